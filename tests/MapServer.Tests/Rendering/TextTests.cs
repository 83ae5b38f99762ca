using System.Text;
using MapServer.Rendering.Fonts;
using MapServer.Rendering.Text;

namespace MapServer.Tests.Rendering;

public sealed class TextTests
{
    private static readonly TextFormat Plain = new(new(), Font.Regular, 20, false, false, 0, 0);

    private static ushort[] Glyphs(string text) => [.. TextShaper.Shape(text, Plain)!.Glyphs.Select(glyph => glyph.Id)];

    private static ushort[] Nominal(string letters) =>
        [
            .. letters.Select(letter =>
                Font.Regular.Shaper.TryGetNominalGlyph(letter, out uint glyph) ? (ushort)glyph : default
            ),
        ];

    /// <summary>The expected letters run from left to right. Arabic ones are Unicode's presentation forms.</summary>
    [Theory]
    [InlineData("باب 12", "12\u0628\uFE8E\uFE91")]
    [InlineData("אב (cd) ג", "\u05D2(cd)\u05D1\u05D0")]
    [InlineData("אב [ג]", "[\u05D2]\u05D1\u05D0")]
    [InlineData("Rd אב 5", "Rd5\u05D1\u05D0")]
    [InlineData("e\u0301", "é")]
    public void Letters_are_joined_ordered_and_mirrored(string text, string seen) =>
        Assert.Equal(Nominal(seen), Glyphs(text));

    [Fact]
    public void The_order_is_that_of_Unicodes_own_tests()
    {
        const string Cases = "/usr/share/unicode/BidiCharacterTest.txt";
        Outside.Require(File.Exists(Cases), "Debian's unicode-data");
        int count = 0;
        foreach (
            string[] parts in File.ReadLines(Cases)
                .Where(line => line is not ("" or ['#', ..]))
                .Select(line => line.Split(';'))
        )
        {
            // Left out are the explicit controls, tabs and breaks, marks on brackets, two deprecated brackets, and nesting over 63 deep.
            Rune[] text = [.. parts[0].Split(' ').Select(code => new Rune(Convert.ToInt32(code, 16)))];
            if (
                text.Length > 60
                || parts[3].Contains('x')
                || text.Any(letter =>
                    letter.Value is < 32 or >= 0x2066 and <= 0x2069 or 0x2329 or 0x232A or >= 0x300 and <= 0x36F
                )
            )
            {
                continue;
            }

            int[] levels = Bidi.Levels(text, parts[1] == "2" ? Bidi.IsRightToLeft(text) : parts[1] == "1");
            List<int> order = [.. Enumerable.Range(0, text.Length)];
            Bidi.Reorder(order, index => levels[index]);
            Assert.True(parts[4] == string.Join(' ', order), parts[0]);
            count++;
        }
        Assert.InRange(count, 90_000, int.MaxValue);
    }

    [Fact]
    public void A_second_script_comes_from_another_font_and_a_letter_that_none_has_is_counted()
    {
        const string Noto = "/usr/share/fonts/truetype/noto/NotoSansDevanagari-Regular.ttf";
        Outside.Require(File.Exists(Noto), "Debian's fonts-noto-core");
        var shaped = TextShaper.Shape("Delhi दिल्ली", Plain with { Fonts = new(Noto) })!;
        Assert.Equal(
            ["DejaVu Sans", "Noto Sans Devanagari"],
            shaped.Glyphs.Select(glyph => glyph.Font.Font.Family).Distinct()
        );
        Assert.Equal((0, 1), (shaped.MissingCharacters, TextShaper.Shape("a\U000E0200", Plain)!.MissingCharacters));

        // The vowel sign is written after its consonant, and drawn before it.
        shaped.Glyphs[5].Font.Font.Shaper.TryGetNominalGlyph('द', out uint consonant);
        Assert.Equal(consonant, shaped.Glyphs[6].Id);
    }

    [Fact]
    public void Text_is_wrapped_evenly_cut_when_endless_and_nothing_when_blank()
    {
        var wrapped = TextShaper.Shape("aaa aaa aaa aaa", Plain with { WrapWidth = 135 })!;
        Assert.Equal([6, 6], wrapped.Glyphs.GroupBy(glyph => glyph.Origin.Y).Select(line => line.Count()));
        Assert.Equal(TextShaper.MaxTextLength, Glyphs(new string('x', 100_000)).Length);
        Assert.All((string[])["", " \t\n", "\u200B"], text => Assert.Null(MeasuredText.Of(text, Plain)));
    }

    [Fact]
    public void Tables_give_the_size_that_shaping_does()
    {
        var random = new Random(1);
        for (int round = 0; round < 4000; round++)
        {
            string text = string.Concat(
                Enumerable
                    .Range(0, random.Next(1, 9))
                    .Select(_ => random.Next(4) == 0 ? (char)random.Next(32, 0x180) : "AVTafijly. 1"[random.Next(12)])
            );
            var format = Plain with { LetterSpacing = round % 3, Font = round % 2 == 0 ? Font.Regular : Font.Bold };
            Assert.True(
                (
                    (MeasuredText.Of(text, format)?.Size ?? default) - (TextShaper.Shape(text, format)?.Size ?? default)
                ).Length < 0.02,
                text
            );
        }
    }
}
