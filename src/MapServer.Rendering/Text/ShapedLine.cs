using System.Globalization;
using System.Text;
using HarfBuzzSharp;
using MapServer.Rendering.Caching;
using Font = MapServer.Rendering.Fonts.Font;

namespace MapServer.Rendering.Text;

/// <summary>
/// One line of glyphs, in pixels from the left end of its baseline. Its text is split into runs of one direction,
/// script and font, and HarfBuzz shapes each of those.
/// </summary>
internal sealed class ShapedLine
{
    /// <summary>How far thickening grows a glyph on each side.</summary>
    private const float ThickeningEms = 1f / 32;

    private const int FirstVariationSelector = 0xFE00;
    private const int LastVariationSelector = 0xFE0F;
    private const long SharedFontCacheBytes = 1 << 20;
    private const long BytesPerSizedFont = 48;

    /// <summary>Gives equal fonts one object, so that cached texts do not each hold a copy.</summary>
    private static readonly Memo<SizedFont, SizedFont> SharedFonts = new(
        SharedFontCacheBytes,
        font => font,
        _ => BytesPerSizedFont
    );

    [ThreadStatic]
    private static HarfBuzzSharp.Buffer? _buffer;

    private ShapedLine() { }

    /// <summary>The glyphs that have ink, from left to right.</summary>
    public List<Glyph> Glyphs { get; } = [];

    public List<GlyphCluster> Clusters { get; } = [];

    public Box Ink { get; private set; } = Box.Empty;

    /// <summary>How far the pen has advanced.</summary>
    public float Width { get; private set; }

    /// <summary>The number of characters that no font has.</summary>
    public int MissingCharacters { get; private set; }

    /// <param name="rightToLeft">The direction of the paragraph.</param>
    public static ShapedLine Shape(string text, TextFormat format, bool rightToLeft)
    {
        var runs = SplitIntoRuns(text, format, rightToLeft, out int missingCharacters);
        Bidi.Reorder(runs, run => run.Level);

        var line = new ShapedLine { MissingCharacters = missingCharacters };
        foreach (var run in runs)
            line.Append(text, run, format);
        return line;
    }

    private static List<Run> SplitIntoRuns(string text, TextFormat format, bool rightToLeft, out int missingCharacters)
    {
        Rune[] characters = [.. text.EnumerateRunes()];
        int[] levels = Bidi.Levels(characters, rightToLeft);
        List<Run> runs = [];
        int textIndex = 0;
        missingCharacters = 0;
        for (int i = 0; i < characters.Length; i++)
        {
            var character = characters[i];

            // The character can continue the last run only if both have the same level.
            var run = runs.Count > 0 && runs[^1].Level == levels[i] ? runs[^1] : null;
            var script = UnicodeFunctions.Default.GetScript(character.Value);
            bool fitsAnyScript = script == Script.Common || script == Script.Inherited;

            var font = ChooseFont(character, fitsAnyScript, run?.Font, format);
            if (font is null)
            {
                missingCharacters++;
                font = format.Font;
            }

            bool changesScript = !fitsAnyScript && run != null && !run.Accepts(script);
            if (run is null || run.Font != font || changesScript)
            {
                run = new Run(textIndex, levels[i], font);
                runs.Add(run);
            }

            if (!fitsAnyScript)
                run.Script = script;
            run.Length += character.Utf16SequenceLength;
            textIndex += character.Utf16SequenceLength;
        }

        return runs;
    }

    /// <summary>Gives the font for a character, or null if no font has it.</summary>
    private static Font? ChooseFont(Rune character, bool fitsAnyScript, Font? fontOfRun, TextFormat format)
    {
        bool isInvisible =
            Rune.GetUnicodeCategory(character) == UnicodeCategory.Format
            || character.Value is >= FirstVariationSelector and <= LastVariationSelector;
        if (isInvisible)
            return fontOfRun ?? format.Font;

        // Spaces, digits and marks stay with the run before them, if its font has them.
        if (fitsAnyScript && fontOfRun != null && fontOfRun.Has(character))
            return fontOfRun;
        return format.Font.Has(character) ? format.Font : format.Fonts.FallbackFor(character, format.Bold);
    }

    /// <summary>Shapes a run, and adds its glyphs at the right end of the line.</summary>
    private void Append(string text, Run run, TextFormat format)
    {
        // Letters that join are not spaced, and spaced ones form no ligatures.
        bool lettersJoin =
            run.Script == Script.Arabic || run.Script == Script.Syriac || run.Script == Script.Devanagari;
        float spacing = lettersJoin ? 0 : format.LetterSpacing;
        var buffer = ShapeRun(text, run, withLigatures: spacing == 0);

        bool thickened = format.Bold && !run.Font.Typeface.IsBold;
        bool slanted = format.Italic && !run.Font.Typeface.IsItalic;
        var font = SharedFonts[new SizedFont(run.Font, format.Size, thickened, slanted)];

        var glyphs = buffer.GetGlyphInfoSpan();
        var positions = buffer.GetGlyphPositionSpan();
        for (int i = 0; i < glyphs.Length; i++)
        {
            if (i == 0 || glyphs[i].Cluster != glyphs[i - 1].Cluster)
                StartCluster(spacing);

            // After shaping, HarfBuzz's Codepoint holds the id of the glyph.
            AppendGlyph(font, glyphs[i].Codepoint, positions[i]);
        }
    }

    /// <summary>Has HarfBuzz shape a run. The buffer is the thread's own, and is valid until the next call.</summary>
    private static HarfBuzzSharp.Buffer ShapeRun(string text, Run run, bool withLigatures)
    {
        _buffer ??= new HarfBuzzSharp.Buffer();
        var buffer = _buffer;
        buffer.ClearContents();
        buffer.AddUtf16(text, run.Start, run.Length);
        bool isRightToLeft = run.Level % 2 == 1;
        buffer.Direction = isRightToLeft ? Direction.RightToLeft : Direction.LeftToRight;
        buffer.Script = run.Script;

        Feature[] features = withLigatures ? [] : [new Feature(Tag.Parse("liga"), value: 0)];
        run.Font.Shaper.Shape(buffer, features);
        return buffer;
    }

    private void StartCluster(float spacing)
    {
        if (Clusters.Count > 0)
            Width += spacing;
        Clusters.Add(new GlyphCluster(Start: Width, End: Width));
    }

    private void AppendGlyph(SizedFont font, uint glyphId, GlyphPosition position)
    {
        float pixelsPerUnit = font.Size / Font.UnitsPerEm;
        var origin = new Xy(Width + position.XOffset * pixelsPerUnit, -position.YOffset * pixelsPerUnit);
        if (font.Font.Shaper.TryGetGlyphExtents(glyphId, out var extents) && extents.Width != 0)
        {
            double thickening = font.Thickened ? font.Size * ThickeningEms : 0;
            var glyphInk = InkBox(extents, pixelsPerUnit, font.Slanted).Offset(origin.X, origin.Y);
            Ink = Ink.Union(glyphInk.Inflate(thickening, thickening));
            Glyphs.Add(new Glyph(font, (ushort)glyphId, origin, Cluster: Clusters.Count - 1));
        }

        Width += position.XAdvance * pixelsPerUnit;
        Clusters[^1] = Clusters[^1] with { End = Width };
    }

    /// <summary>Turns a glyph's extents, where y points up, into a box in pixels from its origin.</summary>
    private static Box InkBox(GlyphExtents extents, float pixelsPerUnit, bool slanted)
    {
        int left = extents.XBearing;
        int right = extents.XBearing + extents.Width;
        int top = extents.YBearing;
        int bottom = extents.YBearing + extents.Height;
        double lean = slanted ? SizedFont.Slant * pixelsPerUnit : 0;
        return new Box(
            left * pixelsPerUnit + lean * bottom,
            -top * pixelsPerUnit,
            right * pixelsPerUnit + lean * top,
            -bottom * pixelsPerUnit
        );
    }

    /// <summary>A piece of the text that has one bidi level, one font and one script.</summary>
    /// <param name="Start">The index of its first UTF-16 unit in the text.</param>
    private sealed record Run(int Start, int Level, Font Font)
    {
        public int Length { get; set; }

        /// <summary>The script of the run's letters. It is Common until the run has one.</summary>
        public Script Script { get; set; } = Script.Common;

        public bool Accepts(Script script) => Script == script || Script == Script.Common;
    }
}
