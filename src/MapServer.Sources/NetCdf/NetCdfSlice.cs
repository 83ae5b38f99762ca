using MapServer.Rendering.Pixels;
using MapServer.Rendering.Rasters;
using MapServer.Sources.Files;
using MapServer.Sources.Samples;

namespace MapServer.Sources.NetCdf;

/// <summary>The map at one index on each of a NetCDF grid's further axes.</summary>
internal sealed class NetCdfSlice(NetCdfSlice.Layout layout, long[] index) : TileSet
{
    public override Crs Crs => layout.Place.Crs;

    public override string Fingerprint => $"{layout.Fingerprint}/{string.Join(',', index)}";

    internal override IReadOnlyList<Band> Bands => layout.Bands;

    internal override bool HasColors => false;

    internal override IReadOnlyList<RasterLevel> Levels => layout.Levels;

    internal override ValueTask<Tile> LoadAsync(TileAddress address, CancellationToken cancellation)
    {
        var pixels = Levels[0].PixelsOf(address);
        var tile = new Tile(pixels.Width, pixels.Height);
        double[] values = Read(layout.Variables[address.Band], pixels);
        for (int i = 0; i < values.Length; i++)
            tile.Values[i] = (float)values[i];
        return new(tile);
    }

    internal override ValueTask<double[]?> ReadValuesAsync(int x, int y, CancellationToken cancellation) =>
        new(
            layout.Variables.Select(variable => Read(variable, new(x, y, 1, 1))[0]).ToArray() is var values
            && !values.All(double.IsNaN)
                ? values
                : null
        );

    private double[] Read(Variable variable, PixelRect pixels)
    {
        double[] values;
        try
        {
            values = variable.Read(
                [.. index, pixels.Y, pixels.X],
                [.. index.Select(_ => 1), pixels.Height, pixels.Width]
            );
        }
        catch (SourceException error)
        {
            throw new SourceException($"{layout.Path}: {error.Message}", error);
        }

        // Without a fill value of its own, a variable has the format's default for what was never written.
        double? fill = layout.Nodata
            ?? variable.Number("_FillValue")
            ?? variable.Type switch
            {
                { Kind: SampleKind.Float } => 9.969209968386869e36,
                { Kind: SampleKind.Signed, Bits: 16 or 32 } => 1 - Math.Pow(2, variable.Type.Bits - 1),
                _ => null,
            };
        double wrap =
            variable.Type.Kind == SampleKind.Signed && variable.Text("_Unsigned") == "true"
                ? Math.Pow(2, variable.Type.Bits)
                : 0;
        double? Unsigned(double? stored) => stored < 0 ? stored + wrap : stored;
        ValueEncoding encoding =
                new(
                    variable.Type,
                    Unsigned(fill),
                    variable.Number("scale_factor") ?? 1,
                    variable.Number("add_offset") ?? 0
                ),
            missing = new(variable.Type, Unsigned(variable.Number("missing_value")));
        var (least, most) = variable.Numbers("valid_range") is [var low, var high]
            ? (low, high)
            : (variable.Number("valid_min"), variable.Number("valid_max"));
        foreach (ref double value in values.AsSpan())
        {
            value = Unsigned(value)!.Value;
            value =
                value < Unsigned(least) || value > Unsigned(most) ? double.NaN : encoding.Decode(missing.Decode(value));
        }
        return values;
    }

    /// <summary>What all slices of a grid share.</summary>
    internal sealed record Layout(
        string Path,
        List<Variable> Variables,
        Georeference Place,
        Digest Fingerprint,
        double? Nodata
    )
    {
        private const int TileSide = 512;

        public Band[] Bands { get; } =
        [
            .. Variables.Select(variable => new Band(
                variable.Name,
                variable.Text("units") is { Length: > 0 } unit ? unit : null
            )),
        ];

        public RasterLevel[] Levels { get; } =
        [new((int)Variables[0].Shape[^1], (int)Variables[0].Shape[^2], TileSide, TileSide, Place.PixelToMap)];
    }
}
