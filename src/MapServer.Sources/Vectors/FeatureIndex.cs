using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using MapServer.Rendering.Columns;
using MapServer.Rendering.Features;
using MapServer.Rendering.Projecting;
using MapServer.Sources.Files;

namespace MapServer.Sources.Vectors;

/// <summary>
/// Records the box of each feature of a file, and then groups the features into pages. They are sorted along a Hilbert
/// curve and cut into runs, so that each page covers a small area. Not thread-safe.
/// </summary>
internal sealed class FeatureIndex
{
    private const int MaxFeaturesPerPage = 512;
    private const int PageGeometryBytes = 128 << 10;
    private const long OverheadBytesPerFeature = 64;

    private const int CurveOrder = 16;
    private const int CurveSide = 1 << CurveOrder;

    /// <summary>The bit of a sort key, above the position on the curve, that marks a large feature.</summary>
    private const long LargeFeatureFlag = 1L << (2 * CurveOrder);

    /// <summary>A feature is large if fewer than this many of its size would span the whole data.</summary>
    private const int LargeFeaturesAcross = 16;

    /// <summary>One turn beyond 180 degrees, because data may continue across the antimeridian.</summary>
    private const double MaxLongitudeDegrees = 540;
    private const double MaxLatitudeDegrees = 90.01;

    /// <summary>Data without a CRS seems projected if more than one feature in this many lies off the Earth.</summary>
    private const int FeaturesPerToleratedStray = 100;

    private readonly List<Entry> _entries = [];
    private Dimensions _dimensionsSeen;
    private string? _firstProblem;
    private Box _bounds = Box.Empty;

    /// <summary>One bit for each dimension that a geometry can have.</summary>
    [Flags]
    private enum Dimensions
    {
        Points = 1 << 0,
        Lines = 1 << 1,
        Areas = 1 << 2,
    }

    /// <summary>How many features were left out as broken.</summary>
    public int Skipped { get; private set; }

    /// <summary>0 if all geometries are points, 1 if lines, 2 if areas, or null if they are mixed.</summary>
    private int? CommonDimension =>
        _dimensionsSeen switch
        {
            Dimensions.Points => 0,
            Dimensions.Lines => 1,
            Dimensions.Areas => 2,
            _ => null,
        };

    /// <param name="geometryBytes">About how much memory the geometry takes.</param>
    public void Add(long number, Box box, int dimension, int geometryBytes)
    {
        if (box.IsEmpty)
            return;

        _entries.Add(new Entry(number, box, geometryBytes));
        _dimensionsSeen |= (Dimensions)(1 << dimension);
        _bounds = _bounds.Union(box);
    }

    /// <summary>Counts a broken feature.</summary>
    /// <param name="featureName">Names the feature in a warning, such as "record 7".</param>
    public void Skip(string featureName, string problem)
    {
        Skipped++;
        _firstProblem ??= $"{featureName}: {problem}";
    }

    /// <summary>Decides the CRS, reports the broken features, and makes a source of the others.</summary>
    /// <param name="readFileCrs">Reads the CRS that the file names. It is not called if a setting overrides it.</param>
    /// <param name="createPage">Makes a page from its features' numbers, in rising order, and their box.</param>
    /// <param name="ownedFile">The open file that the source closes when it is disposed.</param>
    public PagedSource Build(
        IReadOnlyList<string> fields,
        IReadOnlyList<FieldType> fieldTypes,
        Func<Crs?> readFileCrs,
        LazyFingerprint fileFingerprint,
        SourceOptions options,
        SourceContext context,
        Func<long[], Box, FeaturePage> createPage,
        IDisposable? ownedFile = null
    )
    {
        var namedCrs = DataCrs.Read(options, context, readFileCrs);
        if (namedCrs is null || namedCrs.IsGeographic)
            DropFeaturesOffEarth(namedCrs);
        var crs = DataCrs.CheckOrAssume(namedCrs, _bounds, context);
        ReportProblems(context);

        var pages = CutIntoPages(crs, createPage);
        var fingerprint = LazyFingerprint.Of(
            fileFingerprint,
            crs.Key,
            options.Table,
            options.Encoding,
            options.Id,
            options.X,
            options.Y,
            options.Geometry
        );
        return new PagedSource(crs, _bounds, fields, fieldTypes, CommonDimension, pages, fingerprint, ownedFile)
        {
            SkippedFeatures = Skipped,
        };
    }

    /// <summary>Counts how many of the sorted entries, from the first on, go into one page.</summary>
    private static int CountForPage(ReadOnlySpan<Entry> entries, ReadOnlySpan<long> sortKeys)
    {
        int count = 0;
        long geometryBytes = 0;
        while (count < entries.Length && count < MaxFeaturesPerPage && geometryBytes < PageGeometryBytes)
        {
            // Large and small features never share a page.
            if (IsLarge(sortKeys[count]) != IsLarge(sortKeys[0]))
                break;
            geometryBytes += entries[count].GeometryBytes;
            count++;
        }
        return count;
    }

    /// <summary>Converts a share of the data's size, from 0 to 1, to a column or row of the curve's square.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int CurveCellAt(double share) => Math.Clamp((int)(share * CurveSide), 0, CurveSide - 1);

    private static bool IsLarge(long sortKey) => (sortKey & LargeFeatureFlag) != 0;

    private static SizedPage MakePage(ReadOnlySpan<Entry> entries, Crs crs, Func<long[], Box, FeaturePage> createPage)
    {
        var box = Box.Empty;
        long bytes = OverheadBytesPerFeature * entries.Length;
        long[] numbers = new long[entries.Length];
        for (int i = 0; i < entries.Length; i++)
        {
            box = box.Union(entries[i].Box);
            bytes += entries[i].GeometryBytes;
            numbers[i] = entries[i].Number;
        }
        Array.Sort(numbers);

        // A very wide feature may be drawn the short way round, across the antimeridian and so outside its own box.
        if (crs.WorldWidth is { } worldWidth && box.Width > ShapeProjector.AntimeridianJumpShare * worldWidth)
            box = box.Inflate(worldWidth - box.Width, 0);

        return new SizedPage(createPage(numbers, box), bytes);
    }

    private void ReportProblems(SourceContext context)
    {
        if (Skipped > 0 && _entries.Count == 0)
            throw new SourceException($"None of the {Skipped} feature(s) can be read. The first is {_firstProblem}");
        if (Skipped > 0)
            context.Warn($"{Skipped} broken feature(s) are skipped. The first is {_firstProblem}");
        if (_entries.Count == 0)
            context.Warn("There is no feature with a geometry.");
    }

    private SizedPage[] CutIntoPages(Crs crs, Func<long[], Box, FeaturePage> createPage)
    {
        var entries = CollectionsMarshal.AsSpan(_entries);
        long[] sortKeys = new long[entries.Length];
        for (int i = 0; i < sortKeys.Length; i++)
            sortKeys[i] = SortKeyOf(entries[i].Box);

        // This sorts the keys and reorders the entries along with them.
        sortKeys.AsSpan().Sort(entries);

        List<SizedPage> pages = [];
        int start = 0;
        while (start < entries.Length)
        {
            int count = CountForPage(entries[start..], sortKeys.AsSpan(start));
            pages.Add(MakePage(entries.Slice(start, count), crs, createPage));
            start += count;
        }
        return [.. pages];
    }

    /// <summary>
    /// Skips the features whose coordinates cannot be longitudes and latitudes. If there are many of them, the fault
    /// lies with the CRS and not with the features.
    /// </summary>
    private void DropFeaturesOffEarth(Crs? crs)
    {
        double unitsPerDegree = (crs?.WorldWidth ?? 360) / 360;
        double maxX = MaxLongitudeDegrees * unitsPerDegree;
        double maxY = MaxLatitudeDegrees * unitsPerDegree;
        var earth = new Box(-maxX, -maxY, maxX, maxY);
        var strays = _entries.FindAll(entry => !earth.Contains(entry.Box));
        if (strays.Count == 0)
            return;

        // Keep the strays of data that seems to be projected, so that it is refused for naming no CRS.
        bool seemsProjected = crs is null && strays.Count > _entries.Count / FeaturesPerToleratedStray;
        if (seemsProjected)
            return;

        bool areMostOffEarth = strays.Count > _entries.Count / 2;
        if (areMostOffEarth)
        {
            throw new SourceException(
                "The coordinates are not longitudes and latitudes. Give the source the right `crs` setting."
            );
        }

        foreach (var stray in strays)
            Skip($"feature {stray.Number}", "It lies beyond the range of longitudes and latitudes.");
        _entries.RemoveAll(entry => !earth.Contains(entry.Box));

        var remainingBounds = _entries.Aggregate(Box.Empty, (union, entry) => union.Union(entry.Box));

        // The entries' boxes are rounded outwards, so keep the result within the exact bounds.
        _bounds = remainingBounds.Intersect(_bounds);
    }

    /// <summary>
    /// Places a feature on the curve by its centre. Large features sort last and get pages of their own, so that they
    /// do not widen the pages of the small ones.
    /// </summary>
    private long SortKeyOf(Box box)
    {
        double dataSize = Math.Max(_bounds.Width, _bounds.Height);
        int column = CurveCellAt((box.Center.X - _bounds.MinX) / dataSize);
        int row = CurveCellAt((box.Center.Y - _bounds.MinY) / dataSize);
        long position = Hilbert.Index(CurveOrder, column, row);

        bool isLarge = Math.Max(box.Width, box.Height) > dataSize / LargeFeaturesAcross;
        return isLarge ? LargeFeatureFlag + position : position;
    }

    /// <summary>One feature in the index. Its box is rounded outwards to floats, to save memory.</summary>
    private readonly struct Entry(long number, Box box, int geometryBytes)
    {
        private readonly float _minX = float.BitDecrement((float)box.MinX);
        private readonly float _minY = float.BitDecrement((float)box.MinY);
        private readonly float _maxX = float.BitIncrement((float)box.MaxX);
        private readonly float _maxY = float.BitIncrement((float)box.MaxY);

        public long Number { get; } = number;

        public int GeometryBytes { get; } = geometryBytes;

        public Box Box => new(_minX, _minY, _maxX, _maxY);
    }
}
