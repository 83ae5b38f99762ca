using System.Globalization;
using MapServer.Rendering.Legends;
using MapServer.Rendering.Styles;
using MapServer.Rendering.Views;

namespace MapServer.Rendering.Rasters;

/// <summary>Raster data, which for each view comes down to some tile sets.</summary>
public abstract class RasterSource : DataSource
{
    internal abstract IReadOnlyList<Band> Bands { get; }

    /// <summary>Whether the data is a picture as it is, so that <see cref="TileAddress.Colors"/> can be loaded.</summary>
    internal abstract bool HasColors { get; }

    /// <summary>Whether its tile sets may be <see cref="EncodedTileSet"/>s.</summary>
    internal virtual bool HasStoredTiles => false;

    /// <summary>The tile sets to draw, bottom first.</summary>
    /// <param name="view">Null for everywhere.</param>
    /// <param name="dimensions">The chosen values by dimension. One that is absent has its default.</param>
    internal abstract ValueTask<IReadOnlyList<TileSet>> SelectAsync(
        Viewport? view,
        IReadOnlyDictionary<string, double[]>? dimensions,
        CancellationToken cancellation
    );

    /// <summary>The tile sets for a layer of a request.</summary>
    internal virtual ValueTask<IReadOnlyList<TileSet>> SelectForAsync(
        Viewport view,
        ViewLayer layer,
        CancellationToken cancellation
    ) => SelectAsync(view, layer.Dimensions, cancellation);

    /// <summary>What the source itself says is at a pixel; null if its band values are the answer.</summary>
    internal virtual ValueTask<IReadOnlyList<FeatureInfo>?> QueryAsync(
        ViewLayer layer,
        Viewport view,
        Xy pixel,
        int limit,
        CancellationToken cancellation
    ) => default;

    /// <summary>The legend of a picture that someone else has styled.</summary>
    internal virtual ValueTask<IReadOnlyList<LegendRow>> LoadLegendAsync(
        ViewLayer layer,
        CancellationToken cancellation
    ) => new([]);

    /// <summary>The index of a band, from its name or its number from 1.</summary>
    internal int FindBand(string name) =>
        int.TryParse(name, CultureInfo.InvariantCulture, out int number) && number >= 1 && number <= Bands.Count
            ? number - 1
        : Bands.ToList().FindIndex(band => band.Name == name) is >= 0 and var index ? index
        : throw new StyleException(
            $"There is no band \"{name}\" among the source's {Bands.Count}.{Spelling.Suggest(name, Bands.Select(band => band.Name))}"
        );
}

internal sealed record Band(string Name, string? Unit = null)
{
    /// <summary>Red, green, blue and alpha.</summary>
    public static IReadOnlyList<Band> OfPicture { get; } = [new("band1"), new("band2"), new("band3"), new("band4")];
}
