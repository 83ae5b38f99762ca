using System.IO.Compression;
using System.IO.Hashing;
using MapServer.Sources.Contracts;
using MapServer.Sources.Files;
using MapServer.Sources.Vectors;

namespace MapServer.Sources.Shapefiles;

/// <summary>Declares ZIP archives of shapefiles. The chosen shapefile is unpacked into memory.</summary>
internal sealed class ZippedShapefileFormat : FileFormat
{
    private const int MaxUnpackedBytes = 1 << 30;

    public override IReadOnlyList<string> Extensions { get; } = [".zip", ".shz"];

    public override IReadOnlyList<string> Settings { get; } = [.. SettingNames.Text, nameof(SourceOptions.Table)];

    /// <summary>Lists the names of the shapefiles in an archive, without their extension.</summary>
    public override IReadOnlyList<string> ListTables(string path) => ReadArchive(path, TableNamesIn);

    public override DataSource Open(string path, SourceOptions options, SourceContext context) =>
        ReadArchive(path, archive => OpenShapefile(archive, path, options, context));

    private static T ReadArchive<T>(string path, Func<ZipArchive, T> read)
    {
        try
        {
            using var archive = ZipFile.OpenRead(path);
            return read(archive);
        }
        catch (Exception error) when (error is InvalidDataException or EndOfStreamException or NotSupportedException)
        {
            throw new SourceException($"The archive cannot be unpacked. {error.Message}", error);
        }
    }

    private static PagedSource OpenShapefile(
        ZipArchive archive,
        string path,
        SourceOptions options,
        SourceContext context
    )
    {
        string table = TableChoice.Choose(TableNamesIn(archive), options.Table, "shapefile");
        var files = FindFiles(archive, table);

        // The sum is a double, so that the sizes in a damaged archive cannot overflow it.
        double unpackedBytes = files.Values.Sum(entry => (double)entry.Length);
        if (unpackedBytes > MaxUnpackedBytes)
        {
            throw new SourceException(
                $"A zipped shapefile is held in memory, and is limited to {MaxUnpackedBytes >> 20} MB. Unpack it."
            );
        }

        var fingerprint = LazyFingerprint.OfFile(path, context);
        return Shapefile.Open(files.Keys, extension => Unpack(files[extension]), fingerprint, options, context);
    }

    private static List<string> TableNamesIn(ZipArchive archive) => [.. ShpEntriesIn(archive).Select(TableNameOf)];

    private static string TableNameOf(ZipArchiveEntry entry) => Path.GetFileNameWithoutExtension(entry.Name);

    private static IEnumerable<ZipArchiveEntry> ShpEntriesIn(ZipArchive archive) =>
        archive.Entries.Where(entry =>
            entry.Name.EndsWith(".shp", StringComparison.OrdinalIgnoreCase) && !entry.Name.StartsWith('.')
        );

    /// <summary>Finds the entries that make up one shapefile, by their extensions.</summary>
    private static OrderedDictionary<string, ZipArchiveEntry> FindFiles(ZipArchive archive, string table)
    {
        var shp = ShpEntriesIn(archive).First(entry => TableNameOf(entry) == table);
        string nameUpToDot = shp.FullName[..^"shp".Length];

        OrderedDictionary<string, ZipArchiveEntry> files = [];
        foreach (string extension in Shapefile.SidecarExtensions.Prepend("shp"))
        {
            var file = archive.Entries.FirstOrDefault(entry =>
                entry.FullName.Equals(nameUpToDot + extension, StringComparison.OrdinalIgnoreCase)
            );
            if (file != null)
                files[extension] = file;
        }
        return files;
    }

    private static MemoryBytes Unpack(ZipArchiveEntry entry)
    {
        byte[] bytes = new byte[entry.Length];
        using var stream = entry.Open();
        stream.ReadExactly(bytes);

        if (Crc32.HashToUInt32(bytes) != entry.Crc32)
            throw new InvalidDataException($"{entry.Name} is damaged or encrypted.");
        return new MemoryBytes(bytes);
    }
}
