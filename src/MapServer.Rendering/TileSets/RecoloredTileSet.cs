using MapServer.Rendering.Caching;
using MapServer.Rendering.Loading;
using MapServer.Rendering.Rasters;

namespace MapServer.Rendering.TileSets;

/// <summary>Applies a palette and a colour key. Both need the stored pixels, so they precede any resampling.</summary>
/// <param name="band">The band whose values are looked up in the palette.</param>
/// <param name="transparentColor">The colour key: pixels of this colour become transparent.</param>
/// <param name="recipe">The result of <see cref="FingerprintSuffixOf"/>, if many sets share it.</param>
internal sealed class RecoloredTileSet(
    TileSet inner,
    ByteCache cache,
    int band,
    IReadOnlyDictionary<double, Color>? palette,
    Color? transparentColor,
    string? recipe = null
) : DerivedTileSet(inner, cache, recipe ?? FingerprintSuffixOf(band, palette, transparentColor))
{
    /// <summary>Whether the recoloured tiles are cached.</summary>
    public bool KeepsTiles { get; init; } = true;

    internal override bool HasColors => true;

    internal override ValueTask<Tile> LoadAsync(TileAddress address, RequestScope scope) =>
        KeepsTiles ? base.LoadAsync(address, scope) : ComputeAsync(address, scope);

    protected override async ValueTask<Tile> ComputeAsync(TileAddress address, RequestScope scope)
    {
        // Start from the source's own colours, or from a transparent tile if it has none.
        var window = Levels[address.Level].PixelsOf(address);
        int startingBand = Inner.HasColors ? TileAddress.Colors : band;
        var tile = await PinnedTiles.CopyAsync(Inner, address.Level, startingBand, window, scope);
        if (!Inner.HasColors)
            tile.Samples.Clear();

        if (palette != null)
        {
            var values = await PinnedTiles.CopyAsync(Inner, address.Level, band, window, scope);
            ApplyPalette(palette, values.Values, tile.Samples);
        }

        if (transparentColor is { } hidden)
            tile.Samples.Replace(hidden.Premultiplied, Color.Transparent.Premultiplied);
        return tile;
    }

    /// <summary>Gives the suffix that sets this set's cache keys apart from those of its source.</summary>
    public static string FingerprintSuffixOf(
        int band,
        IReadOnlyDictionary<double, Color>? palette,
        Color? transparentColor
    )
    {
        var entries = palette?.Select(entry => Fingerprints.Of(entry.Key, entry.Value)) ?? [];
        return "/" + Fingerprints.Of([band, transparentColor, .. entries]);
    }

    /// <summary>Colours the pixels whose values the palette lists, and leaves the others as they are.</summary>
    private static void ApplyPalette(
        IReadOnlyDictionary<double, Color> palette,
        ReadOnlySpan<float> values,
        Span<uint> pixels
    )
    {
        // Samples have single precision. Of two keys that are equal in that, the first counts.
        Dictionary<float, uint> colors = [];
        foreach (var (value, color) in palette)
            colors.TryAdd((float)value, color.Premultiplied);

        for (int i = 0; i < pixels.Length; i++)
        {
            if (colors.TryGetValue(values[i], out uint color))
                pixels[i] = color;
        }
    }
}
