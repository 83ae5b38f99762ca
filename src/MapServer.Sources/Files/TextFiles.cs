using System.Globalization;
using System.Runtime.CompilerServices;
using System.Text;
using System.Text.RegularExpressions;
using System.Text.Unicode;

namespace MapServer.Sources.Files;

/// <summary>Reads text in whatever encoding it was saved.</summary>
internal static partial class TextFiles
{
    public const string GuessedEncodingWarning =
        "The text is not UTF-8, and is read as Windows-1252. If letters come out wrong, give the source an `encoding`.";

    private const int MaxFileBytes = 1 << 30;
    private const int LargeFileBytes = 64 << 20;
    private const int StartBytes = 64 << 10;
    private const int MaxXmlDeclarationBytes = 200;
    private const char ByteOrderMark = '\uFEFF';

    /// <summary>The digits that start every ISO 8859 encoding. Those after them name the part, as in 88592.</summary>
    private const string Iso8859 = "8859";

    /// <summary>The letters that may precede a code page, as in "ANSI 1252", "OEM 866" and "WINDOWS-1250".</summary>
    private static readonly char[] CodePagePrefixLetters = [.. "ANSIOEMCPWD -"];

    public static Encoding Windows1252 { get; } = CodePagesEncodingProvider.Instance.GetEncoding(1252)!;

    /// <summary>
    /// Finds an encoding by its name or code page, as people and <c>.cpg</c> files write them. Null if it is unknown.
    /// </summary>
    public static Encoding? FindEncoding(string name)
    {
        string cleanName = name.Trim().Trim(ByteOrderMark, '\0').ToUpperInvariant();
        string digits = string.Concat(cleanName.Where(char.IsAsciiDigit));
        string standardName = cleanName switch
        {
            "UTF8" or "UTF_8" => "UTF-8",
            "SJIS" => "shift_jis",
            _ when digits.StartsWith(Iso8859, StringComparison.Ordinal) => $"ISO-8859-{digits[Iso8859.Length..]}",
            _ => cleanName,
        };

        try
        {
            var encoding = GetEncoding(standardName, digits);

            // Text that is labelled Latin-1 is nearly always in Windows-1252, which is a superset of it.
            return encoding.CodePage == Encoding.Latin1.CodePage ? Windows1252 : encoding;
        }
        catch (Exception error) when (error is ArgumentException or NotSupportedException)
        {
            return null;
        }
    }

    /// <summary>Returns the encoding that the <c>encoding</c> setting names, or null if it is not set.</summary>
    /// <exception cref="SourceException">The setting names no encoding.</exception>
    public static Encoding? EncodingOf(SourceOptions options)
    {
        if (options.Encoding is not { } name)
            return null;
        return FindEncoding(name)
            ?? throw new SourceException($"\"{name}\" is not an encoding such as UTF-8, 1252 or ISO-8859-2.");
    }

    /// <summary>Reads a whole file for a parser that keeps none of its bytes.</summary>
    public static T Parse<T>(string path, Func<byte[], T> parse)
    {
        long fileBytes = new FileInfo(path).Length;
        CheckFitsInMemory(fileBytes);
        var result = ReadAndParse(path, parse);

        // Left alone, the collector would keep the memory of the text and of the parser's work for a long time.
        if (fileBytes >= LargeFileBytes)
            GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        return result;
    }

    public static void CheckFitsInMemory(long fileBytes)
    {
        if (fileBytes > MaxFileBytes)
        {
            throw new SourceException(
                $"This format is held in memory, and is limited to {MaxFileBytes >> 20} MB. "
                    + "Convert the file to a GeoPackage."
            );
        }
    }

    /// <summary>Reads enough of the start of a file to tell what it holds.</summary>
    public static byte[] ReadStart(string path)
    {
        using var file = new FileBytes(path);
        return file.Read(offset: 0, Math.Min(file.Length, StartBytes));
    }

    /// <summary>
    /// Decodes an XML document. Its declared encoding counts only if the bytes are not valid UTF-8, because editors
    /// and servers convert the text and leave the declaration as it was.
    /// </summary>
    public static string DecodeXml(byte[] bytes)
    {
        var declared = Utf8.IsValid(bytes) ? null : FindDeclaredEncoding(bytes);

        // UTF-8 and UTF-16 are recognised from the bytes, whatever is declared.
        if (declared is UTF8Encoding or UnicodeEncoding)
            declared = null;
        return Encoding.UTF8.GetString(ToUtf8(bytes, declared));
    }

    /// <summary>
    /// Converts text to UTF-8 without a byte-order mark. The input is in the encoding that its byte-order mark names,
    /// or else in the given one, or else in UTF-16 or UTF-8 if the bytes look like that. Otherwise Windows-1252 is
    /// assumed, with a warning.
    /// </summary>
    public static ArraySegment<byte> ToUtf8(byte[] bytes, Encoding? given, Action<string>? warn = null)
    {
        var (encoding, markBytes) = bytes switch
        {
            [0xEF, 0xBB, 0xBF, ..] => (Encoding.UTF8, 3),
            [0xFF, 0xFE, ..] => (Encoding.Unicode, 2),
            [0xFE, 0xFF, ..] => (Encoding.BigEndianUnicode, 2),
            _ => (given ?? GuessEncoding(bytes), 0),
        };
        if (given is null && encoding == Windows1252)
            warn?.Invoke(GuessedEncodingWarning);

        if (encoding is UTF8Encoding && Utf8.IsValid(bytes))
            return new ArraySegment<byte>(bytes).Slice(markBytes);
        return Encoding.Convert(encoding, Encoding.UTF8, bytes, markBytes, bytes.Length - markBytes);
    }

    /// <summary>This is a call of its own, so that nothing refers to the bytes once it has returned.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static T ReadAndParse<T>(string path, Func<byte[], T> parse) => parse(File.ReadAllBytes(path));

    /// <summary>
    /// Guesses the encoding of text without a byte-order mark. The text is expected to start with an ASCII character,
    /// which in UTF-16 has one zero byte: the second in little-endian order, and the first in big-endian order.
    /// </summary>
    private static Encoding GuessEncoding(byte[] bytes) =>
        bytes switch
        {
            [not 0, 0, ..] => Encoding.Unicode,
            [0, not 0, ..] => Encoding.BigEndianUnicode,
            _ => Utf8.IsValid(bytes) ? Encoding.UTF8 : Windows1252,
        };

    private static Encoding GetEncoding(string name, string digitsInName)
    {
        bool namesCodePage = name.TrimStart(CodePagePrefixLetters) == digitsInName;
        if (namesCodePage && int.TryParse(digitsInName, CultureInfo.InvariantCulture, out int codePage) && codePage > 0)
            return CodePagesEncodingProvider.Instance.GetEncoding(codePage) ?? Encoding.GetEncoding(codePage);
        return CodePagesEncodingProvider.Instance.GetEncoding(name) ?? Encoding.GetEncoding(name);
    }

    private static Encoding? FindDeclaredEncoding(byte[] xml)
    {
        string start = Encoding.ASCII.GetString(xml, 0, Math.Min(MaxXmlDeclarationBytes, xml.Length));
        return FindEncoding(EncodingAttribute().Match(start).Groups[1].Value);
    }

    [GeneratedRegex("""encoding=["']([^"']+)""")]
    private static partial Regex EncodingAttribute();
}
