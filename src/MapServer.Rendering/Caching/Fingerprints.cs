using System.Globalization;
using System.IO.Hashing;

namespace MapServer.Rendering.Caching;

internal static class Fingerprints
{
    /// <summary>A short text that changes when any part does, and is the same in every process.</summary>
    public static string Of(params IEnumerable<object?> parts)
    {
        string text = string.Join('\u001f', parts.Select(part => Convert.ToString(part, CultureInfo.InvariantCulture)));
        return Convert.ToHexStringLower(XxHash128.Hash(System.Text.Encoding.UTF8.GetBytes(text)));
    }
}
