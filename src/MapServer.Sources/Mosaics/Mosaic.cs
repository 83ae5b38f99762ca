using MapServer.Rendering.Caching;
using MapServer.Rendering.Rasters;
using NetTopologySuite.Index.Strtree;
using Envelope = NetTopologySuite.Geometries.Envelope;

namespace MapServer.Sources.Mosaics;

/// <summary>A tile set with its value in each dimension of its mosaic.</summary>
internal sealed record Piece(TileSet Tiles, Dictionary<string, double> Values);

/// <summary>Many tile sets as one source, in any CRSs and along any dimensions. Later pieces lie on top, and later times over earlier ones.</summary>
internal sealed class Mosaic : RasterSource
{
    private readonly STRtree<int> _index = new();
    private readonly IReadOnlyList<IDisposable> _owned;

    /// <param name="units">Of the dimensions that have them, by name.</param>
    public Mosaic(
        IEnumerable<Piece> pieces,
        IReadOnlyDictionary<string, string> units,
        IReadOnlyList<IDisposable> owned
    )
    {
        (Pieces, _owned) = ([.. pieces.OrderBy(piece => piece.Values.GetValueOrDefault(Dimension.Time))], owned);
        Dictionary<(Crs, Box), GeoExtent> extents = [];
        foreach (var (index, (tiles, _)) in Pieces.Index())
        {
            if (!extents.TryGetValue((tiles.Crs, tiles.Bounds), out var extent))
                extents[(tiles.Crs, tiles.Bounds)] = extent = tiles.Extent;
            foreach (var part in Padded(extent))
                _index.Insert(part, index);
        }
        _index.Build();

        Extent = extents.Values.OrderBy(extent => extent.West).Aggregate((a, b) => a.Union(b));
        bool uniform = Pieces.All(piece => piece.Tiles.Crs.Equals(Pieces[0].Tiles.Crs));
        (Crs, Bounds) = uniform
            ? (Pieces[0].Tiles.Crs, extents.Keys.Aggregate(Box.Empty, (all, key) => all.Union(key.Item2)))
            : (Crs.Wgs84, Extent.Unwrapped);
        Fingerprint = Fingerprints.Of(
            Pieces.Select(piece => Fingerprints.Of([piece.Tiles.Fingerprint, .. piece.Values.Values]))
        );
        Dimensions =
        [
            .. Pieces
                .SelectMany(piece => piece.Values)
                .GroupBy(value => value.Key, value => value.Value)
                .Select(values => new Dimension(
                    values.Key,
                    values.Key == Dimension.Time ? Dimension.TimeUnits : units.GetValueOrDefault(values.Key, ""),
                    [.. values.Distinct().Order()]
                )),
        ];
    }

    public override Crs Crs { get; }

    public override Box Bounds { get; }

    public override GeoExtent Extent { get; }

    public override string Fingerprint { get; }

    internal override IReadOnlyList<Dimension> Dimensions { get; }

    internal override IReadOnlyList<Band> Bands => Pieces[0].Tiles.Bands;

    internal override bool HasColors => Pieces[0].Tiles.HasColors;

    private Piece[] Pieces { get; }

    /// <summary>Opens the files of a folder or pattern. A file that is a mosaic itself, such as a NetCDF series, adds its pieces.</summary>
    public static Mosaic Open(string pattern, Func<string, RasterSource> open)
    {
        List<RasterSource> sources = [];
        try
        {
            List<Piece> pieces = [];
            foreach (var (path, values) in PathPattern.Match(pattern))
            {
                sources.Add(open(path));
                var (first, source) = (sources[0], sources[^1]);
                if (
                    source.HasColors != first.HasColors
                    || (
                        first.HasColors
                            ? source.Bands.Count < Math.Min(3, first.Bands.Count)
                            : source.Bands.Count != first.Bands.Count
                    )
                )
                {
                    throw new SourceException(
                        $"{path} has other bands than the files before it. Narrow the pattern to files of one kind."
                    );
                }
                pieces.AddRange(
                    source is Mosaic inner
                        ? inner.Pieces.Select(piece =>
                            piece with
                            {
                                Values = values.UnionBy(piece.Values, value => value.Key).ToDictionary(),
                            }
                        )
                        : [new((TileSet)source, values)]
                );
            }
            return new(
                pieces,
                sources
                    .SelectMany(source => source.Dimensions)
                    .DistinctBy(dimension => dimension.Name)
                    .ToDictionary(dimension => dimension.Name, dimension => dimension.Units),
                sources
            );
        }
        catch
        {
            sources.ForEach(source => source.Dispose());
            throw;
        }
    }

    internal override ValueTask<IReadOnlyList<TileSet>> SelectAsync(
        Viewport? view,
        IReadOnlyDictionary<string, double[]>? dimensions,
        CancellationToken cancellation
    )
    {
        var chosen = Dimensions.ToDictionary(
            dimension => dimension.Name,
            dimension => dimensions?.GetValueOrDefault(dimension.Name) ?? [dimension.Default]
        );
        var near =
            view is null ? Pieces
            : Extents.ToGeographic(view.Crs, view.Bounds) is { } shown
                ? Padded(shown).SelectMany(_index.Query).Distinct().Order().Select(index => Pieces[index])
            : [];
        return new([
            .. near.Where(piece => piece.Values.All(value => chosen[value.Key].Contains(value.Value)))
                .Select(piece => piece.Tiles),
        ]);
    }

    protected override void Dispose(bool disposing)
    {
        foreach (var owned in _owned)
            owned.Dispose();
        base.Dispose(disposing);
    }

    /// <summary>An extent comes from samples, and may fall a little short between them.</summary>
    private static IEnumerable<Envelope> Padded(GeoExtent extent) =>
        extent
            .Inflate(0.05 * extent.Unwrapped.Width, 0.05 * extent.Unwrapped.Height)
            .Parts.Select(box => new Envelope(box.MinX, box.MaxX, box.MinY, box.MaxY));
}
