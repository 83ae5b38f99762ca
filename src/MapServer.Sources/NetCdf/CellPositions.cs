using MapServer.Sources.Files;

namespace MapServer.Sources.NetCdf;

/// <summary>The auxiliary coordinates that give the longitude and latitude of each cell of a grid.</summary>
internal sealed class CellPositions(Variable longitudes, Variable latitudes)
{
    private const int ColumnsCompared = 16;

    public string Names => $"\"{longitudes.Name}\" and \"{latitudes.Name}\"";

    public static CellPositions? Find(NetCdfFile file, Variable grid)
    {
        var longitudes = FindOnAxesOf(file, grid, CfAxes.IsLongitude);
        var latitudes = FindOnAxesOf(file, grid, CfAxes.IsLatitude);
        return longitudes is null || latitudes is null ? null : new CellPositions(longitudes, latitudes);
    }

    /// <summary>
    /// Whether a sample of cells from the first, middle and last rows lie within a cell of their place.
    /// </summary>
    public bool AgreeWith(Georeference place)
    {
        long height = longitudes.Shape[^2];
        long[] rows = [0, height / 2, height - 1];
        return rows.All(row => RowAgreesWith(place, row));
    }

    private static Variable? FindOnAxesOf(NetCdfFile file, Variable grid, Func<Variable, bool> isWanted) =>
        file
            .Variables.Where(variable => variable.Axes.Length >= 2 && isWanted(variable))
            .Select(variable => CfBands.AsGrid(file, variable))
            .FirstOrDefault(found =>
                found != null && found.Axes.AsSpan()[^2..].SequenceEqual(grid.Axes.AsSpan()[^2..])
            );

    private static double[] ReadRadians(Variable variable, long row)
    {
        var leadingAxes = variable.Axes[..^2];
        long[] start = [.. leadingAxes.Select(_ => 0L), row, 0];
        int[] count = [.. leadingAxes.Select(_ => 1), 1, (int)variable.Shape[^1]];
        double[] values = variable.Read(start, count);
        CfValues.Decode(variable, configuredNodata: null, values);

        double radiansPerUnit = double.DegreesToRadians(CfUnits.DegreesPerUnit(variable) ?? 1);
        return Array.ConvertAll(values, value => value * radiansPerUnit);
    }

    /// <summary>Gives the haversine of the angle between two points, which grows with their distance.</summary>
    private static double Separation(Xy from, Xy to)
    {
        double north = Math.Sin((to.Y - from.Y) / 2);
        double east = Math.Sin((to.X - from.X) / 2);
        return north * north + Math.Cos(from.Y) * Math.Cos(to.Y) * east * east;
    }

    private bool RowAgreesWith(Georeference place, long row)
    {
        double[] east = ReadRadians(longitudes, row);
        double[] north = ReadRadians(latitudes, row);
        for (int sample = 0; sample < ColumnsCompared; sample++)
        {
            int column = sample * (east.Length - 1) / (ColumnsCompared - 1);
            var center = place.Crs.ToRadians(place.PixelToMap.Apply(new Xy(column + 0.5, row + 0.5)));
            var diagonalNeighbour = place.Crs.ToRadians(place.PixelToMap.Apply(new Xy(column + 1.5, row + 1.5)));

            // A position that is missing or off the Earth is NaN, and so does not count as too far.
            var stated = new Xy(east[column], north[column]);
            if (Separation(center, stated) > Separation(center, diagonalNeighbour))
                return false;
        }
        return true;
    }
}
