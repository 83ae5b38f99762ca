using System.Globalization;
using MapServer.Rendering.Styles;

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
    internal abstract ValueTask<IReadOnlyList<TileSet>> SelectAsync(Viewport? view, IReadOnlyDictionary<string, double[]>? dimensions, CancellationToken cancellation);

    /// <summary>The index of a band, from its name or its number from 1.</summary>
    internal int FindBand(string name) =>
        int.TryParse(name, CultureInfo.InvariantCulture, out int number) && number >= 1 && number <= Bands.Count ? number - 1
        : Bands.ToList().FindIndex(band => band.Name == name) is >= 0 and var index ? index
        : throw new StyleException($"There is no band \"{name}\" among the source's {Bands.Count}.{Spelling.Suggest(name, Bands.Select(band => band.Name))}");
}

internal sealed record Band(string Name, string? Unit = null)
{
    /// <summary>Red, green, blue and alpha.</summary>
    public static IReadOnlyList<Band> OfPicture { get; } = [new("band1"), new("band2"), new("band3"), new("band4")];
}
