using MapServer.Rendering.Features;
using MapServer.Rendering.Styles;
using static MapServer.Tests.Support.Vectors;

namespace MapServer.Tests.Rendering;

/// <summary>Features of about a pixel or less must give the colours that a larger picture has on average.</summary>
public sealed class FarViewTests
{
    private const string ByKind = "{ filter: kind = 0, fill: '#e02020' }, { filter: kind = 1, fill: '#2040c0' }";

    private static readonly FeatureSource Parcels = MakeParcels(across: 96);

    [Theory]
    [InlineData(6, 0)]
    [InlineData(37, 0)]
    [InlineData(77, 0)]
    [InlineData(101, 30)]
    [InlineData(230, 0)]
    public async Task Adjoining_parcels_have_the_colours_of_a_larger_picture_and_no_holes(int side, double rotation)
    {
        var style = Rules(ByKind + ", { else: true, fill: '#f0e080' }");
        var box = rotation == 0 ? new Box(1, -95, 95, -1) : new Box(16, -80, 80, -16);
        var view = Viewport.Of(Crs.WebMercator, box, side, side, rotation);

        var far = await Picture.DrawAsync(view, Parcels, style);
        var reduced = await DrawLargerAndReduceAsync(view, Parcels, style, factor: 900 / side + 1);
        Assert.InRange(far.Pixels.Min(pixel => pixel >> 24), 252u, 255u);
        Assert.Equal(0, far.ShareDiffering(reduced, levels: 6));
        AssertSameMeanColor(reduced, far, levels: 1);
    }

    [Theory]
    [InlineData(ByKind, 20, 1)]
    [InlineData("{ fill: '#00800060' }, { filter: kind = 1, fill: '#ff000080' }", 20, 1.5)]
    [InlineData("{ fill: '#ffff00' }, { filter: kind = 1, fill: '#0000ff80', pass: 1 }", 20, 1.5)]
    [InlineData("{ filter: kind = 2, fill: { color: red, hatch: { color: red } } }", 12, 1)]
    public async Task Styles_keep_their_mean_colour(string rules, int side, double levels)
    {
        var view = Viewport.Of(Crs.WebMercator, new(1, -95, 95, -1), side, side);
        var far = await Picture.DrawAsync(view, Parcels, Rules(rules));
        var reduced = await DrawLargerAndReduceAsync(view, Parcels, Rules(rules), factor: 50);
        AssertSameMeanColor(reduced, far, levels);
    }

    [Fact]
    public async Task Buildings_far_apart_keep_their_faint_tone()
    {
        // Each is a ring of 40 points around a courtyard, and covers far less than a 255th of a pixel.
        var random = new Random(1);
        var centers = Enumerable.Range(0, 1500).Select(_ => new Xy(random.NextDouble(), random.NextDouble()) * 4);
        var buildings = InPixels(centers.Select(center => $"POLYGON({Circle(center, 0.02)},{Circle(center, 0.01)})"));

        var picture = await Picture.DrawAsync(Plain(4, 4), buildings, Rules("{ fill: black }"));
        double area = 1500 * Math.PI * (0.02 * 0.02 - 0.01 * 0.01);
        Assert.InRange(picture.Ink / area, 0.96, 1.02);

        static string Circle(Xy center, double radius) =>
            Ring(Enumerable.Range(0, 40).Select(i => center + new Xy(Cos(i), Cos(i - 10)) * radius));

        static double Cos(int step) => double.CosPi(step / 20.0);
    }

    [Fact]
    public async Task Specks_keep_their_order_among_larger_features_and_each_other()
    {
        var features = InPixels(
            Square(1, 1, 2) + "|'color': 'red'",
            Square(0, 0, 20) + "|'color': 'white'",
            Square(5, 5, 2) + "|'color': 'red'",
            Square(9, 9, 2) + "|'color': 'red'",
            Square(9, 9, 2) + "|'color': 'blue'",
            Square(30, 30, 2) + "|'color': '#00000080'",
            Square(30, 30, 2) + "|'color': '#00000080'"
        );
        var style = Rules("{ fill: { color: color } }");

        var picture = await Picture.DrawAsync(Plain(), features, style);
        Assert.Equal(Color.White, picture[1, 1]);
        Assert.Equal(new Color(255, 0, 0), picture[5, 5]);
        Assert.Equal(new Color(0, 0, 255), picture[9, 9]);
        Assert.Equal(192, picture[30, 30].A);

        var found = await QueryAsync(features, style, Plain(), new Xy(5.5, 5.5));
        Assert.Equal(2, found.Count);
    }

    [Fact]
    public async Task A_speck_keeps_its_stroke_and_its_marker()
    {
        var features = InPixels(Square(10, 10, 0.1) + "|'kind': 0", Square(30, 30, 0.1) + "|'kind': 1");
        var style = Rules(
            "{ fill: red }, { filter: kind = 0, stroke: { color: blue, width: 6 } }, "
                + "{ filter: kind = 1, marker: { size: 8, fill: blue } }"
        );
        var picture = await Picture.DrawAsync(Plain(), features, style);
        Assert.Equal(new Color(0, 0, 255), picture[11, 10]);
        Assert.Equal(new Color(0, 0, 255), picture[31, 30]);
    }

    [Theory]
    [InlineData(ByKind)]
    [InlineData(ByKind + ", { filter: kind = 1, stroke: { color: black, width: 0.5 } }")]
    public async Task Tiles_agree_with_a_whole_map_that_is_painted_in_bands(string rules)
    {
        var many = ManyParcels.Value;
        var view = Viewport.Of(Crs.WebMercator, new(0, -230, 230, 0), 200, 200);
        var whole = await Picture.DrawAsync(view, many, Rules(rules));
        var tile = await Picture.DrawAsync(view.Crop(70, 50, 40, 90), many, Rules(rules));
        Assert.Equal(0, whole.Crop(70, 50, 40, 90).ShareDiffering(tile, levels: 2));

        var again = await Picture.DrawAsync(view, many, Rules(rules));
        Assert.Equal(whole.Pixels, again.Pixels);
    }

    private static Lazy<FeatureSource> ManyParcels { get; } = new(() => MakeParcels(across: 230));

    private static string Ring(IEnumerable<Xy> points) =>
        $"({string.Join(',', points.Append(points.First()).Select(point => $"{point.X:F6} {point.Y:F6}"))})";

    private static string Square(double x, double y, double side) =>
        $"POLYGON({Ring([new(x, y), new(x + side, y), new(x + side, y + side), new(x, y + side)])})";

    /// <summary>The cells of a shaken grid, of three kinds and in random order.</summary>
    private static FeatureSource MakeParcels(int across)
    {
        var random = new Random(across);
        var nodes = new Xy[across + 1, across + 1];
        for (int y = 0; y <= across; y++)
        {
            for (int x = 0; x <= across; x++)
                nodes[x, y] = new Xy(x, y) + new Xy(random.NextDouble() - 0.5, random.NextDouble() - 0.5) * 0.7;
        }

        string[] parcels = new string[across * across];
        for (int i = 0; i < parcels.Length; i++)
        {
            var (y, x) = Math.DivRem(i, across);
            string ring = Ring([nodes[x, y], nodes[x + 1, y], nodes[x + 1, y + 1], nodes[x, y + 1]]);
            parcels[i] = $"POLYGON({ring})|'kind': {random.Next(3)}";
        }
        random.Shuffle(parcels);
        return InPixels(parcels);
    }

    /// <summary>Draws so large that no feature is a speck, and averages the pixels.</summary>
    private static async Task<Picture> DrawLargerAndReduceAsync(
        Viewport view,
        FeatureSource source,
        Style style,
        int factor
    )
    {
        var largeView = view with
        {
            Width = view.Width * factor,
            Height = view.Height * factor,
            ScaleX = view.ScaleX / factor,
            ScaleY = view.ScaleY / factor,
        };
        var large = await Picture.DrawAsync(largeView, source, style);

        uint[] pixels = new uint[view.Width * view.Height];
        for (int i = 0; i < pixels.Length; i++)
        {
            var block = large.Crop(i % view.Width * factor, i / view.Width * factor, factor, factor);
            for (int shift = 0; shift < 32; shift += 8)
                pixels[i] |= (uint)Math.Round(MeanOf(block, shift)) << shift;
        }
        return new Picture(view.Width, view.Height, pixels);
    }

    private static double MeanOf(Picture picture, int shift) => picture.Pixels.Average(pixel => (byte)(pixel >> shift));

    private static void AssertSameMeanColor(Picture expected, Picture actual, double levels)
    {
        for (int shift = 0; shift < 32; shift += 8)
            Assert.Equal(MeanOf(expected, shift), MeanOf(actual, shift), levels);
    }
}
