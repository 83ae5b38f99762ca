using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using System.Text.Unicode;

namespace MapServer.Sources.Files;

/// <summary>Reads text in whatever encoding it was saved.</summary>
internal static partial class TextFiles
{
    public const string GuessWarning =
        "The text is not UTF-8, and is read as Windows-1252. If letters come out wrong, give the source an `encoding`.";
    private const int LargestFile = 1 << 30;

    public static Encoding Western { get; } = CodePagesEncodingProvider.Instance.GetEncoding(1252)!;

    /// <summary>Takes a name or a code page, as people and <c>.cpg</c> files write them. Null if it is unknown.</summary>
    public static Encoding? FindEncoding(string name)
    {
        name = name.Trim().Trim('\uFEFF', '\0').ToUpperInvariant();
        string digits = string.Concat(name.Where(char.IsAsciiDigit));
        name =
            name is "UTF8" or "UTF_8" ? "UTF-8"
            : digits.StartsWith("8859", StringComparison.Ordinal) ? $"ISO-8859-{digits[4..]}"
            : name == "SJIS" ? "shift_jis"
            : name;
        try
        {
            int page = 0;
            bool isPage =
                name.TrimStart("ANSIOEMCPWD -".ToCharArray()) == digits
                && int.TryParse(digits, CultureInfo.InvariantCulture, out page)
                && page > 0;
            var found = isPage
                ? CodePagesEncodingProvider.Instance.GetEncoding(page) ?? Encoding.GetEncoding(page)
                : CodePagesEncodingProvider.Instance.GetEncoding(name) ?? Encoding.GetEncoding(name);

            // What is labelled Latin-1 is nearly always Windows' superset of it.
            return found.CodePage == Encoding.Latin1.CodePage ? Western : found;
        }
        catch (Exception error) when (error is ArgumentException or NotSupportedException)
        {
            return null;
        }
    }

    /// <exception cref="SourceException">The setting names no encoding.</exception>
    public static Encoding? EncodingOf(SourceOptions options) =>
        options.Encoding is not { } name
            ? null
            : FindEncoding(name)
                ?? throw new SourceException($"\"{name}\" is not an encoding such as UTF-8, 1252 or ISO-8859-2.");

    public static byte[] ReadAll(string path)
    {
        Allowed(new FileInfo(path).Length);
        return File.ReadAllBytes(path);
    }

    public static long Allowed(long length) =>
        length <= LargestFile
            ? length
            : throw new SourceException(
                $"This format is held in memory, and is limited to {LargestFile >> 20} MB. Convert the file to a GeoPackage."
            );

    public static byte[] ReadStart(string path)
    {
        using var file = new FileBytes(path);
        return file.Read(0, Math.Min(file.Length, 65536));
    }

    /// <summary>Editors and servers convert the text and leave the declaration, so it counts only for bytes that are not UTF-8.</summary>
    public static string DecodeXml(byte[] bytes)
    {
        var declared = Utf8.IsValid(bytes)
            ? null
            : FindEncoding(
                Declaration().Match(Encoding.ASCII.GetString(bytes, 0, Math.Min(200, bytes.Length))).Groups[1].Value
            );
        return Encoding.UTF8.GetString(
            ToUtf8(bytes, declared is UTF8Encoding or UnicodeEncoding ? null : declared).Span
        );
    }

    /// <summary>A byte-order mark counts first, then the setting, then UTF-16 or UTF-8 if the bytes are that, then Windows-1252.</summary>
    public static Memory<byte> ToUtf8(byte[] bytes, Encoding? given, Action<string>? warn = null)
    {
        var (encoding, mark) = bytes switch
        {
            [0xEF, 0xBB, 0xBF, ..] => (Encoding.UTF8, 3),
            [0xFF, 0xFE, ..] => (Encoding.Unicode, 2),
            [0xFE, 0xFF, ..] => (Encoding.BigEndianUnicode, 2),
            _ when given != null => (given, 0),
            [not 0, 0, ..] => (Encoding.Unicode, 0),
            [0, not 0, ..] => (Encoding.BigEndianUnicode, 0),
            _ => (Utf8.IsValid(bytes) ? Encoding.UTF8 : Western, 0),
        };
        if (given is null && encoding == Western)
            warn?.Invoke(GuessWarning);
        return encoding is UTF8Encoding && Utf8.IsValid(bytes)
            ? bytes.AsMemory(mark)
            : Encoding.Convert(encoding, Encoding.UTF8, bytes, mark, bytes.Length - mark);
    }

    [GeneratedRegex("""encoding=["']([^"']+)""")]
    private static partial Regex Declaration();
}
