using System.IO.Compression;
using System.Text;
using MapServer.Rendering.Caching;
using MapServer.Sources.Files;
using ZstdSharp;

namespace MapServer.Sources.TileStores;

/// <summary>Finds tiles by their ids in a PMTiles file, through its tree of directories. Thread-safe.</summary>
internal sealed class PmTilesArchive : IDisposable
{
    private const int MaxBlockBytes = 32 << 20;
    private const int MaxDirectoryDepth = 4;
    private const int DirectoryCacheBytes = 16 << 20;
    private const int CopyBufferBytes = 16 << 10;
    private const long EntryBytesInMemory = 4 * sizeof(long);

    /// <summary>A stored entry has four numbers of at least one byte each.</summary>
    private const int MinStoredEntryBytes = 4;

    private readonly ByteSource _file;
    private readonly PmTilesHeader _header;
    private readonly Memo<(long Offset, long Length), Entry[]> _directories;

    public PmTilesArchive(ByteSource file, PmTilesHeader header)
    {
        _file = file;
        _header = header;
        _directories = new Memo<(long Offset, long Length), Entry[]>(DirectoryCacheBytes, ReadDirectory, entries =>
            EntryBytesInMemory * entries.Length
        );
    }

    /// <summary>Reads the tile with the lowest id. Null if the file has no tiles.</summary>
    public byte[]? FindFirstTile() => FindTile(id: null);

    /// <summary>Reads a tile. Null if the file does not have it.</summary>
    /// <param name="id">The tile's id, or null for the first tile.</param>
    public byte[]? FindTile(long? id)
    {
        var entries = _directories[(_header.RootDirectoryOffset, _header.RootDirectoryLength)];
        for (int depth = 1; ; depth++)
        {
            int index = id is null ? 0 : IndexOfLastEntryUpTo(id.Value, entries);
            if (index < 0 || entries.Length == 0)
                return null;

            var entry = entries[index];
            bool holdsTiles = entry.RunLength > 0;
            if (holdsTiles)
            {
                bool isPastRun = id >= entry.FirstId + entry.RunLength;
                if (isPastRun)
                    return null;
                return ReadBlock(_header.TileDataOffset + entry.Offset, entry.Length, _header.TileCompression);
            }

            if (depth == MaxDirectoryDepth)
                throw Damaged();
            entries = _directories[(_header.LeafDirectoriesOffset + entry.Offset, entry.Length)];
        }
    }

    /// <summary>Reads the JSON that describes the file, which is empty if there is none.</summary>
    public string ReadMetadata()
    {
        if (_header.MetadataLength == 0)
            return "";

        byte[] json = ReadBlock(_header.MetadataOffset, _header.MetadataLength, _header.DirectoryCompression);
        return Encoding.UTF8.GetString(json);
    }

    public void Dispose() => _file.Dispose();

    private static SourceException Damaged() => new("The file's directories are damaged.");

    /// <summary>Finds by bisection the last entry that starts at or before an id, or else returns -1.</summary>
    private static int IndexOfLastEntryUpTo(long id, Entry[] entries)
    {
        int low = 0;
        int high = entries.Length;
        while (low < high)
        {
            int middle = (low + high) / 2;
            if (entries[middle].FirstId <= id)
                low = middle + 1;
            else
                high = middle;
        }
        return low - 1;
    }

    /// <summary>
    /// Parses a directory, which is made of variable-length integers: the number of entries, and then all the ids,
    /// all the run lengths, all the lengths and all the offsets.
    /// </summary>
    private static Entry[] ParseDirectory(byte[] bytes)
    {
        using var reader = new BinaryReader(new MemoryStream(bytes));
        long count = reader.Read7BitEncodedInt64();
        if (count < 0 || count > bytes.Length / MinStoredEntryBytes)
            throw Damaged();
        var entries = new Entry[count];

        // Each id is stored as the difference from the one before.
        long id = 0;
        foreach (ref var entry in entries.AsSpan())
        {
            id += reader.Read7BitEncodedInt64();
            entry.FirstId = id;
        }

        foreach (ref var entry in entries.AsSpan())
            entry.RunLength = reader.Read7BitEncodedInt64();
        foreach (ref var entry in entries.AsSpan())
            entry.Length = reader.Read7BitEncodedInt64();

        // An offset is stored plus one, so that zero can mean "right after the entry before".
        for (int i = 0; i < entries.Length; i++)
        {
            long stored = reader.Read7BitEncodedInt64();
            bool followsPrevious = stored == 0 && i > 0;
            entries[i].Offset = followsPrevious ? entries[i - 1].Offset + entries[i - 1].Length : stored - 1;
        }
        return entries;
    }

    private static byte[] Decompress(byte[] stored, PmTilesCompression compression)
    {
        using var input = new MemoryStream(stored);
        using Stream decompressor = compression switch
        {
            PmTilesCompression.Gzip => new GZipStream(input, CompressionMode.Decompress),
            PmTilesCompression.Brotli => new BrotliStream(input, CompressionMode.Decompress),
            // The remaining kind is Zstandard.
            _ => new DecompressionStream(input),
        };

        using var output = new MemoryStream();
        byte[] buffer = new byte[CopyBufferBytes];
        while (true)
        {
            int bytesRead = decompressor.Read(buffer);
            if (bytesRead <= 0)
                return output.ToArray();
            if (output.Length >= MaxBlockBytes)
                throw Damaged();
            output.Write(buffer, 0, bytesRead);
        }
    }

    private Entry[] ReadDirectory((long Offset, long Length) range)
    {
        byte[] bytes = ReadBlock(range.Offset, range.Length, _header.DirectoryCompression);
        try
        {
            return ParseDirectory(bytes);
        }
        catch (Exception error) when (error is EndOfStreamException or FormatException)
        {
            throw Damaged();
        }
    }

    /// <summary>Reads and decompresses a directory or a tile.</summary>
    private byte[] ReadBlock(long offset, long length, PmTilesCompression compression)
    {
        if (length > MaxBlockBytes)
            throw Damaged();

        byte[] stored = _file.Read(offset, length);
        if (compression is PmTilesCompression.Unknown or PmTilesCompression.None)
            return stored;

        try
        {
            return Decompress(stored, compression);
        }
        catch (Exception error)
            when (error is InvalidDataException or InvalidOperationException or EndOfStreamException or ZstdException)
        {
            throw Damaged();
        }
    }

    /// <summary>An entry of a directory, which points to the bytes of a tile or to a further directory.</summary>
    /// <param name="RunLength">How many ids in a row share the tile, or 0 for a further directory.</param>
    private record struct Entry(long FirstId, long RunLength, long Length, long Offset);
}
