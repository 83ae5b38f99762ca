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
    private const int HeaderBytes = 26;

    /// <param name="series">So that a new style or file gives a new tag even where the picture stays.</param>
    public static string TagOf(string series, ReadOnlySpan<byte> bytes) =>
        $"\"{XxHash3.HashToUInt64(bytes, (long)XxHash3.HashToUInt64(Encoding.ASCII.GetBytes(series))):x16}\"";

    /// <summary>Null if the entry is damaged, or was stored under another key.</summary>
    public static CachedTile? Unpack(ReadOnlySpan<byte> packed, string series, string key) =>
        packed.Length > HeaderBytes && BinaryPrimitives.ReadUInt64LittleEndian(packed) == Checksum(packed, key)
            ? new(
                packed[HeaderBytes..].ToArray(),
                (ImageFormat)packed[24],
                packed[25] == 1,
                new(BinaryPrimitives.ReadInt64LittleEndian(packed[8..]), TimeSpan.Zero),
                BinaryPrimitives.ReadInt64LittleEndian(packed[16..]),
                TagOf(series, packed[HeaderBytes..])
            )
            : null;

    /// <summary>A checksum, the two numbers, the format, the blank flag, and the image.</summary>
    public byte[] Pack(string key)
    {
        byte[] packed = [.. new byte[HeaderBytes - 2], (byte)Format, (byte)(IsBlank ? 1 : 0), .. Bytes];
        BinaryPrimitives.WriteInt64LittleEndian(packed.AsSpan(8), Expires.UtcTicks);
        BinaryPrimitives.WriteInt64LittleEndian(packed.AsSpan(16), LastPurge);
        BinaryPrimitives.WriteUInt64LittleEndian(packed, Checksum(packed, key));
        return packed;
    }

    private static ulong Checksum(ReadOnlySpan<byte> packed, string key) =>
        XxHash3.HashToUInt64(packed[8..], (long)XxHash3.HashToUInt64(Encoding.ASCII.GetBytes(key)));
}
