using MapServer.Rendering.Loading;
using MapServer.Rendering.Rasters;
using MapServer.Sources.Files;

namespace MapServer.Sources.Images;

/// <summary>A plain picture from a file or from another server, held in memory as one tile.</summary>
internal sealed class ImageTileSet(Tile image, Georeference place, LazyFingerprint fingerprint, bool isVolatile = false)
    : TileSet
{
    public override Crs Crs => place.Crs;

    public override string Fingerprint => fingerprint.ToString();

    internal override IReadOnlyList<Band> Bands => Band.OfPicture;

    internal override bool HasColors => true;

    internal override bool IsVolatile => isVolatile;

    internal override bool IsInMemory => true;

    internal override IReadOnlyList<RasterLevel> Levels { get; } =
    [new RasterLevel(image.Width, image.Height, TileWidth: image.Width, TileHeight: image.Height, place.PixelToMap)];

    internal override void Release() => image.Recycle();

    internal override ValueTask<Tile> LoadAsync(TileAddress address, RequestScope scope) =>
        new(image.Channel(address.Band));

    internal override ValueTask<double[]?> ReadValuesAsync(int x, int y, RequestScope scope) =>
        new(image.ChannelsAt(x, y));
}
