using System.Globalization;
using MapServer.Rendering.Contracts;
using MapServer.Rendering.Loading;
using MapServer.Rendering.Primitives;
using MapServer.Rendering.Styles;
using MapServer.Rendering.TileSets;
using MapServer.Rendering.Views;

namespace MapServer.Rendering.Rasters;

/// <summary>Raster data. For each view, it selects the tile sets that are to be drawn.</summary>
public abstract class RasterSource : DataSource
{
    internal abstract IReadOnlyList<Band> Bands { get; }

    /// <summary>Whether the data is a ready picture, so that <see cref="TileAddress.Colors"/> can be loaded.</summary>
    internal abstract bool HasColors { get; }

    /// <summary>Whether its tile sets may be <see cref="EncodedTileSet"/>s.</summary>
    internal virtual bool HasStoredTiles => false;

    /// <summary>Whether the picture may be one band of bytes, which could be classes in place of greys.</summary>
    internal virtual bool MayHoldClasses
    {
        get
        {
            bool isOneBandWithAlphaAtMost = Bands.Count <= 2;
            bool isImageFile = ReferenceEquals(Bands, Band.OfPicture) && !HasStoredTiles && !IsRemote;
            return HasColors && (isOneBandWithAlphaAtMost || isImageFile);
        }
    }

    /// <summary>Whether a far view may show a great many tile sets, each of them small.</summary>
    internal virtual bool HasManyPieces => false;

    /// <summary>Selects the tile sets for a view, in drawing order: each is painted over those before it.</summary>
    /// <param name="view">The view to draw, or null for all the data.</param>
    /// <param name="dimensions">The chosen values by dimension. One that is absent has its default.</param>
    internal abstract ValueTask<IReadOnlyList<TileSet>> SelectAsync(
        Viewport? view,
        IReadOnlyDictionary<string, double[]>? dimensions,
        RequestScope scope
    );

    /// <summary>The tile sets for a layer of a request.</summary>
    internal virtual ValueTask<IReadOnlyList<TileSet>> SelectForAsync(
        Viewport view,
        ViewLayer layer,
        RequestScope scope
    ) => SelectAsync(view, layer.Dimensions, scope);

    /// <summary>Asks the source itself what is at a pixel. Null means that its band values are the answer.</summary>
    internal virtual ValueTask<IReadOnlyList<FeatureInfo>?> QueryAsync(
        ViewLayer layer,
        Viewport view,
        Xy pixel,
        int limit,
        RequestScope scope
    ) => default;

    /// <summary>The source's own legend, if it is a picture that someone else has styled.</summary>
    internal virtual ValueTask<IReadOnlyList<LegendRow>> LoadLegendAsync(ViewLayer layer, RequestScope scope) =>
        new([]);

    /// <summary>
    /// For an image file that has fewer than four bands: the same picture with red, green, blue and alpha as its bands.
    /// A style may name those channels, whatever the file stores.
    /// </summary>
    internal virtual RasterSource? AsChannels => null;

    internal bool HasBand(string name) => TryFindBand(name) != null;

    /// <summary>The index of a band, from its name or its number from 1.</summary>
    /// <exception cref="StyleException">There is no such band.</exception>
    internal int FindBand(string name)
    {
        if (TryFindBand(name) is { } index)
            return index;

        string suggestion = Spelling.Suggest(name, Bands.Select(band => band.Name));
        throw new StyleException($"There is no band \"{name}\" among the source's {Bands.Count}.{suggestion}");
    }

    private int? TryFindBand(string name)
    {
        bool isNumber = int.TryParse(name, CultureInfo.InvariantCulture, out int number);
        if (isNumber && number >= 1 && number <= Bands.Count)
            return number - 1;

        int index = Bands.Select(band => band.Name).ToList().IndexOf(name);
        return index >= 0 ? index : null;
    }
}
