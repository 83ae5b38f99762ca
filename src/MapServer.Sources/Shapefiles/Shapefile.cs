using System.IO.Compression;
using System.Text;
using MapServer.Rendering.Features;
using MapServer.Sources.Files;
using MapServer.Sources.Vectors;

namespace MapServer.Sources.Shapefiles;

/// <summary>A shapefile, loose or zipped. A feature's number is its record's, from 0.</summary>
internal sealed class Shapefile : IDisposable
{
    private const int LargestUnpacked = 1 << 30,
        LargestText = 1 << 20;
    private static readonly string[] Parts = ["shp", "shx", "dbf", "prj", "cpg"];
    private readonly Dictionary<string, ByteSource> _parts = [];

    public static DataSource Open(string path, SourceOptions options, SourceContext context)
    {
        var paths = Parts
            .Select(part => (Part: part, Path: part == "shp" ? path : Sidecars.Find(Path.ChangeExtension(path, part))))
            .Where(part => part.Path != null)
            .ToList();
        return Open(
            paths.Select(part => (part.Part, (ByteSource)new FileBytes(part.Path!))),
            Digest.Of(paths.Select(part => Digest.OfFile(part.Path!, context))),
            options,
            context
        );
    }

    /// <summary>The names of the shapefiles in an archive, without their extension.</summary>
    public static IReadOnlyList<string> TablesInZip(string path) =>
        WithZip(path, zip => Members(zip).Select(NameOf).ToList());

    public static DataSource OpenZip(string path, SourceOptions options, SourceContext context) => WithZip(path, zip =>
        {
            string name = DataSources.ChooseTable([.. Members(zip).Select(NameOf)], options, "shapefile");
            var shp = Members(zip).First(entry => NameOf(entry) == name);
            var members = Parts
                .Select(part =>
                    (
                        Part: part,
                        Entry: zip.Entries.FirstOrDefault(entry =>
                            entry.FullName.Equals(shp.FullName[..^3] + part, StringComparison.OrdinalIgnoreCase)
                        )
                    )
                )
                .Where(part => part.Entry != null)
                .ToList();
            if (members.Sum(part => (double)part.Entry!.Length) > LargestUnpacked)
            {
                throw new SourceException(
                    $"A zipped shapefile is held in memory, and is limited to {LargestUnpacked >> 20} MB. Unpack it."
                );
            }

            return Open(
                members.Select(part => (part.Part, (ByteSource)Unpack(part.Entry!))),
                Digest.OfFile(path, context),
                options,
                context
            );
        });

    public void Dispose()
    {
        foreach (var part in _parts.Values)
            part.Dispose();
    }

    private static string NameOf(ZipArchiveEntry entry) => Path.GetFileNameWithoutExtension(entry.Name);

    private static IEnumerable<ZipArchiveEntry> Members(ZipArchive zip) =>
        zip.Entries.Where(entry =>
            entry.Name.EndsWith(".shp", StringComparison.OrdinalIgnoreCase) && !entry.Name.StartsWith('.')
        );

    private static T WithZip<T>(string path, Func<ZipArchive, T> use)
    {
        try
        {
            using var zip = ZipFile.OpenRead(path);
            return use(zip);
        }
        catch (Exception error) when (error is InvalidDataException or EndOfStreamException or NotSupportedException)
        {
            throw new SourceException($"The archive cannot be unpacked. {error.Message}", error);
        }
    }

    private static MemoryBytes Unpack(ZipArchiveEntry entry)
    {
        byte[] bytes = new byte[entry.Length];
        using var stream = entry.Open();
        stream.ReadExactly(bytes);
        return System.IO.Hashing.Crc32.HashToUInt32(bytes) == entry.Crc32
            ? new MemoryBytes(bytes)
            : throw new InvalidDataException($"{entry.Name} is damaged or encrypted.");
    }

    private static PagedSource Open(
        IEnumerable<(string Part, ByteSource Bytes)> parts,
        Digest fingerprint,
        SourceOptions options,
        SourceContext context
    )
    {
        var file = new Shapefile();
        try
        {
            foreach (var (part, bytes) in parts)
                file._parts[part] = bytes;
            return file.Index(fingerprint, options, context);
        }
        catch
        {
            file.Dispose();
            throw;
        }
    }

    private string? Text(string part) =>
        _parts.GetValueOrDefault(part) is { } file
        && Encoding.UTF8.GetString(TextFiles.ToUtf8(file.Read(0, Math.Min(file.Length, LargestText)), null).Span).Trim()
            is { Length: > 0 } text
            ? text
            : null;

    private PagedSource Index(Digest fingerprint, SourceOptions options, SourceContext context)
    {
        var encoding = TextFiles.EncodingOf(options);
        if (encoding is null && Text("cpg") is { } named && (encoding = TextFiles.FindEncoding(named)) is null)
            context.Warn("The .cpg file names no known encoding. The source's `encoding` setting overrides it.");
        var records = new ShapeRecords(_parts["shp"], _parts.GetValueOrDefault("shx"));
        var table = _parts.GetValueOrDefault("dbf") is { } dbf ? new DbfTable(dbf, encoding) : null;
        if (table?.IsGuessed == true)
            context.Warn(TextFiles.GuessWarning);
        if (table is null)
        {
            context.Warn("There is no .dbf file, so the features have no attributes.");
        }
        else if (table.Count != records.Count)
        {
            context.Warn(
                $"There are {records.Count} shapes, but {table.Count} rows in the .dbf file. One of the files may be cut short."
            );
        }

        var (index, check, reader) = (new FeatureIndex(), new GeometryCheck(), new ReadAhead(_parts["shp"], 1 << 16));
        int number = 0;
        Func<string> which = () => $"record {number}";
        Action<PartSink> read = sink => records.Read(reader, number, sink);
        for (; number < records.Count; number++)
        {
            if (table?.IsDeleted(number) != true)
                check.TryAdd(index, number, which, read);
        }

        int? idField = TableBuilder.FindIdField(table?.Fields ?? [], options);
        return index.Build(
            table?.Fields ?? [],
            () => Text("prj") is { } wkt ? context.Catalog.Parse(wkt) : null,
            fingerprint,
            options,
            context,
            (numbers, box) => new(box, withValues => Read(records, table, numbers, withValues, idField)),
            this
        );
    }

    private FeatureTable Read(ShapeRecords records, DbfTable? table, long[] numbers, bool withValues, int? idField)
    {
        const int Window = 4096;
        var (shapes, reader) = (new ShapesBuilder(), new ReadAhead(_parts["shp"], Window));
        PartSink sink = shapes.AddPart;
        foreach (long number in numbers)
        {
            records.Read(reader, (int)number, sink);
            shapes.EndFeature();
        }
        var rowReader = table is null ? null : new ReadAhead(_parts["dbf"], Window);
        var rows = withValues ? Array.ConvertAll(numbers, number => table?.Read(rowReader!, (int)number) ?? []) : null;
        return new(shapes.Build(), numbers, TableBuilder.IdsOf(rows, idField), rows);
    }
}
