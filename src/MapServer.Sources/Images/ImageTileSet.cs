using MapServer.Rendering.Encoders;
using MapServer.Rendering.Rasters;
using MapServer.Sources.Files;

namespace MapServer.Sources.Images;

/// <summary>A PNG or JPEG with a world file, or from another server, held in memory as one tile.</summary>
internal sealed class ImageTileSet(Tile image, Georeference place, Digest fingerprint, bool isVolatile = false)
    : TileSet
{
    private const int MostPixels = 1 << 28;

    public override Crs Crs => place.Crs;

    public override string Fingerprint => $"{fingerprint}";

    internal override IReadOnlyList<Band> Bands => Band.OfPicture;

    internal override bool HasColors => true;

    internal override bool IsVolatile => isVolatile;

    internal override bool IsInMemory => true;

    internal override IReadOnlyList<RasterLevel> Levels { get; } =
    [new(image.Width, image.Height, image.Width, image.Height, place.PixelToMap)];

    public static RasterSource Open(string path, SourceOptions options, SourceContext context)
    {
        var image = ImageDecoder.Decode(File.ReadAllBytes(path), MostPixels);
        if (options.Nodata is >= 0 and <= 255 and double nodata && double.IsInteger(nodata))
            image.Samples.Replace(0xFF000000 | (uint)nodata * 0x010101, 0u);
        var place = Georeference.Resolve(path, image.Width, image.Height, null, () => null, options, context);
        return new ImageTileSet(
            image,
            place,
            Digest.Of(Digest.OfFile(path, context), place.Fingerprint, options.Nodata)
        );
    }

    internal override void Release() => image.Recycle();

    internal override ValueTask<Tile> LoadAsync(TileAddress address, CancellationToken cancellation) =>
        new(image.Channel(address.Band));

    internal override ValueTask<double[]?> ReadValuesAsync(int x, int y, CancellationToken cancellation) =>
        new(image.ChannelsAt(x, y));
}
