namespace MapServer.Sources.NetCdf;

/// <summary>The variables of a NetCDF file, whichever container holds them.</summary>
internal sealed record NetCdfFile(List<Variable> Variables, IDisposable Container)
{
    /// <summary>Finds an axis's coordinate variable, which has the name of the axis and lies along it alone.</summary>
    public Variable? FindAxis(string name) =>
        Variables.Find(variable => variable.Name == name && variable.Axes.Length == 1 && variable.Axes[0] == name);
}
