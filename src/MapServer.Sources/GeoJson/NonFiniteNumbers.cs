using System.Buffers;
using System.Text;

namespace MapServer.Sources.GeoJson;

/// <summary>Mends JSON that has NaN or Infinity in it, as Python and GDAL write them although JSON does not.</summary>
internal static class NonFiniteNumbers
{
    private static readonly SearchValues<byte> WordBytes = SearchValues.Create(
        "+-.0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"u8
    );

    /// <summary>Copies a text with null in place of each such number. Gives null if it has none.</summary>
    public static ArraySegment<byte>? ReplaceWithNulls(ReadOnlySpan<byte> json)
    {
        MemoryStream? mended = null;
        int copiedBytes = 0;
        int position = 0;
        while (position < json.Length)
        {
            var token = FirstTokenOf(json[position..]);
            if (IsNonFinite(token))
            {
                mended ??= new MemoryStream(json.Length);
                mended.Write(json[copiedBytes..position]);
                mended.Write("null"u8);
                copiedBytes = position + token.Length;
            }
            position += token.Length;
        }

        if (mended is null)
            return null;
        mended.Write(json[copiedBytes..]);
        return new ArraySegment<byte>(mended.GetBuffer(), 0, (int)mended.Length);
    }

    /// <summary>Gives the string, the word or number, or else the single byte with which a text starts.</summary>
    private static ReadOnlySpan<byte> FirstTokenOf(ReadOnlySpan<byte> json)
    {
        if (json[0] == '"')
            return FirstStringOf(json);

        int wordEnd = json.IndexOfAnyExcept(WordBytes);
        return wordEnd < 0 ? json : json[..Math.Max(wordEnd, 1)];
    }

    /// <summary>A string that is never closed ends with its line, so that it does not affect the next lines.</summary>
    private static ReadOnlySpan<byte> FirstStringOf(ReadOnlySpan<byte> json)
    {
        bool isEscaped = false;
        for (int i = 1; i < json.Length; i++)
        {
            if (json[i] == '\n' || (json[i] == '"' && !isEscaped))
                return json[..(i + 1)];
            isEscaped = json[i] == '\\' && !isEscaped;
        }
        return json;
    }

    private static bool IsNonFinite(ReadOnlySpan<byte> token)
    {
        var word = token is [(byte)'+' or (byte)'-', ..] ? token[1..] : token;
        return Ascii.EqualsIgnoreCase(word, "NaN"u8)
            || Ascii.EqualsIgnoreCase(word, "Infinity"u8)
            || Ascii.EqualsIgnoreCase(word, "Inf"u8);
    }
}
