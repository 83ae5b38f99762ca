using System.IO.Compression;
using System.IO.Hashing;
using System.Text;
using MapServer.Sources.Contracts;
using MapServer.Sources.Files;
using MapServer.Sources.Shapefiles;
using MapServer.Sources.Vectors;

namespace MapServer.Sources.Archives;

/// <summary>Declares ZIP archives of shapefiles, GeoJSON and CSV. The chosen layer is unpacked into memory.</summary>
internal sealed class ZipFormat : FileFormat
{
    private const int MaxUnpackedBytes = 1 << 30;

    public override IReadOnlyList<string> Extensions { get; } = [".zip", ".shz"];

    public override IReadOnlyList<string> Settings { get; } = [.. PackedText.Settings, nameof(SourceOptions.Table)];

    public override IReadOnlyList<string?> ListTables(string path) =>
        ReadArchive(path, contents => contents.ListTables());

    public override DataSource Open(string path, SourceOptions options, SourceContext context) =>
        ReadArchive(path, contents => OpenLayer(contents, LazyFingerprint.OfFile(path, context), options, context));

    private static T ReadArchive<T>(string path, Func<ZipContents, T> read)
    {
        try
        {
            using var archive = ZipFile.OpenRead(path);
            return read(new ZipContents(archive));
        }
        catch (Exception error) when (error is InvalidDataException or EndOfStreamException or NotSupportedException)
        {
            throw new SourceException($"The archive cannot be unpacked. {error.Message}", error);
        }
    }

    private static DataSource OpenLayer(
        ZipContents contents,
        LazyFingerprint fingerprint,
        SourceOptions options,
        SourceContext context
    )
    {
        var file = contents.Choose(options.Table, context.Warn);
        if (file.IsShapefile)
            return OpenShapefile(contents, file, fingerprint, options, context);

        TextFiles.CheckFitsInMemory(file.Entry.Length);
        var prjEntry = contents.FindSidecar(file, "prj");
        string? prj = prjEntry is null
            ? null
            : Encoding.UTF8.GetString(TextFiles.ToUtf8(Unpack(prjEntry), given: null));
        return PackedText.Read(file.FullName, Unpack(file.Entry), prj, fingerprint, options, context);
    }

    private static PagedSource OpenShapefile(
        ZipContents contents,
        ZippedFile shp,
        LazyFingerprint fingerprint,
        SourceOptions options,
        SourceContext context
    )
    {
        SettingNames.RefuseOthers(options, [.. SettingNames.Text, nameof(SourceOptions.Table)], "a zipped shapefile");

        var files = new OrderedDictionary<string, ZipArchiveEntry> { ["shp"] = shp.Entry };
        foreach (string extension in Shapefile.SidecarExtensions)
        {
            if (contents.FindSidecar(shp, extension) is { } sidecar)
                files[extension] = sidecar;
        }

        // The sum is a double, so that the sizes in a damaged archive cannot overflow it.
        double unpackedBytes = files.Values.Sum(entry => (double)entry.Length);
        if (unpackedBytes > MaxUnpackedBytes)
        {
            throw new SourceException(
                $"A zipped shapefile is held in memory, and is limited to {MaxUnpackedBytes >> 20} MB. Unpack it."
            );
        }

        return Shapefile.Open(files.Keys, OpenFile, fingerprint, options, context);

        ByteSource OpenFile(string extension) => new MemoryBytes(Unpack(files[extension]));
    }

    private static byte[] Unpack(ZipArchiveEntry entry)
    {
        if (entry.Length is < 0 or > MaxUnpackedBytes)
            throw new InvalidDataException($"{entry.Name} is damaged or too large.");

        byte[] bytes = new byte[entry.Length];
        using var stream = entry.Open();
        stream.ReadExactly(bytes);

        if (Crc32.HashToUInt32(bytes) != entry.Crc32)
            throw new InvalidDataException($"{entry.Name} is damaged or encrypted.");
        return bytes;
    }
}
