using System.Globalization;
using System.IO.Hashing;

namespace MapServer.Rendering.Caching;

/// <summary>
/// Makes the texts that stand for data and styles in cache keys. Seeded files store one, so what goes into a
/// fingerprint must stay the same from release to release.
/// </summary>
internal static class Fingerprints
{
    private const char UnitSeparator = '\u001f';

    /// <summary>A short text that changes when any part does, and is the same in every process.</summary>
    public static string Of(params IEnumerable<object?> parts)
    {
        var texts = parts.Select(part => Convert.ToString(part, CultureInfo.InvariantCulture));
        byte[] joined = System.Text.Encoding.UTF8.GetBytes(string.Join(UnitSeparator, texts));
        return Convert.ToHexStringLower(XxHash128.Hash(joined));
    }
}
