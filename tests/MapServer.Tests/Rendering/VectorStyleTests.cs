using MapServer.Rendering.Styles;
using MapServer.Rendering.Views;
using static MapServer.Tests.Support.Vectors;

namespace MapServer.Tests.Rendering;

public sealed class VectorStyleTests
{
    private const string Square = "POLYGON((20 20, 80 20, 80 80, 20 80, 20 20))";
    private static readonly Color Red = new(255, 0, 0),
        Blue = new(0, 0, 255);

    private static Task<Picture> Draw(string rules, params string[] features) =>
        Picture.DrawAsync(Plain(), InPixels(features), Rules(rules));

    [Fact]
    public async Task Else_takes_what_no_rule_of_this_scale_takes()
    {
        // The view's scale is 1:3,571.
        var picture = await Draw(
            "{ filter: n = 1, marker: { fill: red } }, { filter: n = 2, maxScale: 3000, marker: { fill: lime } }, { else: true, minScale: 3000, marker: { fill: blue } }",
            "POINT(10 10)|'n': 1",
            "POINT(30 10)|'n': 2",
            "POINT(50 10)"
        );
        Assert.Equal([Red, Blue, Blue], [picture[10, 10], picture[30, 10], picture[50, 10]]);
    }

    [Fact]
    public async Task Features_are_drawn_in_the_order_of_the_source_across_pages()
    {
        var random = new Random(1);
        var features = Enumerable
            .Range(0, 3000)
            .Select(i => $"POINT({random.Next(100)} {random.Next(100)})|'c': 'red'")
            .Append("POINT(50 50)|'c': 'blue'");
        Assert.Equal(Blue, (await Draw("{ marker: { size: 20, fill: c } }", [.. features]))[56, 54]);
    }

    [Fact]
    public async Task Casings_lie_below_every_line_of_their_pass()
    {
        var picture = await Draw(
            "{ stroke: { color: red, width: 6, casing: { color: blue, width: 2 } } }",
            "LINESTRING(0 50, 100 50)",
            "LINESTRING(50 0, 50 100)"
        );
        Assert.Equal([Red, Blue, Blue, default], [picture[46, 50], picture[10, 46], picture[54, 10], picture[55, 10]]);
    }

    [Theory]
    [InlineData("LINESTRING(0 20, 100 20)")]
    [InlineData(Square)]
    [InlineData("POLYGON((20 20, 20 80, 80 80, 80 20, 20 20))")]
    public async Task An_offset_goes_to_the_left_of_a_line_and_out_of_an_area(string feature)
    {
        var picture = await Draw("{ stroke: { color: red, width: 2, offset: 6 } }", feature);
        Assert.Equal([Red, default, default], [picture[50, 13], picture[50, 20], picture[50, 26]]);
    }

    [Theory]
    [InlineData("{ angle: 0, spacing: 10, width: 2 }", 0.2)]
    [InlineData("{ angle: 45, spacing: 10, width: 2, cross: true }", 0.36)]
    public async Task A_hatch_covers_its_share(string hatch, double share) =>
        Assert.Equal(share, (await Draw($"{{ fill: {{ hatch: {hatch} }} }}", Square)).Ink / 3600, 0.02);

    [Fact]
    public async Task Size_and_angle_come_from_attributes()
    {
        var picture = await Draw(
            "{ marker: { shape: triangle, size: 'sqrt(area) * 2', angle: heading, fill: red } }",
            "POINT(50 50)|'area': 400, 'heading': 90"
        );
        Assert.Equal(40 * 35 / 2.0, picture.Ink, 12.0);
        Assert.Equal([Red, default], [picture[65, 50], picture[65, 40]]);
    }

    [Theory]
    [InlineData("svg")]
    [InlineData("png")]
    public async Task A_picture_is_scaled_and_anchored_and_shows_from_outside_the_view(string kind)
    {
        using var folder = new TempFolder();
        folder.Write(
            "m.svg",
            """<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 20 10"><rect width="20" height="10" fill="param(fill) #000"/></svg>"""
        );
        folder.Write("m.png", new Picture(8, 4, [.. Enumerable.Repeat(Red.Premultiplied, 32)]).ToPng());
        var picture = await Draw(
            $"{{ marker: {{ image: '{folder["m." + kind]}', size: 30, fill: red, anchor: [0.5, 1] }} }}",
            "POINT(-2 50)"
        );
        Assert.Equal(28 * 30, picture.Ink, 3.0);
        Assert.Equal(Red, picture[27, 21]);
    }

    [Fact]
    public async Task Markers_repeat_along_a_line_and_sit_inside_a_hollow_area()
    {
        Assert.Equal(
            5 * 16,
            (await Draw("{ marker: { shape: square, size: 4, spacing: 20 } }", "LINESTRING(0 50, 100 50)")).Ink,
            1.0
        );
        const string Horseshoe = "POLYGON((10 10, 90 10, 90 90, 70 90, 70 30, 30 30, 30 90, 10 90, 10 10))";
        Assert.Equal(
            (await Draw("{ fill: red }", Horseshoe)).Ink,
            (await Draw("{ fill: red, marker: { size: 12 } }", Horseshoe)).Ink
        );
    }

    [Fact]
    public async Task Opacity_applies_to_the_layer_as_a_whole_and_smoothing_can_be_off()
    {
        var source = InPixels("POLYGON((10.3 10, 70 13, 60 77, 10.3 10))", "POLYGON((30 20, 90 20, 50 90, 30 20))");
        var picture = await Picture.DrawAsync(
            Plain(),
            source,
            Style("{ opacity: 0.5, antialias: false, rules: [{ fill: red, stroke: blue, marker: circle }] }")
        );
        Assert.Equal([0u, 128u], picture.Pixels.Select(pixel => pixel >> 24).Distinct().Order());
    }

    [Fact]
    public async Task Dpi_enlarges_symbols()
    {
        var (source, style) = (InPixels("LINESTRING(-50 50, 150 50)"), Rules("{ stroke: { width: 3 } }"));
        Assert.Equal(600, (await Picture.DrawAsync(Plain() with { DpiScale = 2 }, source, style)).Ink, 2.0);
    }

    [Fact]
    public async Task Selected_features_lie_above_later_layers()
    {
        ViewLayer Layer(string rules) =>
            new(
                "a",
                Painter.For(
                    InPixels(Square, "POINT(5 5)"),
                    Style($"{{ rules: [{rules}], selection: [{{ fill: blue, marker: circle }}] }}"),
                    Picture.Context
                )
            );
        var picture = await Picture.DrawAsync(
            Plain(),
            Layer("{ fill: lime }") with
            {
                Selection = new HashSet<string> { "0" },
            },
            Layer("{ fill: red }")
        );
        Assert.Equal([Blue, default], [picture[30, 30], picture[5, 5]]);
    }

    [Theory]
    [InlineData(50, 50, "2 1 0")]
    [InlineData(58, 50, "2 1 0")]
    [InlineData(59, 59, "0")]
    [InlineData(70, 54, "1 0")]
    [InlineData(70, 57, "0")]
    [InlineData(5, 92, "4")]
    [InlineData(5, 5, "")]
    public async Task A_query_finds_what_is_drawn_topmost_first(int x, int y, string ids)
    {
        var source = InPixels(
            Square + "|'k': 'area'",
            "LINESTRING(0 50, 100 50)|'k': 'line'",
            "POINT(50 50)|'k': 'dot', 's': 20",
            "POINT(5 5)|'k': 'hidden'",
            "POINT(5 90)|'k': 'dot', 's': 1"
        );
        var style = Rules(
            "{ filter: k = 'area', fill: red }, { filter: k = 'line', stroke: { width: 10 } }, { filter: k = 'dot', marker: { size: s } }"
        );
        Assert.Equal(
            ids,
            string.Join(
                ' ',
                (await QueryAsync(source, style, Plain(), new(x + 0.5, y + 0.5))).Select(found => found.Id)
            )
        );
    }

    [Theory]
    [InlineData("rules: [{ filter: nmae = 'a' }]", "Did you mean \"name\"?")]
    [InlineData("rules: [{ fill: biege }]", "no CSS colour")]
    [InlineData("rules: [{ stroke: { width: -1 } }]", "from 0 to 512")]
    [InlineData("rules: [{ marker: { image: absent.png } }]", "no such file")]
    [InlineData("rules: [{ minScale: 5, maxScale: 2 }]", "less than")]
    [InlineData("ramp: viridis", "for rasters")]
    public void A_style_that_does_not_fit_is_refused(string yaml, string message) =>
        Assert.Contains(
            message,
            Assert
                .Throws<StyleException>(() =>
                    Painter.For(InPixels("POINT(1 1)|'name': 'a'"), Style(yaml), Picture.Context)
                )
                .Message
        );
}
