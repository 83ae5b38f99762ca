using System.Text;
using MapServer.Rendering.Features;
using MapServer.Sources.Files;
using MapServer.Sources.Vectors;

namespace MapServer.Sources.Shapefiles;

/// <summary>Reads a shapefile, from a folder or an archive. A feature's number is its record's, from 0.</summary>
internal sealed class Shapefile : IDisposable
{
    private const int MaxTextBytes = 1 << 20;
    private const int ScanWindowBytes = 64 << 10;

    private readonly Dictionary<string, ByteSource> _filesByExtension = [];

    /// <summary>The files that may go with a <c>.shp</c>: its index, attributes, CRS and encoding.</summary>
    public static IReadOnlyList<string> SidecarExtensions { get; } = ["shx", "dbf", "prj", "cpg"];

    /// <param name="extensions">The extensions of the files that exist, "shp" among them.</param>
    /// <param name="openFile">Opens the file with an extension. The source that is returned owns the files.</param>
    public static PagedSource Open(
        IEnumerable<string> extensions,
        Func<string, ByteSource> openFile,
        LazyFingerprint fingerprint,
        SourceOptions options,
        SourceContext context
    )
    {
        var shapefile = new Shapefile();
        try
        {
            foreach (string extension in extensions)
                shapefile._filesByExtension[extension] = openFile(extension);
            return shapefile.BuildSource(fingerprint, options, context);
        }
        catch
        {
            shapefile.Dispose();
            throw;
        }
    }

    public void Dispose()
    {
        foreach (var file in _filesByExtension.Values)
            file.Dispose();
    }

    private static void WarnAboutAttributes(DbfTable? attributes, int shapeCount, SourceContext context)
    {
        if (attributes is null)
        {
            context.Warn("There is no .dbf file, so the features have no attributes.");
            return;
        }

        if (attributes.IsEncodingGuessed)
            context.Warn(TextFiles.GuessedEncodingWarning);
        if (attributes.Count != shapeCount)
        {
            context.Warn(
                $"There are {shapeCount} shapes, but {attributes.Count} rows in the .dbf file. "
                    + "One of the files may be cut short."
            );
        }
    }

    /// <summary>Indexes all the geometries, and makes a source that reads pages of features on demand.</summary>
    private PagedSource BuildSource(LazyFingerprint fingerprint, SourceOptions options, SourceContext context)
    {
        var encoding = TextFiles.EncodingOf(options) ?? ReadCpgEncoding(context);
        var records = new ShapeRecords(_filesByExtension["shp"], FindFile("shx"));
        var attributes = FindFile("dbf") is { } dbf ? new DbfTable(dbf, encoding, context.Cache) : null;
        WarnAboutAttributes(attributes, records.Count, context);

        var index = IndexRecords(records, attributes);
        var fields = attributes?.Fields ?? [];
        int? idField = FeatureIds.FindField(fields, options.Id);
        return index.Build(
            fields,
            attributes?.FieldTypes ?? [],
            ReadPrjCrs,
            fingerprint,
            options,
            context,
            CreatePage,
            ownedFile: this,
            FetchBatch
        );

        Crs? ReadPrjCrs() => ReadText("prj") is { } wkt ? context.Catalog.Parse(wkt) : null;

        FeaturePage CreatePage(long[] numbers, Box box) =>
            new(box, needs =>
                ReadPage(numbers, needs.Shapes ? records.Read(numbers) : null, attributes, needs, idField)
            );

        BatchReader FetchBatch(long[][] pages)
        {
            var batch = ShapeBatch.Fetch(_filesByExtension["shp"], records, pages);
            return (page, needs) => ReadPage(pages[page], batch.ShapesOf(page), attributes, needs, idField);
        }
    }

    private ByteSource? FindFile(string extension) => _filesByExtension.GetValueOrDefault(extension);

    /// <summary>Reads a file that is text. Null if it is missing or blank.</summary>
    private string? ReadText(string extension)
    {
        if (FindFile(extension) is not { } file)
            return null;

        byte[] bytes = file.Read(offset: 0, Math.Min(file.Length, MaxTextBytes));
        string text = Encoding.UTF8.GetString(TextFiles.ToUtf8(bytes, given: null)).Trim();
        return text == "" ? null : text;
    }

    private Encoding? ReadCpgEncoding(SourceContext context)
    {
        if (ReadText("cpg") is not { } name)
            return null;

        var encoding = TextFiles.FindEncoding(name);
        if (encoding is null)
            context.Warn("The .cpg file names no known encoding. The source's `encoding` setting overrides it.");
        return encoding;
    }

    private FeatureIndex IndexRecords(ShapeRecords records, DbfTable? attributes)
    {
        var index = new FeatureIndex();
        var check = new GeometryCheck(index);
        var reader = new ReadAhead(_filesByExtension["shp"], ScanWindowBytes);

        // The two delegates share the loop's counter, so that they need not be made anew for each record.
        int number = 0;
        Func<string> nameRecord = () => $"record {number}";
        Action<PartSink> readRecord = sink => records.Scan(reader, number, sink);
        for (; number < records.Count; number++)
        {
            bool isDeleted = attributes != null && attributes.IsDeleted(number);
            if (!isDeleted)
                check.TryAdd(number, nameRecord, readRecord);
        }
        return index;
    }

    private static FeatureTable ReadPage(
        long[] numbers,
        Shapes? shapes,
        DbfTable? attributes,
        FeatureNeeds needs,
        int? idField
    )
    {
        var fields = FeatureIds.WithIdField(needs, idField).Fields;
        var columns = attributes?.ReadColumns(numbers, fields.AsSpan()) ?? [];
        return new FeatureTable(numbers, shapes, FeatureIds.Among(columns, idField), columns);
    }
}
