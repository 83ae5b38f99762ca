using MapServer.Rendering.Styles;

namespace MapServer.Tests.Sources.Mixes;

/// <summary>Draws and queries a raster at the longitudes and latitudes where GDAL has certain pixels.</summary>
internal static class RasterComparison
{
    private const double MetresPerDegree = 111_320;
    private const double NearPixelMetres = 1;

    /// <summary>The files have pixels of 100 map metres, so a view with such pixels draws from an overview.</summary>
    private const double FarPixelMetres = 220;

    /// <summary>How far premultiplying may move the colour of a half-transparent pixel.</summary>
    private const double RoundingLevels = 2;

    private static readonly Style Nearest = new() { Resampling = Resampling.Nearest };

    public static async Task<string?> FindDifferenceAsync(MixedRaster file, DataSource source)
    {
        Assert.NotEmpty(file.Probes);
        foreach (var probe in file.Probes)
        {
            string? difference = await CompareDrawingAsync(probe, source) ?? await CompareValuesAsync(probe, source);
            if (difference != null)
                return $"At {probe.Lon}, {probe.Lat} in {source.Crs}: {difference}";
        }
        return null;
    }

    private static async Task<string?> CompareDrawingAsync(Probe probe, DataSource source)
    {
        var near = await DrawAsync(probe, source, NearPixelMetres);
        if (Math.Abs(near.A - probe.Alpha) > 1)
            return $"alpha is {near.A}, not {probe.Alpha}.";

        double?[] drawn = [near.R, near.G, near.B];
        if (probe.Alpha > 0 && probe.Colour is { } colour && !StartsWith(drawn, [.. colour], SlackOf(probe)))
            return $"the colour is {string.Join(' ', drawn)}, not {string.Join(' ', colour)}.";

        if (!probe.HoldsFromAfar)
            return null;
        var far = await DrawAsync(probe, source, FarPixelMetres);
        return Math.Abs(far.A - probe.Alpha) > 1 ? $"alpha from afar is {far.A}, not {probe.Alpha}." : null;
    }

    /// <summary>A query must give the values of the bands. A picture may give its colour instead.</summary>
    private static async Task<string?> CompareValuesAsync(Probe probe, DataSource source)
    {
        if (probe.Alpha == 0)
            return null;

        var answers = await Vectors.QueryAsync(source, Nearest, ViewAt(probe, NearPixelMetres), new Xy(0.5, 0.5));
        var properties = answers.SelectMany(answer => answer.Properties);
        var numbers = properties.Where(pair => pair.Value is not string).Select(pair => (double?)pair.Value);
        double?[] found = [.. numbers.Select(number => number ?? probe.Nodata)];

        bool givesBands = StartsWith(found, probe.Values, SlackOf(probe));
        bool givesColour = probe.Colour != null && StartsWith(found, [.. probe.Colour, probe.Alpha], SlackOf(probe));
        if (givesBands || givesColour)
            return null;
        return $"the values are {string.Join(' ', found)}, not {string.Join(' ', probe.Values)}.";
    }

    private static double SlackOf(Probe probe) => probe.Slack + (probe.Alpha < byte.MaxValue ? RoundingLevels : 0);

    private static bool StartsWith(double?[] found, double?[] expected, double slack) =>
        found.Length >= expected.Length && expected.Zip(found).All(pair => IsNear(pair.First, pair.Second, slack));

    private static bool IsNear(double? expected, double? found, double slack)
    {
        if (expected is null || found is null)
            return expected == found;
        return Math.Abs(expected.Value - found.Value) <= slack + 1e-9 * Math.Abs(expected.Value);
    }

    private static async Task<Color> DrawAsync(Probe probe, DataSource source, double pixelMetres)
    {
        var picture = await Picture.DrawAsync(ViewAt(probe, pixelMetres), source, Nearest);
        return picture[0, 0];
    }

    /// <summary>A view of one pixel, which is square on the ground.</summary>
    private static Viewport ViewAt(Probe probe, double pixelMetres)
    {
        double halfHeight = pixelMetres / MetresPerDegree / 2;
        double halfWidth = halfHeight / Math.Cos(double.DegreesToRadians(probe.Lat));
        var centre = new Box(probe.Lon, probe.Lat, probe.Lon, probe.Lat);
        return Viewport.Of(Crs.Wgs84, centre.Inflate(halfWidth, halfHeight), width: 1, height: 1);
    }
}
