using System.Buffers.Binary;
using MapServer.Sources.Files;

namespace MapServer.Sources.TileStores;

/// <summary>How the directories or the tiles of a PMTiles file are compressed.</summary>
internal enum PmTilesCompression : byte
{
    Unknown,
    None,
    Gzip,
    Brotli,
    Zstd,
}

/// <summary>The fields of a PMTiles header, each at the offset that version 3 of the format gives it.</summary>
internal sealed class PmTilesHeader
{
    private const int HeaderBytes = 127;
    private const double UnitsPerDegree = 1e7;

    private readonly byte[] _bytes;

    public PmTilesHeader(ByteSource file)
    {
        _bytes = file.Length >= HeaderBytes ? file.Read(offset: 0, HeaderBytes) : [];
        if (!_bytes.AsSpan().StartsWith("PMTiles\u0003"u8))
            throw new SourceException("This is not a PMTiles file of version 3.");
    }

    public long RootDirectoryOffset => Int64At(8);

    public long RootDirectoryLength => Int64At(16);

    public long MetadataOffset => Int64At(24);

    public long MetadataLength => Int64At(32);

    public long LeafDirectoriesOffset => Int64At(40);

    public long TileDataOffset => Int64At(56);

    public PmTilesCompression DirectoryCompression => (PmTilesCompression)_bytes[97];

    public PmTilesCompression TileCompression => (PmTilesCompression)_bytes[98];

    public int MinZoom => _bytes[100];

    public int MaxZoom => _bytes[101];

    public Box BoundsInDegrees =>
        new(MinX: DegreesAt(102), MinY: DegreesAt(106), MaxX: DegreesAt(110), MaxY: DegreesAt(114));

    private long Int64At(int offset) => BinaryPrimitives.ReadInt64LittleEndian(_bytes.AsSpan(offset));

    private double DegreesAt(int offset) =>
        BinaryPrimitives.ReadInt32LittleEndian(_bytes.AsSpan(offset)) / UnitsPerDegree;
}
