using MapServer.Rendering.Caching;
using MapServer.Rendering.Loading;
using MapServer.Rendering.Primitives;
using MapServer.Rendering.Rasters;
using NetTopologySuite.Index.Strtree;
using Envelope = NetTopologySuite.Geometries.Envelope;

namespace MapServer.Sources.Mosaics;

/// <summary>
/// Many tile sets as one source, in any CRSs and along any dimensions. Later pieces lie on top of earlier ones, and
/// later times on top of earlier times.
/// </summary>
internal sealed class Mosaic : RasterSource
{
    private const double ExtentPaddingShare = 0.05;
    private const int ColorBands = 3;

    /// <summary>A mosaic whose pieces cover more different areas than this has many pieces.</summary>
    private const int FewAreas = 16;

    private readonly Piece[] _pieces;

    /// <summary>Finds pieces by their extents in degrees. Its items are indexes into the array of pieces.</summary>
    private readonly STRtree<int> _spatialIndex = new();
    private readonly IReadOnlyList<IDisposable> _ownedFiles;

    /// <param name="units">The units of the dimensions that have any, by the dimension's name.</param>
    /// <param name="owned">What the mosaic closes when it is disposed.</param>
    public Mosaic(
        IEnumerable<Piece> pieces,
        IReadOnlyDictionary<string, string> units,
        IReadOnlyList<IDisposable> owned
    )
    {
        _pieces = [.. pieces.OrderBy(piece => piece.Values.GetValueOrDefault(Dimension.Time))];
        _ownedFiles = owned;

        var extents = BuildSpatialIndex();
        HasManyPieces = extents.Count > FewAreas;
        Extent = extents.OrderBy(extent => extent.West).Aggregate((union, extent) => union.Union(extent));

        var firstCrs = _pieces[0].Tiles.Crs;
        if (_pieces.All(piece => piece.Tiles.Crs.Equals(firstCrs)))
        {
            Crs = firstCrs;
            Bounds = _pieces.Aggregate(Box.Empty, (union, piece) => union.Union(piece.Tiles.Bounds));
        }
        else
        {
            Crs = Crs.Wgs84;
            Bounds = Extent.Unwrapped;
        }

        Fingerprint = Fingerprints.Of(_pieces.Select(FingerprintOf));
        Dimensions = CollectDimensions(_pieces, units);
    }

    public override Crs Crs { get; }

    public override Box Bounds { get; }

    public override GeoExtent Extent { get; }

    public override string Fingerprint { get; }

    internal override IReadOnlyList<Dimension> Dimensions { get; }

    internal override bool HasManyPieces { get; }

    internal override IReadOnlyList<Band> Bands => _pieces[0].Tiles.Bands;

    internal override bool HasColors => _pieces[0].Tiles.HasColors;

    internal override RasterSource? AsChannels
    {
        get
        {
            if (_pieces.All(piece => piece.Tiles.AsChannels == null))
                return null;

            var units = Dimensions.ToDictionary(dimension => dimension.Name, dimension => dimension.Units);
            return new Mosaic(_pieces.Select(WithChannels), units, owned: []);
        }
    }

    /// <summary>Opens the files of a folder or pattern as one mosaic.</summary>
    public static Mosaic Open(List<MatchedFile> files, MemberOpener openFile, Action<string> warn)
    {
        MemberFile[] members = [.. files.Select(file => new MemberFile(file))];
        try
        {
            MemberFile.OpenAll(members, openFile);

            List<RasterSource> sources = [];
            List<Piece> pieces = [];
            foreach (var member in members)
            {
                var file = member.Match;
                var source = member.TakeResult(warn);
                sources.Add(source);
                if (!HasCompatibleBands(source, first: sources[0]))
                {
                    throw new SourceException(
                        $"{file.Path} has other bands than the files before it. "
                            + "Narrow the pattern to files of one kind."
                    );
                }
                pieces.AddRange(PiecesOf(source, file.DimensionValues));
            }

            Dictionary<string, string> units = [];
            foreach (var dimension in sources.SelectMany(source => source.Dimensions))
                units.TryAdd(dimension.Name, dimension.Units);

            // Grey and colour images can lie side by side, since both can give four channels.
            bool mixesGreyAndColor = sources.Any(IsGrey) && !sources.All(IsGrey);
            return new Mosaic(mixesGreyAndColor ? pieces.Select(WithChannels) : pieces, units, sources);
        }
        catch
        {
            foreach (var member in members)
                member.Dispose();
            throw;
        }
    }

    internal override ValueTask<IReadOnlyList<TileSet>> SelectAsync(
        Viewport? view,
        IReadOnlyDictionary<string, double[]>? dimensions,
        RequestScope scope
    )
    {
        var wantedValues = Dimensions.ToDictionary(
            dimension => dimension.Name,
            dimension => dimensions?.GetValueOrDefault(dimension.Name) ?? [dimension.Default]
        );

        List<TileSet> selected = [];
        foreach (var piece in PiecesNear(view))
        {
            if (HasWantedValues(piece, wantedValues))
                selected.Add(piece.Tiles);
        }
        return ValueTask.FromResult<IReadOnlyList<TileSet>>(selected);
    }

    protected override void Dispose(bool disposing)
    {
        foreach (var file in _ownedFiles)
            file.Dispose();
        base.Dispose(disposing);
    }

    private static bool IsGrey(RasterSource source) => source.Bands.Count < ColorBands;

    private static Piece WithChannels(Piece piece) =>
        piece.Tiles.AsChannels is TileSet channels ? piece with { Tiles = channels } : piece;

    private static bool HasWantedValues(Piece piece, Dictionary<string, double[]> wantedValues)
    {
        foreach (var (dimension, value) in piece.Values)
        {
            if (!wantedValues[dimension].Contains(value))
                return false;
        }
        return true;
    }

    /// <summary>
    /// Whether a file can join the mosaic that the first file began. Files of numbers must have the same number of
    /// bands, while pictures may differ in having alpha.
    /// </summary>
    private static bool HasCompatibleBands(RasterSource source, RasterSource first)
    {
        if (source.HasColors != first.HasColors)
            return false;
        if (first.HasColors)
        {
            int bandsWithoutAlpha = Math.Min(ColorBands, first.Bands.Count);
            return source.Bands.Count >= bandsWithoutAlpha || source.AsChannels != null;
        }
        return source.Bands.Count == first.Bands.Count;
    }

    /// <summary>
    /// Returns the pieces of one file. A file that is a mosaic itself, such as a NetCDF series, has several.
    /// A dimension's value in the path overrides that in the file.
    /// </summary>
    private static IEnumerable<Piece> PiecesOf(RasterSource source, Dictionary<string, double> valuesInPath)
    {
        if (source is not Mosaic series)
            return [new Piece((TileSet)source, valuesInPath)];

        return series._pieces.Select(piece =>
        {
            var values = valuesInPath.UnionBy(piece.Values, value => value.Key).ToDictionary();
            return new Piece(piece.Tiles, values);
        });
    }

    private static string FingerprintOf(Piece piece) =>
        Fingerprints.Of([piece.Tiles.Fingerprint, .. piece.Values.Values]);

    private static List<Dimension> CollectDimensions(Piece[] pieces, IReadOnlyDictionary<string, string> units)
    {
        var valuesByDimension = pieces.SelectMany(piece => piece.Values).GroupBy(pair => pair.Key, pair => pair.Value);

        List<Dimension> dimensions = [];
        foreach (var values in valuesByDimension)
        {
            string name = values.Key;
            string unit = name == Dimension.Time ? Dimension.TimeUnits : units.GetValueOrDefault(name, "");
            dimensions.Add(new Dimension(name, unit, [.. values.Distinct().Order()]));
        }
        return dimensions;
    }

    /// <summary>
    /// Converts an extent to boxes for the spatial index: two if it crosses the antimeridian, or else one. They are
    /// padded, because an extent is found by sampling and so may fall a little short between samples.
    /// </summary>
    private static IEnumerable<Envelope> PaddedEnvelopes(GeoExtent extent)
    {
        var bounds = extent.Unwrapped;
        var padded = extent.Inflate(ExtentPaddingShare * bounds.Width, ExtentPaddingShare * bounds.Height);
        return padded.Parts.Select(box => new Envelope(box.MinX, box.MaxX, box.MinY, box.MaxY));
    }

    /// <summary>Enters every piece in the spatial index, and returns the extents that the pieces cover.</summary>
    private List<GeoExtent> BuildSpatialIndex()
    {
        // The pieces of a series cover the same area, so its extent is worked out only once.
        Dictionary<(Crs, Box), GeoExtent> extentsByArea = [];
        foreach (var (pieceIndex, piece) in _pieces.Index())
        {
            var area = (piece.Tiles.Crs, piece.Tiles.Bounds);
            if (!extentsByArea.TryGetValue(area, out var extent))
            {
                extent = Extents.OfSmallBox(area.Crs, area.Bounds) ?? piece.Tiles.Extent;
                extentsByArea[area] = extent;
            }

            foreach (var envelope in PaddedEnvelopes(extent))
                _spatialIndex.Insert(envelope, pieceIndex);
        }

        _spatialIndex.Build();
        return [.. extentsByArea.Values];
    }

    /// <summary>Returns the pieces that may show in a view, in drawing order. Without a view, it returns all.</summary>
    private IEnumerable<Piece> PiecesNear(Viewport? view)
    {
        if (view is null)
            return _pieces;
        if (Extents.ToGeographic(view.Crs, view.Bounds) is not { } viewExtent)
            return [];

        var pieceIndexes = PaddedEnvelopes(viewExtent).SelectMany(_spatialIndex.Query);
        return pieceIndexes.Distinct().Order().Select(pieceIndex => _pieces[pieceIndex]);
    }
}
