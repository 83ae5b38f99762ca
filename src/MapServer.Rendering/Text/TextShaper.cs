using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using HarfBuzzSharp;
using MapServer.Rendering.Caching;

namespace MapServer.Rendering.Text;

/// <summary>All that decides how text is laid out, in pixels.</summary>
/// <param name="WrapWidth">Lines are broken to stay within this. With 0 the text is one line, whatever it holds.</param>
internal sealed record TextFormat(
    FontCatalog Fonts,
    Font Font,
    float Size,
    bool Bold,
    bool Italic,
    float LetterSpacing,
    float WrapWidth
);

/// <summary>Breaks text into lines and runs of one direction, script and font, and has HarfBuzz shape those. Thread-safe.</summary>
internal static partial class TextShaper
{
    public const int LongestText = 256;

    /// <summary>In ems: the room above the baseline that a box has even without capitals, and the distance between baselines.</summary>
    public const float LeastAscent = 0.6875f,
        LineHeight = 1.15f;

    private static readonly Memo<(TextFormat Format, string Text), ShapedText?> Shaped = new(
        64 << 20,
        key => Lay(key.Text, key.Format),
        text => 200 + 56L * (text?.Glyphs.Length ?? 0)
    );
    private static readonly Memo<SizedFont, SizedFont> SharedFonts = new(1 << 20, font => font, _ => 48);

    [ThreadStatic]
    private static HarfBuzzSharp.Buffer? _buffer;

    /// <summary>Null for text that draws nothing. Longer text than the limit is cut, with an ellipsis.</summary>
    public static ShapedText? Shape(string text, TextFormat format) =>
        text.Length == 0
            ? null
            : Shaped[
                (
                    format,
                    text.Length <= LongestText
                        ? text
                        : text[..(LongestText - (char.IsHighSurrogate(text[LongestText - 2]) ? 2 : 1))] + '…'
                )
            ];

    private static ShapedText? Lay(string text, TextFormat format)
    {
        string[] paragraphs =
        [
            .. (format.WrapWidth > 0 ? text.ReplaceLineEndings("\n").Split('\n') : [text])
                .Select(part => Blanks().Replace(part, " ").Trim())
                .Where(part => part.Length > 0),
        ];
        bool rightToLeft = Bidi.IsRightToLeft(text.EnumerateRunes());
        var lines = paragraphs.SelectMany(paragraph => Wrap(paragraph, format, rightToLeft)).ToList();

        List<Glyph> glyphs = [];
        List<(float, float)> clusters = [];
        var box = Box.Empty;
        foreach (var (index, line) in lines.Index())
        {
            var start = new Xy(-line.Width / 2, index * LineHeight * format.Size);
            box = box.Union(line.Ink.Union(new(0, -LeastAscent * format.Size, line.Width, 0)).Offset(start.X, start.Y));
            glyphs.AddRange(
                line.Glyphs.Select(glyph =>
                    glyph with
                    {
                        Origin = glyph.Origin + start,
                        Cluster = glyph.Cluster + clusters.Count,
                    }
                )
            );
            clusters.AddRange(
                line.Clusters.Select(cluster => (cluster.Start + (float)start.X, cluster.End + (float)start.X))
            );
        }
        return lines.TrueForAll(line => line.Ink.IsEmpty)
            ? null
            : new(
                [
                    .. glyphs.Select(glyph =>
                        glyph with
                        {
                            Origin = glyph.Origin with { Y = glyph.Origin.Y - box.Center.Y },
                        }
                    ),
                ],
                [.. clusters],
                new(2 * Math.Max(-box.MinX, box.MaxX), box.Height),
                lines.Sum(line => line.Missing)
            );
    }

    /// <summary>Takes as few lines as it can, and then evens them out.</summary>
    private static List<Line> Wrap(string paragraph, TextFormat format, bool rightToLeft)
    {
        var whole = ShapeLine(paragraph, format, rightToLeft);
        if (format.WrapWidth <= 0 || whole.Width <= format.WrapWidth)
            return [whole];
        var words = Breaks()
            .Split(paragraph)
            .Select(word =>
                (
                    Text: word,
                    ShapeLine(word, format, rightToLeft).Width,
                    Bare: ShapeLine(word.TrimEnd(), format, rightToLeft).Width
                )
            )
            .ToList();
        List<string> Fill(double width)
        {
            List<string> lines = [""];
            double used = 0;
            foreach (var word in words)
            {
                if (used > 0 && used + word.Bare > width)
                    lines.Add("");
                used = (lines[^1] == "" ? 0 : used) + word.Width;
                lines[^1] += word.Text;
            }
            return lines;
        }
        int count = Fill(format.WrapWidth).Count;
        return
        [
            .. Enumerable
                .Range(10, 11)
                .Select(step => Fill(format.WrapWidth * step / 20.0))
                .First(lines => lines.Count <= count)
                .Select(line => ShapeLine(line.TrimEnd(), format, rightToLeft)),
        ];
    }

    private static Line ShapeLine(string text, TextFormat format, bool rightToLeft)
    {
        Rune[] letters = [.. text.EnumerateRunes()];
        int[] levels = Bidi.Levels(letters, rightToLeft);
        List<Run> runs = [];
        var line = new Line();
        for (int i = 0, at = 0; i < letters.Length; at += letters[i++].Utf16SequenceLength)
        {
            // Spaces, digits and marks stay with the run before them, if its font has them.
            var last = runs.Count > 0 && runs[^1].Level == levels[i] ? runs[^1] : null;
            var script = UnicodeFunctions.Default.GetScript(letters[i].Value);
            bool isShared = script == Script.Common || script == Script.Inherited,
                isInvisible =
                    Rune.GetUnicodeCategory(letters[i]) == UnicodeCategory.Format
                    || letters[i].Value is >= 0xFE00 and <= 0xFE0F;
            var font =
                last != null && (isInvisible || isShared && last.Font.Has(letters[i])) ? last.Font
                : isInvisible || format.Font.Has(letters[i]) ? format.Font
                : format.Fonts.FallbackFor(letters[i], format.Bold);
            if (font is null)
                line.Missing++;
            if (
                last?.Font != (font ??= format.Font)
                || !isShared && last.Script != script && last.Script != Script.Common
            )
            {
                runs.Add(last = new(at, levels[i], font));
            }

            if (!isShared)
                last.Script = script;
            last.Length += letters[i].Utf16SequenceLength;
        }
        Bidi.Reorder(runs, run => run.Level);
        foreach (var run in runs)
            Append(line, text, run, format);
        return line;
    }

    private static void Append(Line line, string text, Run run, TextFormat format)
    {
        var buffer = _buffer ??= new();
        buffer.ClearContents();
        buffer.AddUtf16(text, run.Start, run.Length);
        (buffer.Direction, buffer.Script) = (
            run.Level % 2 == 1 ? Direction.RightToLeft : Direction.LeftToRight,
            run.Script
        );

        // Letters that join are not spaced, and spaced ones form no ligatures.
        float spacing = run.Script == Script.Arabic || run.Script == Script.Syriac || run.Script == Script.Devanagari
                ? 0
                : format.LetterSpacing,
            scale = format.Size / Font.Units;
        run.Font.Shaper.Shape(buffer, spacing == 0 ? [] : [new Feature(Tag.Parse("liga"), 0)]);
        var font = SharedFonts[
            new(
                run.Font,
                format.Size,
                format.Bold && !run.Font.Typeface.IsBold,
                format.Italic && !run.Font.Typeface.IsItalic
            )
        ];
        var infos = buffer.GetGlyphInfoSpan();
        var positions = buffer.GetGlyphPositionSpan();
        for (int i = 0; i < infos.Length; i++)
        {
            if (i == 0 || infos[i].Cluster != infos[i - 1].Cluster)
            {
                if (line.Clusters.Count > 0)
                    line.Width += spacing;
                line.Clusters.Add((line.Width, line.Width));
            }
            var origin = new Xy(line.Width + positions[i].XOffset * scale, -positions[i].YOffset * scale);
            if (run.Font.Shaper.TryGetGlyphExtents(infos[i].Codepoint, out var ink) && ink.Width != 0)
            {
                double lean = font.Slanted ? GlyphImages.Slant * scale : 0,
                    grown = font.Thickened ? format.Size / 32 : 0;
                var box = new Box(
                    ink.XBearing * scale + lean * (ink.YBearing + ink.Height),
                    -ink.YBearing * scale,
                    (ink.XBearing + ink.Width) * scale + lean * ink.YBearing,
                    -(ink.YBearing + ink.Height) * scale
                );
                line.Ink = line.Ink.Union(box.Offset(origin.X, origin.Y).Inflate(grown, grown));
                line.Glyphs.Add(new(font, (ushort)infos[i].Codepoint, origin, line.Clusters.Count - 1));
            }
            line.Width += positions[i].XAdvance * scale;
            line.Clusters[^1] = (line.Clusters[^1].Start, line.Width);
        }
    }

    [GeneratedRegex(@"[ \p{Cc}\u2028\u2029]+")]
    private static partial Regex Blanks();

    /// <summary>After spaces, hyphens and slashes, and between Chinese or Japanese characters.</summary>
    [GeneratedRegex(@"(?<=[ \u200B/]|\p{L}-)(?! )|(?<=[\u3001-\u30FF\u3400-\u9FFF])(?=[\u3400-\u9FFF])")]
    private static partial Regex Breaks();

    private sealed record Run(int Start, int Level, Font Font)
    {
        public int Length { get; set; }

        public Script Script { get; set; } = Script.Common;
    }

    private sealed class Line
    {
        public List<Glyph> Glyphs { get; } = [];

        public List<(float Start, float End)> Clusters { get; } = [];

        public Box Ink { get; set; } = Box.Empty;

        public float Width { get; set; }

        public int Missing { get; set; }
    }
}
