using MapServer.Rendering.Loading;
using MapServer.Rendering.Pixels;
using MapServer.Rendering.Rasters;
using MapServer.Sources.Files;

namespace MapServer.Sources.NetCdf;

/// <summary>One map of a NetCDF grid, such as that for one time and one height.</summary>
/// <param name="indices">The map's index on each of the axes before y and x.</param>
internal sealed class NetCdfSlice(NetCdfSlice.Layout layout, long[] indices) : TileSet
{
    public override Crs Crs => layout.Place.Crs;

    public override string Fingerprint => $"{layout.Fingerprint}/{string.Join(',', indices)}";

    internal override IReadOnlyList<Band> Bands => layout.Bands;

    internal override bool HasColors => false;

    internal override IReadOnlyList<RasterLevel> Levels => layout.Levels;

    internal override ValueTask<Tile> LoadAsync(TileAddress address, RequestScope scope)
    {
        var pixels = Levels[0].PixelsOf(address);
        var tile = new Tile(pixels.Width, pixels.Height);
        double[] values = Read(layout.Variables[address.Band], pixels);
        for (int i = 0; i < values.Length; i++)
            tile.Values[i] = (float)values[i];
        return ValueTask.FromResult(tile);
    }

    internal override ValueTask<double[]?> ReadValuesAsync(int x, int y, RequestScope scope)
    {
        var pixel = new PixelRect(x, y, Width: 1, Height: 1);
        double[] values = [.. layout.Variables.Select(variable => Read(variable, pixel)[0])];
        return ValueTask.FromResult(values.All(double.IsNaN) ? null : values);
    }

    private double[] Read(Variable variable, PixelRect pixels)
    {
        // The block is one step on each leading axis, and the rectangle on y and x.
        long[] start = [.. indices, pixels.Y, pixels.X];
        int[] count = [.. indices.Select(_ => 1), pixels.Height, pixels.Width];
        try
        {
            double[] values = variable.Read(start, count);
            CfValues.Decode(variable, layout.Nodata, values);
            return values;
        }
        catch (SourceException error)
        {
            throw new SourceException($"{layout.Path}: {error.Message}", error);
        }
    }

    /// <summary>What all slices of a grid share.</summary>
    internal sealed record Layout(
        string Path,
        List<Variable> Variables,
        bool AreChannels,
        Georeference Place,
        LazyFingerprint Fingerprint,
        double? Nodata
    )
    {
        private const int TileSide = 512;

        public Band[] Bands { get; } = [.. Variables.Select(variable => BandOf(variable, AreChannels))];

        public RasterLevel[] Levels { get; } = [LevelOf(Variables[0], Place)];

        private static Band BandOf(Variable variable, bool isChannel)
        {
            string? unit = variable.Text("units");
            return new Band(variable.Name, string.IsNullOrEmpty(unit) ? null : unit) { StandsAlone = !isChannel };
        }

        private static RasterLevel LevelOf(Variable variable, Georeference place)
        {
            int width = (int)variable.Shape[^1];
            int height = (int)variable.Shape[^2];
            return new RasterLevel(width, height, TileSide, TileSide, place.PixelToMap);
        }
    }
}
