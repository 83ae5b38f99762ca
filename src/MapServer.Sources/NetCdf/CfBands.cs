using System.Globalization;
using MapServer.Rendering.Primitives;

namespace MapServer.Sources.NetCdf;

/// <summary>Chooses the variables that become bands, and puts their y and x axes last.</summary>
internal static class CfBands
{
    /// <summary>GDAL stores the bands of an image as the variables Band1, Band2 and so on.</summary>
    private const string GdalBandPrefix = "Band";

    private static readonly string[] ColorNames = ["red", "green", "blue"];

    /// <summary>The attributes in which a variable names those that describe its cells.</summary>
    private static readonly string[] GeometryAttributes = ["coordinates", "bounds", "climatology", "cell_measures"];

    /// <summary>Takes the configured variables, or else all data that has the same axes as the first.</summary>
    public static List<Variable> Choose(NetCdfFile file, SourceOptions options, SourceContext context)
    {
        List<Variable> grids = [.. file.Variables.Select(variable => AsGrid(file, variable)).OfType<Variable>()];
        var names = options.Variables ?? [];
        bool isConfigured = names.Count > 0;
        var candidates = isConfigured ? grids : DataAmong(grids, file);
        if (candidates.Count == 0)
        {
            throw new SourceException(
                "The file has no variable on (y, x) axes with coordinates. "
                    + "Regrid curvilinear data with gdalwarp -geoloc."
            );
        }

        var chosen = isConfigured ? names.Select(name => FindGrid(grids, name)).ToList() : candidates;
        var withSameAxes = chosen.FindAll(grid => grid.Axes.SequenceEqual(chosen[0].Axes));
        if (withSameAxes.Count == chosen.Count)
            return withSameAxes;

        string others = string.Join(", ", chosen.Except(withSameAxes).Select(grid => grid.Name));
        string message =
            $"{others}: these have other axes than {chosen[0].Name}, and need a layer with `variables` of their own.";
        if (isConfigured)
            throw new SourceException(message);
        context.Warn(message);
        return withSameAxes;
    }

    /// <summary>
    /// Whether the first bands are the channels of an image. Their names may say so, or the user by listing variables
    /// that have one unit.
    /// </summary>
    public static bool AreChannels(List<Variable> bands, SourceOptions options)
    {
        var leading = bands.Take(ColorNames.Length);
        bool isConfigured = options.Variables is { Count: > 0 };
        bool haveOneUnit = leading.DistinctBy(band => band.Text("units")).Count() == 1;
        return leading.All(band => ChannelNumberOf(band) != null) || (isConfigured && haveOneUnit);
    }

    /// <summary>Gives a variable with its y and x axes last, or null if it lacks either.</summary>
    public static Variable? AsGrid(NetCdfFile file, Variable variable)
    {
        int yAxis = Array.FindLastIndex(variable.Axes, name => CfAxes.IsY(file.FindAxis(name)));
        int xAxis = Array.FindLastIndex(variable.Axes, name => CfAxes.IsX(file.FindAxis(name)));
        bool isGrid = yAxis >= 0 && xAxis >= 0 && variable.Shape.Length == variable.Axes.Length;
        return isGrid ? AxisOrder.MoveLast(variable, yAxis, xAxis) : null;
    }

    /// <summary>Leaves out coordinates and the like, and puts quality flags and errors after their data.</summary>
    private static List<Variable> DataAmong(List<Variable> grids, NetCdfFile file)
    {
        var geometry = NamesIn(file, GeometryAttributes);
        var ancillary = NamesIn(file, ["ancillary_variables"]);
        var data = grids.FindAll(grid =>
            !geometry.Contains(grid.Name) && !CfAxes.IsLongitude(grid) && !CfAxes.IsLatitude(grid)
        );

        // NetCDF-4 may list its variables in any order, so the channels of an image are sorted.
        bool isImage = data.Count(grid => ChannelNumberOf(grid) != null) >= ColorNames.Length;
        if (isImage)
            return [.. data.OrderBy(grid => ChannelNumberOf(grid) ?? int.MaxValue)];
        return [.. data.OrderBy(grid => ancillary.Contains(grid.Name))];
    }

    /// <summary>Collects the names that variables give to other variables in some attributes.</summary>
    private static HashSet<string> NamesIn(NetCdfFile file, string[] attributes)
    {
        HashSet<string> names = [];
        foreach (var variable in file.Variables)
            names.UnionWith(attributes.SelectMany(variable.Words).Where(name => name != variable.Name));
        return names;
    }

    /// <summary>Gives the number from 1 of the image channel that a variable is named after, if any.</summary>
    private static int? ChannelNumberOf(Variable variable)
    {
        int colorIndex = Array.IndexOf(ColorNames, variable.Name.ToLowerInvariant());
        if (colorIndex >= 0)
            return colorIndex + 1;
        if (!variable.Name.StartsWith(GdalBandPrefix, StringComparison.Ordinal))
            return null;

        string digits = variable.Name[GdalBandPrefix.Length..];
        return int.TryParse(digits, NumberStyles.None, CultureInfo.InvariantCulture, out int number) ? number : null;
    }

    private static Variable FindGrid(List<Variable> grids, string name)
    {
        if (grids.Find(grid => grid.Name == name) is { } found)
            return found;
        string suggestion = Spelling.Suggest(name, grids.Select(grid => grid.Name));
        throw new SourceException($"There is no gridded variable \"{name}\".{suggestion}");
    }
}
