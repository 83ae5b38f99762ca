using MapServer.Rendering.Caching;

namespace MapServer.Rendering.Rasters;

/// <summary>Applies a palette and a colour key. Both need the stored pixels, so they come before any resampling.</summary>
internal sealed class RecoloredTileSet(
    TileSet inner,
    ByteCache cache,
    int band,
    IReadOnlyDictionary<double, Color>? palette,
    Color? key
)
    : DerivedTileSet(
        inner,
        cache,
        "/" + Fingerprints.Of([band, key, .. palette?.Select(entry => Fingerprints.Of(entry.Key, entry.Value)) ?? []])
    )
{
    internal override bool HasColors => true;

    protected override async ValueTask<Tile> ComputeAsync(TileAddress address, CancellationToken cancellation)
    {
        var pixels = Levels[address.Level].PixelsOf(address);
        var tile = await PinnedTiles.CopyAsync(
            Inner,
            address.Level,
            Inner.HasColors ? TileAddress.Colors : band,
            pixels,
            cancellation
        );
        if (!Inner.HasColors)
            tile.Samples.Clear();
        if (palette != null)
        {
            var colors = palette
                .DistinctBy(entry => (float)entry.Key)
                .ToDictionary(entry => (float)entry.Key, entry => entry.Value.Premultiplied);
            var values = await PinnedTiles.CopyAsync(Inner, address.Level, band, pixels, cancellation);
            for (int i = 0; i < tile.Samples.Length; i++)
            {
                if (colors.TryGetValue(values.Values[i], out uint color))
                    tile.Samples[i] = color;
            }
        }
        if (key is { } hidden)
            tile.Samples.Replace(hidden.Premultiplied, 0u);
        return tile;
    }
}
