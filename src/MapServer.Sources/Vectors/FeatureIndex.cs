using MapServer.Rendering.Columns;
using MapServer.Rendering.Features;
using MapServer.Rendering.Projecting;
using MapServer.Sources.Files;

namespace MapServer.Sources.Vectors;

/// <summary>
/// Records the box of each feature of a file, and then makes a source of pages from them. Not thread-safe.
/// </summary>
internal sealed class FeatureIndex
{
    /// <summary>Data without a CRS seems projected if more than one feature in this many lies off the Earth.</summary>
    private const int FeaturesPerToleratedStray = 100;

    private readonly IndexEntries _entries = new();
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

        _entries.Add(new IndexEntry(number, box, geometryBytes));
        _dimensionsSeen |= (Dimensions)(1 << dimension);
        if (!_bounds.Contains(box))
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
    /// <param name="fetchBatch">Fetches many pages at once, if that is quicker than one by one.</param>
    public PagedSource Build(
        IReadOnlyList<string> fields,
        IReadOnlyList<FieldType> fieldTypes,
        Func<Crs?> readFileCrs,
        LazyFingerprint fileFingerprint,
        SourceOptions options,
        SourceContext context,
        Func<long[], Box, FeaturePage> createPage,
        IDisposable? ownedFile = null,
        BatchFetcher? fetchBatch = null
    )
    {
        var namedCrs = DataCrs.Read(options, context, readFileCrs);
        if (namedCrs is null || namedCrs.IsGeographic)
            DropFeaturesOffEarth(namedCrs, context);

        var globe = new Globe(namedCrs);
        bool isGeographic = namedCrs?.IsGeographic ?? globe.Admits(_bounds);
        bool passesPole = isGeographic && globe.PassesPole(_bounds);
        if (passesPole)
        {
            ReportFeaturesPastPole(globe, context);
            _bounds = globe.Cut(_bounds);
        }
        var crs = DataCrs.CheckOrAssume(namedCrs, _bounds, context);
        ReportProblems(context);

        SizedPage[] pages = [.. PageCutter.Cut(_entries, _bounds).Select(page => MakePage(page, crs, createPage))];
        if (passesPole)
        {
            pages = Array.ConvertAll(pages, sized => sized with { Page = globe.Cut(sized.Page) });
            fetchBatch = fetchBatch is null ? null : globe.Cut(fetchBatch);
        }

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
            FetchBatch = fetchBatch,
        };
    }

    private static SizedPage MakePage(PageContent content, Crs crs, Func<long[], Box, FeaturePage> createPage)
    {
        var box = content.Box;

        // A very wide feature may be drawn the short way round, across the antimeridian and so outside its own box.
        if (crs.WorldWidth is { } worldWidth && box.Width > ShapeProjector.AntimeridianJumpShare * worldWidth)
            box = box.Inflate(worldWidth - box.Width, 0);

        return new SizedPage(createPage(content.Numbers, box), content.Numbers, content.Bytes);
    }

    private void ReportFeaturesPastPole(Globe globe, SourceContext context)
    {
        var numbers = _entries.Find(globe.IsClearlyExceededBy);
        if (numbers.Count == 0)
            return;

        context.Warn(
            $"{numbers.Count} feature(s) reach past a pole, and are drawn up to it. The first is feature {numbers[0]}."
        );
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

    /// <summary>
    /// Skips the features whose coordinates cannot be longitudes and latitudes. If there are many of them, the fault
    /// lies with the CRS and not with the features.
    /// </summary>
    private void DropFeaturesOffEarth(Crs? crs, SourceContext context)
    {
        var globe = new Globe(crs);
        if (!globe.IsClearlyExceededBy(_bounds))
            return;

        // The axes seem swapped if swapping them would bring every feature that is out of range into it.
        var unexplained = _entries.Find(box => globe.IsClearlyExceededBy(box) && !globe.FitsIfSwapped(box));
        bool seemsSwapped = unexplained.Count == 0;
        var strays = _entries.Find(box => !globe.Admits(box));

        // Keep the strays of data that seems to be projected, so that it is refused for naming no CRS.
        bool seemsProjected = crs is null && strays.Count > _entries.Count / FeaturesPerToleratedStray;
        bool areMostOffEarth = strays.Count > _entries.Count / 2;
        if (seemsSwapped && (seemsProjected || areMostOffEarth))
        {
            throw new SourceException(
                $"There are latitudes beyond 90 degrees. {Globe.SwapAdvice} "
                    + "If the coordinates are not degrees, give the source the right `crs` setting."
            );
        }
        if (seemsProjected)
            return;

        if (areMostOffEarth)
        {
            throw new SourceException(
                "The coordinates are not longitudes and latitudes. Give the source the right `crs` setting."
            );
        }

        // One area that reaches a little past a pole is no sign of a swap in data that spans the world.
        if (seemsSwapped && (strays.Count > 0 || globe.FitsIfSwapped(_bounds)))
            context.Warn($"There are latitudes beyond 90 degrees. {Globe.SwapAdvice}");
        if (strays.Count == 0)
            return;

        foreach (long stray in strays)
            Skip($"feature {stray}", Globe.OffEarthProblem);
        var remainingBounds = _entries.Keep(globe.Admits);

        // The entries' boxes are rounded outwards, so keep the result within the exact bounds.
        _bounds = remainingBounds.Intersect(_bounds);
    }
}
