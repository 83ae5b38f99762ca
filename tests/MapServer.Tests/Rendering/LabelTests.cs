using MapServer.Rendering.Features;
using MapServer.Rendering.Labels;
using MapServer.Rendering.Labels.Placers;
using MapServer.Rendering.Overlays;
using MapServer.Rendering.Styles;
using MapServer.Rendering.Views;
using NetTopologySuite.Geometries;
using static MapServer.Tests.Support.Vectors;

namespace MapServer.Tests.Rendering;

public sealed class LabelTests
{
    private const string Square = "POLYGON((20 20, 280 20, 280 280, 20 280, 20 20))|'name': 'Alpha'";

    private static ViewLayer Layer(FeatureSource source, string rules, RenderContext? context = null) =>
        new("a", Painter.For(source, Rules(rules), context ?? Picture.Context));

    private static async Task<LabelLayout> Lay(
        Viewport view,
        LabelMode mode,
        LabelOptions options,
        params ViewLayer[] layers
    ) => (await LabelLayout.PlaceAsync(view, layers, new() { LabelMode = mode, Labels = options }, [], default))!;

    private static async Task<List<Candidate>> Places(string label, params string[] features) =>
        [
            .. (
                await Lay(
                    Plain(300, 300),
                    LabelMode.Fit,
                    new(),
                    Layer(InPixels(features), $"{{ label: {{ text: '{{name}}', {label} }} }}")
                )
            )
                .Labels.Select(own => own.Fate)
                .OfType<Placed>()
                .Select(own => own.Place),
        ];

    private static async Task<Picture> Draw(Viewport view, params ViewLayer[] layers)
    {
        using var loaded = await OffscreenView.LoadAsync(view, layers, new() { LabelMode = LabelMode.Seamless });
        using var surface = loaded.Paint(Color.Transparent);
        return new(surface.Width, surface.Height, surface.Pixels.ToArray());
    }

    [Fact]
    public async Task In_a_huge_crowd_of_points_the_best_with_a_text_and_the_lonely_are_labelled()
    {
        using var folder = new TempFolder();
        var crowd = Enumerable.Repeat("101,-101,common,5", 100_000);
        string[] rows = ["x,y,name,rank", .. crowd, "102,-102,,0", "102,-101,best,1", "200,-200,lonely,9"];
        string path = folder.Write("a.csv", string.Join('\n', rows));
        var (source, _) = await OpenAsync(new() { Path = path, Crs = "EPSG:3857" });

        var layer = Layer(source, "{ label: { text: '{name}', priority: rank } }");
        var layout = await Lay(Plain(300, 300), LabelMode.Fit, new(), layer);
        var placed = layout.Labels.Where(label => label.Fate is Placed);
        Assert.Equal(["best", "lonely"], placed.Select(label => label.Text!.Text));
    }

    private static Polygon Shape(TurnedBox box) =>
        new(new([.. box.Corners.Append(box.Corners[0]).Select(corner => new Coordinate(corner.X, corner.Y))]));

    /// <summary>A crowded scene of every placement, some of it outside 768 x 768 pixels.</summary>
    private static ViewLayer[] Crowd(int seed, RenderContext? context = null)
    {
        var random = new Random(seed);
        Xy Spot() => new(random.NextDouble() * 1100 - 170, random.NextDouble() * 1100 - 170);
        string Values() =>
            $"|'name': '{random.GetItems<string>(["Ely", "Saint Albans", "Newcastle upon Tyne", "Øre", "مدينة 12", "Bath"], 1)[0]}', 'rank': {random.Next(4)}, 'turn': {random.Next(3) * 25}";
        string Wavy()
        {
            var (at, heading) = (Spot(), random.NextDouble() * 7);
            return "LINESTRING("
                + string.Join(
                    ',',
                    Enumerable
                        .Range(0, 40)
                        .Select(_ =>
                            at += new Xy(Math.Cos(heading += random.NextDouble() * 0.8 - 0.4), Math.Sin(heading)) * 20
                        )
                        .Select(point => $"{point.X} {point.Y}")
                )
                + ")";
        }
        string Area() =>
            (Spot(), random.Next(30, 200)) is var ((x, y), side)
                ? $"POLYGON(({x} {y}, {x + side} {y + 9}, {x + side * 0.7} {y + side}, {x} {y}))"
                : "";
        FeatureSource Many(int count, Func<string> geometry) =>
            InPixels(Enumerable.Range(0, count).Select(_ => geometry() + Values()).ToList());
        const string Text = "text: '{name}', priority: rank, halo: white";
        return
        [
            Layer(Many(40, Area), $"{{ label: {{ {Text}, placement: inside, maxWidth: 70 }} }}", context),
            Layer(Many(15, Wavy), $"{{ label: {{ {Text}, placement: line, align: above, gap: 40 }} }}", context),
            Layer(Many(15, Wavy), $"{{ label: {{ {Text}, placement: curve, align: left, color: navy }} }}", context),
            Layer(
                Many(400, () => $"POINT({Spot().ToString().Replace(',', ' ')})"),
                $"{{ filter: rank = 0, marker: {{ size: 9, obstacle: true }} }}, {{ else: true, marker: {{ declutter: true }}, label: {{ {Text}, angle: turn, padding: 2, repeatDistance: 30 }} }}",
                context
            ),
        ];
    }

    /// <summary>NetTopologySuite judges every overlap.</summary>
    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public async Task Labels_never_overlap_and_are_dropped_only_when_every_candidate_is_blocked(int seed)
    {
        var labels = (await Lay(Plain(768, 768), LabelMode.Fit, new(), Crowd(seed))).Labels;
        IEnumerable<Polygon> Shapes(Label label, Candidate place) =>
            place
                .Boxes.Concat(label.Marker is null ? [] : [label.Marker.Box])
                .Select(box => Shape(box.Grow(label.Padding - 1e-4)));
        List<(Label Label, Candidate Place, Polygon[] Shapes)> earlier = [];
        bool IsBlocked(Label label, Candidate place) =>
            Shapes(label, place).ToList() is var own
            && earlier.Exists(other =>
                other.Shapes.Any(shape => own.Exists(shape.Intersects))
                || label.RepeatDistance > 0
                    && other.Label.Text?.Text == label.Text!.Text
                    && Shape(place.Box.Grow(label.RepeatDistance)).Intersects(Shape(other.Place.Box))
            );
        var image = new Box(0, 0, 768, 768);
        foreach (var label in labels)
        {
            if (label.Fate is Placed(var place))
            {
                Assert.True(label.IsObstacle || !IsBlocked(label, place) && image.Contains(place.Box.Bounds));
                Assert.True(label.Reach.Inflate(1e-6, 1e-6).Contains(place.Box.Bounds));
                earlier.Add((label, place, [.. Shapes(label, place)]));
                continue;
            }
            Assert.All(
                Enumerable.Range(0, label.Placement.Count).Select(i => label.Placement.Propose(label, i)),
                candidate =>
                    Assert.True(
                        candidate.Flaw != Hindrance.None && !candidate.IsTolerable
                            || !image.Contains(candidate.Box.Bounds)
                            || IsBlocked(label, candidate)
                    )
            );
        }
        Assert.Equal(4, earlier.Select(own => own.Label.Owner.Layer).Distinct().Count());
        Assert.InRange(labels.Count(label => label.Fate is Dropped { ByConflict: true }), 50, labels.Count - 80);
    }

    [Theory]
    [InlineData(4)]
    [InlineData(5)]
    public async Task Seamless_fates_are_those_of_greedy_placement_of_everything(int seed)
    {
        var layers = Crowd(seed);
        var all = (
            await Lay(Plain(768, 768).Grow(1200), LabelMode.Seamless, new() { Quality = 0.7 }, layers)
        ).Labels.ToList();
        var fates = all.ToDictionary(label => label.Rank, label => (label.Fate as Placed)?.Place.Box);
        foreach (var label in all)
            label.Fate = null;
        GreedyPlacer.Place(all, new(), new() { Quality = 0.7 }, 1, default);
        Assert.All(all, label => Assert.Equal(fates[label.Rank], (label.Fate as Placed)?.Place.Box));

        using var fresh = new RenderContext();
        var some = (
            await Lay(
                Plain(768, 768).Crop(300, 300, 100, 100),
                LabelMode.Seamless,
                new() { Quality = 0.7 },
                Crowd(seed, fresh)
            )
        ).Labels;
        Assert.InRange(some.Count, 10, all.Count / 3);
        Assert.All(some, label => Assert.Equal(fates[label.Rank], (label.Fate as Placed)?.Place.Box));
    }

    [Theory]
    [InlineData(6, 1)]
    [InlineData(7, 2)]
    public async Task Tiles_from_separate_servers_join_into_the_large_map(int seed, double dpiScale)
    {
        var view = Plain(768, 768) with { DpiScale = dpiScale };
        var (whole, random) = (await Draw(view, Crowd(seed)), new Random(seed));
        Assert.InRange(whole.Ink, 30_000, 400_000);
        using RenderContext first = new(),
            second = new(sourceTileBytes: 0);
        ViewLayer[][] servers = [Crowd(seed, first), Crowd(seed, second)];
        foreach (int tile in Enumerable.Range(0, 9).OrderBy(_ => random.Next()))
        {
            // Each client rounds its box differently.
            var box = view.Crop(tile % 3 * 256, tile / 3 * 256, 256, 256)
                .Bounds.Inflate(random.NextDouble() * 1e-4, random.NextDouble() * 1e-4);
            var part = await Draw(Viewport.Of(view.Crs, box, 256, 256, 0, dpiScale), servers[random.Next(2)]);
            Assert.InRange(part.ShareDiffering(whole.Crop(tile % 3 * 256, tile / 3 * 256, 256, 256), 64), 0, 0.0003);
        }
    }

    [Fact]
    public async Task A_chain_far_longer_than_any_buffer_is_followed_to_its_start()
    {
        // Each label blocks only the next, so every other one is drawn, counted from 600,000 pixels away.
        foreach (int count in (int[])[30_000, 30_001])
        {
            var chain = InPixels(
                Enumerable.Range(0, count).Select(i => $"POINT({100 - 20 * i} 50)|'rank': {count - i}")
            );
            var labels = (
                await Lay(
                    Plain(256, 256),
                    LabelMode.Seamless,
                    new(),
                    Layer(chain, "{ label: { text: Link, positions: center, priority: rank } }")
                )
            ).Labels;
            Assert.Equal(count % 2 == 1, labels.Single(label => label.Owner.Id == "0").Fate is Placed);
        }
    }

    [Theory]
    [InlineData(0)]
    [InlineData(180)]
    public async Task A_city_on_a_tile_edge_has_its_whole_label(double longitude)
    {
        var layer = Layer(InDegrees($"POINT({longitude} 40)"), "{ label: { text: Greenwich, positions: center } }");
        Task<Picture> Tile(int column) =>
            Draw(Viewport.Of(Crs.WebMercator, TileGrid.WebMercatorQuad.TileBox(1, column, 0), 256, 256), layer);
        var (west, east, whole) = (
            await Tile(0),
            await Tile(1),
            await Draw(Plain(), Layer(InPixels("POINT(50 50)"), "{ label: { text: Greenwich, positions: center } }"))
        );
        Assert.Equal(whole.Ink, west.Ink + east.Ink, 0.01);
        Assert.InRange(west.Ink / whole.Ink, 0.4, 0.6);
    }

    [Fact]
    public async Task A_polygon_over_sixteen_tiles_is_labelled_once_and_in_fit_mode_where_it_is_seen()
    {
        var layer = Layer(InPixels("POLYGON((9 9, 1015 9, 1015 1015, 9 1015, 9 9))"), "{ label: Once }");
        var tiles = Enumerable
            .Range(0, 16)
            .Select(tile => Plain(1024, 1024).Crop(tile % 4 * 256, tile / 4 * 256, 256, 256))
            .ToList();
        Assert.Equal(
            (await Draw(Plain(1024, 1024), layer)).Ink,
            (await Task.WhenAll(tiles.Select(tile => Draw(tile, layer)))).Sum(tile => tile.Ink),
            0.01
        );
        Assert.InRange(
            (
                ((Placed)(await Lay(tiles[0], LabelMode.Fit, new(), layer)).Labels.Single().Fate!).Place.Box.Center
                - new Xy(132, 132)
            ).Length,
            0,
            8
        );
    }

    [Fact]
    public async Task A_decluttered_icon_just_outside_shows_its_visible_part()
    {
        var layer = Layer(
            InPixels("POINT(-2 50)", "POINT(-2 55)"),
            "{ marker: { shape: square, size: 40, declutter: true } }"
        );
        Assert.Equal(18 * 40, (await Draw(Plain(), layer)).Ink, 1.0);
        Assert.Equal(18 * 40, (await Picture.DrawAsync(Plain(), layer)).Ink, 1.0);
    }

    [Fact]
    public async Task Positions_are_tried_in_their_order()
    {
        var places = await Places(
            "positions: [s, nw, ne]",
            [.. Enumerable.Repeat("POINT(150 150)|'name': 'Alpha'", 4)]
        );
        Assert.Equal(
            [(0, 1), (-1, -1), (1, -1)],
            places.Select(place =>
                (Math.Sign(place.Box.Center.X - 150), Math.Sign(Math.Round(place.Box.Center.Y - 150)))
            )
        );
    }

    [Theory]
    [InlineData("align: center", 0, 1)]
    [InlineData("align: above", -1, 1)]
    [InlineData("align: below", 1, 1)]
    [InlineData("align: left", 1, 1)]
    [InlineData("align: right", -1, 1)]
    [InlineData("lineOffset: 3", -1, 1)]
    [InlineData("upsideDown: true", 0, -1)]
    public async Task A_label_on_a_westward_line_takes_its_side(string setting, int side, int reading)
    {
        var box = Assert
            .Single(await Places($"placement: line, gap: 0, {setting}", "LINESTRING(290 100, 10 100)|'name': 'Alpha'"))
            .Box;
        Assert.Equal(
            (150, side, reading),
            ((int)Math.Round(box.Center.X), Math.Sign(Math.Round(box.Center.Y - 100, 3)), (int)Math.Round(box.Axis.X))
        );
    }

    [Fact]
    public async Task Lines_repeat_their_labels_and_outlines_know_their_inside()
    {
        var repeats = (await Places("placement: line, gap: 60", "LINESTRING(0 100, 300 100)|'name': 'Alpha'"))
            .Select(place => place.Box)
            .OrderBy(box => box.Center.X)
            .ToList();
        Assert.Equal([60, 60], repeats.Zip(repeats.Skip(1), (a, b) => (int)Math.Round(b.Bounds.MinX - a.Bounds.MaxX)));
        Assert.Empty(await Places("placement: line, minLength: 301", "LINESTRING(0 100, 300 100)|'name': 'Alpha'"));
        Assert.Equal(
            TurnedBox.Level,
            (await Places("placement: line, rotate: false", "LINESTRING(0 0, 300 300)|'name': 'Alpha'"))[0].Box.Axis
        );
        foreach (string side in (string[])["inside", "outside"])
        {
            var places = await Places($"placement: curve, align: {side}", Square);
            Assert.True(
                places.Count > 3
                    && places.TrueForAll(place =>
                        new Box(20, 20, 280, 280).Contains(place.Box.Center) == (side == "inside")
                    )
            );
        }
    }

    [Fact]
    public async Task A_curve_is_followed_upright_and_a_sharp_one_refused()
    {
        static string Arc(double radius) =>
            "LINESTRING("
            + string.Join(
                ',',
                Enumerable
                    .Range(0, 61)
                    .Select(i => $"{150 + radius * Math.Cos(i * 0.05)} {200 - radius * Math.Sin(i * 0.05)}")
            )
            + ")|'name': 'River Alpha'";
        var clusters = Assert.Single(await Places("gap: 0", Arc(120))).Clusters!;
        Assert.All(clusters, box => Assert.Equal(120, (box.Center - new Xy(150, 200)).Length, 0.5));
        Assert.True(clusters[0].Axis.Y < -0.15 && clusters[^1].Axis.Y > 0.15 && clusters.All(box => box.Axis.X > 0));
        Assert.Empty(await Places("maxBend: 2", Arc(120)));
    }

    [Fact]
    public async Task An_area_is_labelled_clear_of_its_hole_and_only_if_it_fits_when_asked()
    {
        const string Ring = "POLYGON((20 20, 280 20, 280 280, 20 280, 20 20), (40 40, 260 40, 260 200, 40 200, 40 40))",
            Sliver = "POLYGON((99 9, 109 9, 109 290, 99 290, 99 9))|'name': 'Alpha'";
        Assert.True(
            Geometries
                .ParseWkt(Ring)
                .Contains(Shape(Assert.Single(await Places("mustFit: true", Ring + "|'name': 'Alpha'")).Box))
        );
        Assert.Empty(await Places("mustFit: true", Sliver));
        Assert.Single(await Places("", Sliver));
    }

    [Fact]
    public async Task Forcing_quality_and_the_candidate_limit_change_the_counts()
    {
        var layer = Layer(
            InPixels(Enumerable.Range(0, 6).Select(i => $"POINT(50 50)|'n': {i}").Append("POINT(5 5)")),
            "{ label: { text: '{n}', size: 20, priority: n, positions: [ne, se, nw, sw] } }"
        );
        async Task<LabelCounts> Count(LabelOptions options) =>
            LabelCounts.Of(await Lay(Plain(), LabelMode.Fit, options, layer));
        Assert.Equal(new(6, 6, 4, 2, 0), await Count(new()));
        Assert.Equal(
            [5, 2, 3, 1],
            (
                await Task.WhenAll(
                    Count(new() { ForcePriority = 4 }),
                    Count(new() { Quality = 0.5 }),
                    Count(new() { MaxCandidates = 3 }),
                    Count(new() { Padding = 9 })
                )
            ).Select(counts => counts.Placed)
        );
    }

    [Fact]
    public async Task The_checker_names_a_conflict_and_forgets_what_is_removed()
    {
        var labels = (
            await Lay(
                Plain(),
                LabelMode.Fit,
                new(),
                Layer(InPixels("POINT(50 50)", "POINT(52 52)"), "{ label: { text: Alpha, positions: center } }")
            )
        ).Labels;
        var (conflicts, place) = (new Conflicts(), ((Placed)labels[0].Fate!).Place);
        conflicts.Add(labels[0], place);
        Assert.Equal((Hindrance.Label, labels[0]), conflicts.Find(labels[1], place));
        conflicts.Remove(labels[0], place);
        Assert.Null(conflicts.Find(labels[1], place).With);
    }

    [Theory]
    [InlineData("halo: { color: red, width: 3 }, angle: 33")]
    [InlineData("shield: { fill: yellow, stroke: black }")]
    [InlineData("italic: true, bold: true, letterSpacing: 3, maxWidth: 40")]
    public async Task All_ink_lies_within_the_box(string settings)
    {
        var layer = Layer(InPixels("POINT(150.3 150.4)"), $"{{ label: {{ text: Åjf Ágy, size: 24, {settings} }} }}");
        var (box, picture) = (
            ((Placed)(await Lay(Plain(300, 300), LabelMode.Fit, new(), layer)).Labels[0].Fate!).Place.Box,
            await Picture.DrawAsync(Plain(300, 300), layer)
        );
        var inked = Enumerable
            .Range(0, 90000)
            .Where(i => picture.Pixels[i] >> 24 > 64)
            .Select(i => new TurnedBox(new(i % 300 + 0.5, i / 300 + 0.5), TurnedBox.Level, 0, 0))
            .ToList();
        Assert.All(inked, pixel => Assert.True(box.Grow(1).Overlaps(pixel)));
        Assert.Contains(inked, pixel => !box.Grow(-2).Overlaps(pixel));
    }

    [Fact]
    public void A_missing_font_is_a_fault() =>
        Assert.Contains(
            "Did you mean \"DejaVu Sans\"?",
            Assert
                .Throws<StyleException>(() => Layer(InPixels(Square), "{ label: { text: a, font: DejaVu Snas } }"))
                .Message
        );
}
