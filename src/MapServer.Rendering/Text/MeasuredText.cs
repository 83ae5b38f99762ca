using System.Text;

namespace MapServer.Rendering.Text;

/// <summary>
/// Text with the size that shaping gives it. Most labels on a crowded map are dropped, so plain Latin text in the built-in
/// font is measured from tables of letters and pairs, and shaped only if it is drawn. Immutable.
/// </summary>
internal sealed record MeasuredText(string Text, TextFormat Format, Xy Size)
{
    private static readonly Table Regular = new(Font.Regular),
        Bold = new(Font.Bold);

    public ShapedText Shaped => TextShaper.Shape(Text, Format)!;

    /// <summary>Null for text that draws nothing.</summary>
    public static MeasuredText? Of(string text, TextFormat format)
    {
        var table =
            format.Italic ? null
            : format.Font == Font.Regular && !format.Bold ? Regular
            : format.Font == Font.Bold ? Bold
            : null;
        return table?.Measure(text, format) is { } size ? new(text, format, size)
            : TextShaper.Shape(text, format) is { } shaped ? new(text, format, shaped.Size)
            : null;
    }

    /// <summary>Filled in as letters are met. Threads may do that twice, to the same effect.</summary>
    private sealed class Table(Font font)
    {
        private const int Letters = 0x180;
        private const short Unknown = 0,
            Irregular = -1;
        private readonly Letter?[] _letters = new Letter?[Letters];

        public Xy? Measure(string text, TextFormat format)
        {
            if (text is "" or [' ', ..] or [.., ' '] || text.Length > TextShaper.LongestText)
                return null;
            double scale = format.Size / Font.Units,
                spacing = format.LetterSpacing / scale,
                pen = 0,
                left = 0,
                right = 0;
            int top = (int)(TextShaper.LeastAscent * Font.Units),
                bottom = 0;
            for (int i = 0; i < text.Length; i++)
            {
                if (
                    text[i] is < ' ' or >= (char)Letters or >= '\u007F' and <= '\u00A0' or '\u00AD'
                    || i + 1 < text.Length && (text[i + 1] >= Letters || text[i] == ' ' && text[i + 1] == ' ')
                )
                {
                    return null;
                }

                var letter = _letters[text[i]] ??= Describe(text[i]);
                (left, right) = (
                    double.MinNative(left, pen + letter.Left),
                    double.MaxNative(right, pen + letter.Right)
                );
                (top, bottom) = (Math.Max(top, letter.Top), Math.Min(bottom, letter.Bottom));
                if (i + 1 == text.Length)
                {
                    pen += letter.Advance;
                    break;
                }
                ref short step = ref letter.Steps[text[i + 1]];
                if (step == Unknown)
                    step = StepBetween(text[i], text[i + 1]);
                if (step == Irregular)
                    return null;
                pen += step + spacing;
            }
            return format.WrapWidth > 0 && pen * scale > format.WrapWidth - 0.01
                ? null
                : new Xy(pen + 2 * Math.Max(-left, Math.Max(0, right - pen)), top - bottom) * scale;
        }

        private Letter Describe(char letter)
        {
            font.Shaper.TryGetNominalGlyph(letter, out uint glyph);
            font.Shaper.TryGetGlyphExtents(glyph, out var ink);
            return new(
                glyph,
                font.Shaper.GetHorizontalGlyphAdvance(glyph),
                ink.XBearing,
                ink.XBearing + ink.Width,
                ink.YBearing,
                ink.YBearing + ink.Height,
                new short[Letters]
            );
        }

        /// <summary>From one letter's origin to the next one's, unless shaping does more to the pair than kern it.</summary>
        private short StepBetween(char first, char second)
        {
            using var buffer = new HarfBuzzSharp.Buffer();
            buffer.AddUtf16($"{first}{second}");
            (buffer.Direction, buffer.Script) = (HarfBuzzSharp.Direction.LeftToRight, HarfBuzzSharp.Script.Latin);
            font.Shaper.Shape(buffer);
            Letter a = Describe(first),
                b = Describe(second);
            return
                buffer.GlyphInfos is [var one, var two]
                && one.Codepoint == a.Glyph
                && two.Codepoint == b.Glyph
                && font.Has(new Rune(first))
                && font.Has(new Rune(second))
                && buffer.GlyphPositions is [{ XOffset: 0, XAdvance: > 0 and var step }, { XOffset: 0 } last]
                && last.XAdvance == b.Advance
                ? (short)step
                : Irregular;
        }

        private sealed record Letter(uint Glyph, int Advance, int Left, int Right, int Top, int Bottom, short[] Steps);
    }
}
