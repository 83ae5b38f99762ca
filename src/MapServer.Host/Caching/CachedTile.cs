using System.Buffers.Binary;
using System.IO.Hashing;
using System.Text;
using MapServer.Rendering.Encoders;

namespace MapServer.Host.Caching;

/// <summary>An encoded tile. Immutable.</summary>
/// <param name="IsBlank">Whether it shows nothing but the background.</param>
/// <param name="LastPurge">The number of the latest purge that was known when its drawing began.</param>
internal sealed record CachedTile(
    byte[] Bytes,
    ImageFormat Format,
    bool IsBlank,
    DateTimeOffset Expires,
    long LastPurge,
    string ETag
)
{
    // A packed tile starts with a checksum of all that follows. Its numbers are little-endian.
    private const int ChecksumBytes = sizeof(ulong);
    private const int ExpiresOffset = ChecksumBytes;
    private const int LastPurgeOffset = ExpiresOffset + sizeof(long);
    private const int FormatOffset = LastPurgeOffset + sizeof(long);
    private const int IsBlankOffset = FormatOffset + 1;
    private const int ImageOffset = IsBlankOffset + 1;

    /// <summary>Makes the ETag of an image.</summary>
    /// <param name="seriesKey">Gives a new style or file a new tag, even where the picture stays the same.</param>
    public static string TagOf(string seriesKey, ReadOnlySpan<byte> bytes) => $"\"{Hash(bytes, seriesKey):x16}\"";

    /// <summary>Reads what <see cref="Pack"/> wrote; null if it is damaged, or was stored under another key.</summary>
    public static CachedTile? Unpack(ReadOnlySpan<byte> packed, string seriesKey, string key)
    {
        if (packed.Length <= ImageOffset || BinaryPrimitives.ReadUInt64LittleEndian(packed) != Checksum(packed, key))
            return null;

        var image = packed[ImageOffset..];
        long expiresTicks = BinaryPrimitives.ReadInt64LittleEndian(packed[ExpiresOffset..]);
        return new CachedTile(
            Bytes: image.ToArray(),
            Format: (ImageFormat)packed[FormatOffset],
            IsBlank: packed[IsBlankOffset] == 1,
            Expires: new DateTimeOffset(expiresTicks, TimeSpan.Zero),
            LastPurge: BinaryPrimitives.ReadInt64LittleEndian(packed[LastPurgeOffset..]),
            ETag: TagOf(seriesKey, image)
        );
    }

    /// <summary>Writes the tile as the value to store in Redis under a key.</summary>
    public byte[] Pack(string key)
    {
        byte[] packed = new byte[ImageOffset + Bytes.Length];
        BinaryPrimitives.WriteInt64LittleEndian(packed.AsSpan(ExpiresOffset), Expires.UtcTicks);
        BinaryPrimitives.WriteInt64LittleEndian(packed.AsSpan(LastPurgeOffset), LastPurge);
        packed[FormatOffset] = (byte)Format;
        packed[IsBlankOffset] = (byte)(IsBlank ? 1 : 0);
        Bytes.CopyTo(packed, ImageOffset);

        BinaryPrimitives.WriteUInt64LittleEndian(packed, Checksum(packed, key));
        return packed;
    }

    private static ulong Checksum(ReadOnlySpan<byte> packed, string key) => Hash(packed[ChecksumBytes..], key);

    private static ulong Hash(ReadOnlySpan<byte> bytes, string salt)
    {
        long seed = (long)XxHash3.HashToUInt64(Encoding.ASCII.GetBytes(salt));
        return XxHash3.HashToUInt64(bytes, seed);
    }
}
