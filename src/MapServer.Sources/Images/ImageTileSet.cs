using MapServer.Rendering.Encoders;
using MapServer.Rendering.Rasters;
using MapServer.Sources.Files;

namespace MapServer.Sources.Images;

/// <summary>A PNG or JPEG with a world file, held in memory as one tile.</summary>
internal sealed class ImageTileSet(Tile image, Georeference place) : TileSet
{
    private const int MostPixels = 1 << 28;

    public override Crs Crs => place.Crs;

    public override string Fingerprint => place.Fingerprint;

    internal override bool IsInMemory => true;

    internal override IReadOnlyList<RasterLevel> Levels { get; } = [new(image.Width, image.Height, image.Width, image.Height, place.PixelToMap)];

    public static TileSet Open(string path, SourceOptions options, SourceContext context)
    {
        var image = ImageDecoder.Decode(File.ReadAllBytes(path), MostPixels);
        if (options.Nodata is >= 0 and <= 255 and double nodata && double.IsInteger(nodata)) image.Samples.AsSpan().Replace(0xFF000000 | (uint)nodata * 0x010101, 0u);
        return new ImageTileSet(image, Georeference.Resolve(path, image.Width, image.Height, null, () => null, options, context));
    }

    internal override ValueTask<Tile> LoadAsync(TileAddress address, CancellationToken cancellation) => new(image);

    internal override ValueTask<double[]?> ReadValuesAsync(int x, int y, CancellationToken cancellation) =>
        new(Color.FromPremultiplied(image.Row(y)[x]) is { A: > 0 } color ? [color.R, color.G, color.B, color.A] : null);
}
