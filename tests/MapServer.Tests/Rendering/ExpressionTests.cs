using MapServer.Rendering.Expressions;
using MapServer.Rendering.Features;
using MapServer.Rendering.Styles;
using static MapServer.Tests.Support.Vectors;

namespace MapServer.Tests.Rendering;

public sealed class ExpressionTests
{
    private static readonly FeatureSource Source = InDegrees(
        "POINT(10 60)|'name': 'Zürich', 'pop': 400, 'code': '007', 'none': null, 'open': true, 'day': '2020-03-01', 'addr:city': '50% off', 'two words': 2"
    );

    public static TheoryData<string, string> Cases { get; } =
        new()
        {
            { "pop > 100 AND name = 'Zürich'", "true" },
            { "POP between 1 and 399 or not (pop <> 400)", "true" },
            { "pop != 400", "false" },
            { "pop = '400'", "true" },
            { "code = '7'", "false" },
            { "none = 1", "" },
            { "NOT none = 1", "" },
            { "none = 1 OR pop = 400", "true" },
            { "none IS NULL AND pop IS NOT NULL", "true" },
            { "name LIKE 'Z_r%h'", "true" },
            { "name LIKE 'z%'", "false" },
            { "name ILIKE 'z%'", "true" },
            { @"addr:city LIKE '50\% %'", "true" },
            { "name NOT IN ('a', 'it''s')", "true" },
            { "CASEI(name) = CASEI('ZÜRICH')", "true" },
            { "open = TRUE AND open", "true" },
            { "open = 'true'", "true" },
            { "IN (0, 5)", "true" },
            { "EXCLUDE", "false" },
            { "1 + 2 * 3 ^ 2 - -\"two words\"", "21" },
            { "pop / 0", "" },
            { "7 div 2 + 7 % 2", "4" },
            { "round(pop / 3, 1)", "133.3" },
            { "name || '-' || pop", "Zürich-400" },
            { "CASE WHEN pop > 500 THEN 'a' WHEN pop > 5 THEN 'b' ELSE 'c' END", "b" },
            { "coalesce(none, 5)", "5" },
            { "strToUpperCase(substring(name, 0, 2))", "ZÜ" },
            { "categorize(pop, 'a', 100, 'b', 400, 'c', 401, 'd')", "c" },
            { "recode(code, '007', 'x', 'y')", "x" },
            { "interpolate(pop, 0, 10, 800, 20)", "15" },
            { "interpolate(pop, 0, 'black', 800, '#ff0000', 'color')", "#800000" },
            { "day = TIMESTAMP('2020-03-01T01:00:00+01:00')", "true" },
            { "day > 2020-02-29T23:00:00Z", "true" },
            { "day DURING 2020-01-01/2020-02-01", "false" },
            { "day BEFORE 2021-01-01", "true" },
            { "T_INTERSECTS(day, INTERVAL('2020-01-01', '..'))", "true" },
            { "BBOX(geom, 9, 59, 11, 61)", "true" },
            { "BBOX(the_geom, 1e6, 8e6, 1.2e6, 8.5e6, 'EPSG:3857')", "true" },
            { "S_INTERSECTS(geom, BBOX(0, 0, 5, 5))", "false" },
            { "WITHIN(geom, POLYGON((0 50, 20 50, 10 70, 0 50)))", "true" },
            { "CONTAINS(geom, POLYGON((0 50, 20 50, 10 70, 0 50)))", "false" },
            { "DISJOINT(geom, POINT(1 1))", "true" },
            { "DWITHIN(geom, POINT(11 60), 57, kilometers)", "true" },
            { "DWITHIN(geom, POINT(11 60), 55, kilometers)", "false" },
        };

    private static async Task<string> Evaluate(Expression expression) =>
        Compiler.Bind(expression, Source)((await ReadAsync(Source))[0]).Text;

    [Theory]
    [MemberData(nameof(Cases))]
    public async Task Text_gives_its_value(string text, string value) =>
        Assert.Equal(value, await Evaluate(Expression.Parse(text)));

    [Fact]
    public async Task A_template_mixes_text_fields_and_formulas() =>
        Assert.Equal(
            "Zürich {2} 0.4k",
            await Evaluate(Expression.ParseTemplate("{name} {{{two words}}} {pop / 1000}k{none}"))
        );

    [Theory]
    [InlineData("pop >", "at the end")]
    [InlineData("name = 'open", "character 8")]
    [InlineData("pop 5", "character 5")]
    [InlineData("sqtr(pop)", "Did you mean \"sqrt\"?")]
    [InlineData("day > DATE('yesterday')", "2024-03-16")]
    public void A_fault_is_named(string text, string message) =>
        Assert.Contains(message, Assert.Throws<FormatException>(() => Expression.Parse(text)).Message);

    [Theory]
    [InlineData("(")]
    [InlineData("NOT ")]
    [InlineData("-")]
    [InlineData("1+")]
    [InlineData("abs(")]
    [InlineData("2^")]
    [InlineData("GEOMETRYCOLLECTION(")]
    public void Endless_nesting_is_refused(string step) =>
        Assert.Contains(
            "limited",
            Assert
                .Throws<FormatException>(() => Expression.Parse(string.Concat(Enumerable.Repeat(step, 3000)) + "1"))
                .Message
        );

    [Fact]
    public async Task Mutated_filters_give_a_value_or_a_clear_error()
    {
        var (random, texts, refused) = (new Random(3), Cases.Select(row => row.Data.Item1).ToArray(), 0);
        for (int round = 0; round < 6000; round++)
        {
            string a = texts[random.Next(texts.Length)],
                b = texts[random.Next(texts.Length)];
            int at = random.Next(a.Length),
                from = random.Next(b.Length);
            try
            {
                await Evaluate(
                    Expression.Parse(
                        a[..at]
                            + b[from..Math.Min(b.Length, from + random.Next(4))]
                            + a[Math.Min(a.Length, at + random.Next(3))..]
                    )
                );
            }
            catch (Exception error) when (error is FormatException or StyleException)
            {
                refused++;
            }
        }
        Assert.InRange(refused, 1000, 5500);
    }
}
