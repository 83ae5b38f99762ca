using MapServer.Rendering.Caching;
using MapServer.Rendering.Encoders;
using MapServer.Rendering.Rasters;
using MapServer.Sources.Files;

namespace MapServer.Sources.Images;

/// <summary>A PNG or JPEG with a world file, held in memory as one tile.</summary>
internal sealed class ImageTileSet(Tile image, Georeference place, string fingerprint) : TileSet
{
    private const int MostPixels = 1 << 28;

    public override Crs Crs => place.Crs;

    public override string Fingerprint => fingerprint;

    internal override IReadOnlyList<Band> Bands { get; } = [new("band1"), new("band2"), new("band3"), new("band4")];

    internal override bool HasColors => true;

    internal override bool IsInMemory => true;

    internal override IReadOnlyList<RasterLevel> Levels { get; } = [new(image.Width, image.Height, image.Width, image.Height, place.PixelToMap)];

    public static RasterSource Open(string path, SourceOptions options, SourceContext context)
    {
        var image = ImageDecoder.Decode(File.ReadAllBytes(path), MostPixels);
        if (options.Nodata is >= 0 and <= 255 and double nodata && double.IsInteger(nodata)) image.Samples.AsSpan().Replace(0xFF000000 | (uint)nodata * 0x010101, 0u);
        var place = Georeference.Resolve(path, image.Width, image.Height, null, () => null, options, context);
        return new ImageTileSet(image, place, Fingerprints.Of(Sidecars.Fingerprint(path), place.Fingerprint, options.Nodata));
    }

    internal override ValueTask<Tile> LoadAsync(TileAddress address, CancellationToken cancellation)
    {
        if (address.Band == TileAddress.Colors) return new(image);
        var tile = new Tile(image.Width, image.Height);
        for (int i = 0; i < image.Samples.Length; i++)
        {
            tile.Values[i] = Color.FromPremultiplied(image.Samples[i]) is { A: > 0 } color ? (byte)(Color.Pack(color.R, color.G, color.B, color.A) >> 8 * address.Band) : float.NaN;
        }
        return new(tile);
    }

    internal override ValueTask<double[]?> ReadValuesAsync(int x, int y, CancellationToken cancellation) =>
        new(Color.FromPremultiplied(image.Row(y)[x]) is { A: > 0 } color ? [color.R, color.G, color.B, color.A] : null);
}
