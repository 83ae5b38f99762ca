using System.Buffers.Binary;
using System.IO.Compression;
using System.IO.Hashing;
using MapServer.Sources.Contracts;
using MapServer.Sources.Files;

namespace MapServer.Sources.Archives;

/// <summary>Declares GeoJSON and CSV that gzip has packed, with names such as <c>roads.geojson.gz</c>.</summary>
internal sealed class GzipFormat : FileFormat
{
    private const int BufferBytes = 64 << 10;

    /// <summary>A file ends with the checksum and the length of the last stretch of text that was packed.</summary>
    private const int TrailerBytes = 2 * sizeof(uint);

    public override IReadOnlyList<string> Extensions { get; } = [".gz"];

    public override IReadOnlyList<string> Settings => PackedText.Settings;

    public override bool HoldsMapData(string path) =>
        PackedText.HoldsFeatures(UnpackedPathOf(path), () => OpenStream(File.OpenRead(path)));

    public override IEnumerable<string?> FindSidecars(string path, FolderListings? listings) =>
        [Sidecars.FindWithExtension(UnpackedPathOf(path), "prj")];

    public override DataSource Open(string path, SourceOptions options, SourceContext context)
    {
        string unpackedPath = UnpackedPathOf(path);
        if (!PackedText.HasTextExtension(unpackedPath))
            throw new SourceException("Only GeoJSON and CSV are read from a .gz file, as in a.csv.gz. Unpack it.");

        string? prj = Sidecars.ReadPrj(unpackedPath);
        var fingerprint = LazyFingerprint.OfFile(path, context);
        return TextFiles.Parse(path, packed =>
            PackedText.Read(unpackedPath, Unpack(packed), prj, fingerprint, options, context)
        );
    }

    private static string UnpackedPathOf(string path) => Path.ChangeExtension(path, extension: null);

    private static GZipStream OpenStream(Stream packed) => new(packed, CompressionMode.Decompress);

    private static byte[] Unpack(byte[] packed)
    {
        using var stream = OpenStream(new MemoryStream(packed));
        using var unpacked = new MemoryStream();
        byte[] buffer = new byte[BufferBytes];
        try
        {
            for (int length = stream.Read(buffer); length > 0; length = stream.Read(buffer))
            {
                TextFiles.CheckFitsInMemory(unpacked.Length + length);
                unpacked.Write(buffer, 0, length);
            }
        }
        catch (InvalidDataException error)
        {
            throw new SourceException($"The archive cannot be unpacked. {error.Message}", error);
        }

        // The library takes a file that is cut short for a whole one.
        byte[] text = unpacked.ToArray();
        if (!MatchesTrailer(text, packed))
            throw new SourceException("The archive cannot be unpacked. It is damaged or cut short.");
        return text;
    }

    private static bool MatchesTrailer(ReadOnlySpan<byte> text, ReadOnlySpan<byte> packed)
    {
        if (packed.Length < TrailerBytes)
            return false;

        uint checksum = BinaryPrimitives.ReadUInt32LittleEndian(packed[^TrailerBytes..]);
        uint length = BinaryPrimitives.ReadUInt32LittleEndian(packed[^sizeof(uint)..]);
        return length <= text.Length && Crc32.HashToUInt32(text[^(int)length..]) == checksum;
    }
}
