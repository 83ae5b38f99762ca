using MapServer.Rendering.Encoders;
using MapServer.Rendering.Loading;
using MapServer.Rendering.Rasters;
using MapServer.Sources.Files;

namespace MapServer.Sources.Images;

/// <summary>A PNG or JPEG with a world file, or from another server, held in memory as one tile.</summary>
internal sealed class ImageTileSet(Tile image, Georeference place, LazyFingerprint fingerprint, bool isVolatile = false)
    : TileSet
{
    private const int MaxPixels = 16384 * 16384;
    private const uint Transparent = 0;
    private const uint OpaqueAlpha = 0xFF000000;
    private const uint OneInEachColorChannel = 0x010101;

    public override Crs Crs => place.Crs;

    public override string Fingerprint => fingerprint.ToString();

    internal override IReadOnlyList<Band> Bands => Band.OfPicture;

    internal override bool HasColors => true;

    internal override bool IsVolatile => isVolatile;

    internal override bool IsInMemory => true;

    internal override IReadOnlyList<RasterLevel> Levels { get; } =
    [new RasterLevel(image.Width, image.Height, TileWidth: image.Width, TileHeight: image.Height, place.PixelToMap)];

    public static RasterSource Open(string path, SourceOptions options, SourceContext context)
    {
        var image = ImageDecoder.Decode(File.ReadAllBytes(path), MaxPixels);
        if (options.Nodata is { } nodata)
            MakeNodataTransparent(image, nodata);

        var place = Georeference.Resolve(
            path,
            image.Width,
            image.Height,
            embeddedTransform: null,
            readEmbeddedCrs: () => null,
            options,
            context
        );
        var fingerprint = LazyFingerprint.Of(LazyFingerprint.OfFile(path, context), place.Fingerprint, options.Nodata);
        return new ImageTileSet(image, place, fingerprint);
    }

    internal override void Release() => image.Recycle();

    internal override ValueTask<Tile> LoadAsync(TileAddress address, RequestScope scope) =>
        new(image.Channel(address.Band));

    internal override ValueTask<double[]?> ReadValuesAsync(int x, int y, RequestScope scope) =>
        new(image.ChannelsAt(x, y));

    /// <summary>Clears the opaque pixels whose red, green and blue all have a given level.</summary>
    private static void MakeNodataTransparent(Tile image, double level)
    {
        bool isByte = level is >= 0 and <= byte.MaxValue && double.IsInteger(level);
        if (!isByte)
            return;

        uint grey = OpaqueAlpha | ((uint)level * OneInEachColorChannel);
        image.Samples.Replace(grey, Transparent);
    }
}
