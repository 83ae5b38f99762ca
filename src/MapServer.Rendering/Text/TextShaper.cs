using System.Text.RegularExpressions;
using MapServer.Rendering.Caching;

namespace MapServer.Rendering.Text;

/// <summary>
/// Lays text out: breaks it into lines, has each shaped, and centres them below one another. Results are cached.
/// Thread-safe.
/// </summary>
internal static partial class TextShaper
{
    /// <summary>Text with more characters than this is cut, and ends in an ellipsis.</summary>
    public const int MaxTextLength = 256;

    /// <summary>The place after a space, a zero-width space, a slash or a word's hyphen, if no space follows.</summary>
    private const string AfterSeparator = @"(?<=[ \u200B/]|\p{L}-)(?! )";

    private const string Ideographs = @"\u3400-\u9FFF";
    private const string KanaAndPunctuation = @"\u3001-\u30FF";

    /// <summary>The place before an ideograph, within Chinese or Japanese text.</summary>
    private const string BeforeIdeograph = $"(?<=[{KanaAndPunctuation}{Ideographs}])(?=[{Ideographs}])";

    /// <summary>
    /// The room above the baseline that a line's box has even without capitals: 11/16 of the font's size.
    /// </summary>
    public const float MinAscentEms = 0.6875f;

    private const float LineHeightEms = 1.15f;

    /// <summary>To even out lines, narrower widths are tried in steps of the wrap width divided by this.</summary>
    private const int WrapWidthParts = 20;

    private const long CacheBytes = 64 << 20;
    private const long BytesPerText = 200;
    private const long BytesPerGlyph = 56;

    private static readonly Memo<(TextFormat Format, string Text), ShapedText?> Cache = new(
        CacheBytes,
        key => LayOut(key.Text, key.Format),
        text => BytesPerText + BytesPerGlyph * (text?.Glyphs.Length ?? 0)
    );

    /// <summary>Lays out a text. Gives null for text that draws nothing.</summary>
    public static ShapedText? Shape(string text, TextFormat format) =>
        text.Length == 0 ? null : Cache[(format, Shorten(text))];

    private static string Shorten(string text)
    {
        if (text.Length <= MaxTextLength)
            return text;

        int keptLength = MaxTextLength - 1;
        if (char.IsHighSurrogate(text[keptLength - 1]))
            keptLength--;
        return text[..keptLength] + '…';
    }

    private static ShapedText? LayOut(string text, TextFormat format)
    {
        bool rightToLeft = Bidi.IsRightToLeft(text.EnumerateRunes());
        string[] paragraphs = format.WrapWidth > 0 ? text.ReplaceLineEndings("\n").Split('\n') : [text];
        List<ShapedLine> lines = [];
        foreach (string paragraph in paragraphs)
        {
            string tidied = Blanks().Replace(paragraph, " ").Trim();
            if (tidied.Length > 0)
                lines.AddRange(Wrap(tidied, format, rightToLeft));
        }

        return lines.TrueForAll(line => line.Ink.IsEmpty) ? null : Stack(lines, format.Size);
    }

    /// <summary>Puts lines below one another, with the middle of the whole on (0, 0).</summary>
    private static ShapedText Stack(List<ShapedLine> lines, float fontSize)
    {
        List<Glyph> glyphs = [];
        List<GlyphCluster> clusters = [];
        var bounds = Box.Empty;
        foreach (var (index, line) in lines.Index())
        {
            float left = -line.Width / 2;
            var start = new Xy(left, index * LineHeightEms * fontSize);
            var smallestBox = new Box(0, -MinAscentEms * fontSize, line.Width, 0);
            bounds = bounds.Union(line.Ink.Union(smallestBox).Offset(start.X, start.Y));

            int firstCluster = clusters.Count;
            foreach (var glyph in line.Glyphs)
                glyphs.Add(glyph with { Origin = glyph.Origin + start, Cluster = firstCluster + glyph.Cluster });
            foreach (var cluster in line.Clusters)
                clusters.Add(new GlyphCluster(cluster.Start + left, cluster.End + left));
        }

        var middle = new Xy(0, bounds.Center.Y);
        Glyph[] centered = [.. glyphs.Select(glyph => glyph with { Origin = glyph.Origin - middle })];
        var size = new Xy(2 * Math.Max(-bounds.MinX, bounds.MaxX), bounds.Height);
        return new ShapedText(centered, [.. clusters], size, lines.Sum(line => line.MissingCharacters));
    }

    /// <summary>Breaks a paragraph into as few lines as it can, and then evens them out.</summary>
    private static List<ShapedLine> Wrap(string paragraph, TextFormat format, bool rightToLeft)
    {
        var unbroken = ShapedLine.Shape(paragraph, format, rightToLeft);
        if (format.WrapWidth <= 0 || unbroken.Width <= format.WrapWidth)
            return [unbroken];

        var words = Array.ConvertAll(Breaks().Split(paragraph), word => MeasureWord(word, format, rightToLeft));
        var fullLines = FillLines(words, format.WrapWidth);

        // The narrowest width that needs no more lines gives the most even ones.
        // Widths are tried from half of the limit up to all of it.
        var evenLines = fullLines;
        for (int parts = WrapWidthParts / 2; parts <= WrapWidthParts; parts++)
        {
            var lines = FillLines(words, format.WrapWidth * parts / (double)WrapWidthParts);
            if (lines.Count <= fullLines.Count)
            {
                evenLines = lines;
                break;
            }
        }
        return evenLines.ConvertAll(line => ShapedLine.Shape(line.TrimEnd(), format, rightToLeft));
    }

    private static Word MeasureWord(string text, TextFormat format, bool rightToLeft)
    {
        float width = ShapedLine.Shape(text, format, rightToLeft).Width;
        float trimmedWidth = ShapedLine.Shape(text.TrimEnd(), format, rightToLeft).Width;
        return new Word(text, width, trimmedWidth);
    }

    /// <summary>Puts as many words on each line as fit a width, and at least one.</summary>
    private static List<string> FillLines(Word[] words, double maxWidth)
    {
        List<string> lines = [""];
        double lineWidth = 0;
        foreach (var word in words)
        {
            if (lineWidth > 0 && lineWidth + word.TrimmedWidth > maxWidth)
                lines.Add("");
            if (lines[^1] == "")
                lineWidth = 0;

            lineWidth += word.Width;
            lines[^1] += word.Text;
        }

        return lines;
    }

    /// <summary>Matches runs of spaces, control characters and line separators.</summary>
    [GeneratedRegex(@"[ \p{Cc}\u2028\u2029]+")]
    private static partial Regex Blanks();

    /// <summary>
    /// Matches where a line may break: after spaces, hyphens and slashes, and between Chinese or Japanese characters.
    /// </summary>
    [GeneratedRegex(AfterSeparator + "|" + BeforeIdeograph)]
    private static partial Regex Breaks();

    /// <summary>The text between two places where a line may break, with any space that follows it.</summary>
    /// <param name="TrimmedWidth">The width without that space, which is what counts at the end of a line.</param>
    private readonly record struct Word(string Text, float Width, float TrimmedWidth);
}
