using System.Runtime.CompilerServices;
using System.Text;
using MapServer.Rendering.Fonts;

namespace MapServer.Rendering.Text;

/// <summary>
/// Measures one line of plain Latin text without shaping it, from tables of letters and of pairs of letters. The
/// tables are filled in as letters are met. Threads may do that twice, to the same effect.
/// </summary>
internal sealed class LatinMetrics(Font font)
{
    /// <summary>The tables cover the characters below this one, up to the end of Latin Extended-A.</summary>
    private const char TableEnd = '\u0180';

    private const char Delete = '\u007F';
    private const char NoBreakSpace = '\u00A0';
    private const char SoftHyphen = '\u00AD';

    // A step is the distance from one letter's origin to the next one's. These two values mark a pair that has not
    // been measured yet, and a pair that shaping changes by more than kerning.
    private const short UnknownStep = 0;
    private const short IrregularStep = -1;

    /// <summary>
    /// Text that comes this near to the wrap width is left to the shaper, whose sums round differently.
    /// </summary>
    private const double WrapTolerancePixels = 0.01;

    private static readonly LatinMetrics Regular = new(Font.Regular);
    private static readonly LatinMetrics Bold = new(Font.Bold);

    private readonly Letter?[] _letters = new Letter?[TableEnd];

    /// <summary>Gives the tables for a format, or null unless it is an unaltered face of the built-in font.</summary>
    public static LatinMetrics? For(TextFormat format)
    {
        if (format.Italic)
            return null;
        if (format.Font == Font.Regular && !format.Bold)
            return Regular;
        return format.Font == Font.Bold ? Bold : null;
    }

    /// <summary>Gives the size that shaping would give, or null if only shaping can tell.</summary>
    public Xy? Measure(string text, TextFormat format)
    {
        if (text.Length is 0 or > TextShaper.MaxTextLength || text[0] == ' ' || text[^1] == ' ')
            return null;

        // Lengths are in the font's units until the end, and y points up.
        double pixelsPerUnit = format.Size / Font.UnitsPerEm;
        double spacing = format.LetterSpacing / pixelsPerUnit;
        double pen = 0;
        double inkLeft = 0;
        double inkRight = 0;
        int top = (int)(TextShaper.MinAscentEms * Font.UnitsPerEm);
        int bottom = 0;
        for (int i = 0; i < text.Length; i++)
        {
            if (!IsPlain(text[i]))
                return null;

            var letter = LetterOf(text[i]);
            inkLeft = double.MinNative(inkLeft, pen + letter.Left);
            inkRight = double.MaxNative(inkRight, pen + letter.Right);
            top = Math.Max(top, letter.Top);
            bottom = Math.Min(bottom, letter.Bottom);
            if (i + 1 == text.Length)
            {
                pen += letter.Advance;
                break;
            }

            short step = StepBetween(letter, text[i], text[i + 1]);
            if (step == IrregularStep)
                return null;
            pen += step + spacing;
        }

        bool mayWrap = format.WrapWidth > 0 && pen * pixelsPerUnit > format.WrapWidth - WrapTolerancePixels;
        if (mayWrap)
            return null;

        // Text is centred, so ink that hangs over one end widens the box at both.
        double overhang = Math.Max(-inkLeft, Math.Max(0, inkRight - pen));
        return new Xy(pen + 2 * overhang, top - bottom) * pixelsPerUnit;
    }

    /// <summary>Tells whether a character is in the tables, and is no control character or special blank.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool IsPlain(char character) =>
        character is (>= ' ' and < Delete) or (> NoBreakSpace and < TableEnd and not SoftHyphen);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Letter LetterOf(char character) => _letters[character] ??= ReadLetter(character);

    /// <summary>
    /// Gives the distance from one letter's origin to the next one's, or <see cref="IrregularStep"/>.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private short StepBetween(Letter letter, char character, char next)
    {
        // The shaper merges two spaces into one.
        if (next >= TableEnd || (character == ' ' && next == ' '))
            return IrregularStep;

        ref short step = ref letter.StepsToNext[next];
        if (step == UnknownStep)
            step = ShapePair(character, next);
        return step;
    }

    private Letter ReadLetter(char character)
    {
        font.Shaper.TryGetNominalGlyph(character, out uint glyph);
        font.Shaper.TryGetGlyphExtents(glyph, out var ink);
        return new Letter(
            glyph,
            Advance: font.Shaper.GetHorizontalGlyphAdvance(glyph),
            Left: ink.XBearing,
            Right: ink.XBearing + ink.Width,
            Top: ink.YBearing,
            Bottom: ink.YBearing + ink.Height,
            StepsToNext: new short[TableEnd]
        );
    }

    /// <summary>Finds the step between two letters by shaping them.</summary>
    private short ShapePair(char first, char second)
    {
        using var buffer = new HarfBuzzSharp.Buffer();
        buffer.AddUtf16($"{first}{second}");
        buffer.Direction = HarfBuzzSharp.Direction.LeftToRight;
        buffer.Script = HarfBuzzSharp.Script.Latin;
        font.Shaper.Shape(buffer);

        var firstLetter = ReadLetter(first);
        var secondLetter = ReadLetter(second);
        var glyphs = buffer.GlyphInfos;
        bool keepsGlyphs =
            glyphs.Length == 2 && glyphs[0].Codepoint == firstLetter.Glyph && glyphs[1].Codepoint == secondLetter.Glyph;
        if (!keepsGlyphs || !font.Has(new Rune(first)) || !font.Has(new Rune(second)))
            return IrregularStep;

        var positions = buffer.GlyphPositions;
        int step = positions[0].XAdvance;
        bool isOnlyKerned =
            positions[0].XOffset == 0 && positions[1].XOffset == 0 && positions[1].XAdvance == secondLetter.Advance;
        return isOnlyKerned && step > 0 ? (short)step : IrregularStep;
    }

    /// <summary>A letter's advance and the edges of its ink, in the font's units.</summary>
    /// <param name="StepsToNext">The step to each letter that may follow, indexed by that letter.</param>
    private sealed record Letter(
        uint Glyph,
        int Advance,
        int Left,
        int Right,
        int Top,
        int Bottom,
        short[] StepsToNext
    );
}
