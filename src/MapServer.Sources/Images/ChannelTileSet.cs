using MapServer.Rendering.Loading;
using MapServer.Rendering.Rasters;

namespace MapServer.Sources.Images;

/// <summary>
/// Another set's picture, with its red, green, blue and alpha as the bands. It does not own the other.
/// </summary>
internal sealed class ChannelTileSet(TileSet picture) : TileSet
{
    public override Crs Crs => picture.Crs;

    public override string Fingerprint => picture.Fingerprint + "/channels";

    internal override IReadOnlyList<Band> Bands => Band.OfPicture;

    internal override bool HasColors => true;

    internal override IReadOnlyList<RasterLevel> Levels => picture.Levels;

    internal override async ValueTask<Tile> LoadAsync(TileAddress address, RequestScope scope)
    {
        var colors = await picture.LoadAsync(address with { Band = TileAddress.Colors }, scope);
        return address.Band == TileAddress.Colors ? colors : colors.Channel(address.Band);
    }

    internal override async ValueTask<double[]?> ReadValuesAsync(int x, int y, RequestScope scope)
    {
        var (column, xInTile) = Math.DivRem(x, Levels[0].TileWidth);
        var (row, yInTile) = Math.DivRem(y, Levels[0].TileHeight);
        var colors = await picture.LoadAsync(new TileAddress(Level: 0, column, row, TileAddress.Colors), scope);
        return colors.ChannelsAt(xInTile, yInTile);
    }
}
