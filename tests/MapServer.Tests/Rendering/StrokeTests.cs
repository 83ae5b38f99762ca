using MapServer.Rendering.Pixels;
using MapServer.Rendering.Rasterizing;
using MapServer.Rendering.Styles;
using SkiaSharp;
using static MapServer.Tests.Support.Vectors;

namespace MapServer.Tests.Rendering;

public sealed class StrokeTests
{
    /// <summary>The side of the images, which is no multiple of the side of the mask's blocks.</summary>
    private const int Side = 62;

    private static readonly double[] Widths = [0.6, 1, 1.5, 2, 2.5, 4, 7, 12, 25];
    private static readonly double[]?[] Dashes = [null, null, null, [6, 4], [2, 3], [15, 5, 1, 5], [31, 29]];

    public static TheoryData<LineCap, LineJoin> CapsAndJoins =>
        [.. Enum.GetValues<LineCap>().SelectMany(cap => Enum.GetValues<LineJoin>().Select(join => (cap, join)))];

    [Theory]
    [MemberData(nameof(CapsAndJoins))]
    public void Random_lines_match_Skia(LineCap cap, LineJoin join)
    {
        var random = new Random(1);
        for (int round = 0; round < 120; round++)
        {
            var line = RandomLine(random);
            var pen = RandomPen(random, cap, join);
            int[] ours = Draw((line, pen));
            int[] skia = DrawWithSkia(line, pen);

            // Where the edges of two pieces share a pixel, we keep the larger share and not their sum.
            int[] errors = [.. ours.Zip(skia, (a, b) => Math.Abs(a - b))];
            int inked = skia.Count(alpha => alpha > 0);
            int rough = errors.Count(error => error > 64);
            double inkError = Math.Abs(ours.Sum() - skia.Sum()) / (skia.Sum() + 1000.0);
            Assert.True(errors.Max() <= 150, $"Round {round} has a pixel that is off by {errors.Max()}.");
            Assert.True(rough <= 4 + inked * 0.03, $"Round {round} has {rough} rough pixels in {inked}.");

            // A round cap is shaded as if its edge were straight within a pixel, which makes a tiny one too dark.
            bool hasTinyRoundCaps = cap == LineCap.Round && pen.Width < 2;
            double allowedInkError = hasTinyRoundCaps ? 0.25 : 0.08;
            Assert.True(inkError <= allowedInkError, $"Round {round} has its ink off by {inkError:P0}.");
        }
    }

    [Theory]
    [MemberData(nameof(CapsAndJoins))]
    public void A_tile_shows_what_a_larger_image_does(LineCap cap, LineJoin join)
    {
        const int Margin = 101;
        const int LargeSide = Side + 2 * Margin;
        var random = new Random(2);
        for (int round = 0; round < 100; round++)
        {
            var line = RandomLine(random);
            var pen = RandomPen(random, cap, join);
            int[] tile = Draw((line, pen));
            int[] large = Draw(LargeSide, ([.. line.Select(point => point + new Xy(Margin, Margin))], pen));

            // Rounding can move a pixel to the next of the 31 shades.
            int worst = tile.Select((alpha, i) => alpha - large[(i / Side + Margin) * LargeSide + i % Side + Margin])
                .Max(Math.Abs);
            Assert.True(worst <= 9, $"Round {round} differs by {worst}.");
        }
    }

    [Theory]
    [MemberData(nameof(CapsAndJoins))]
    public void A_translucent_line_is_nowhere_darker_than_its_colour(LineCap cap, LineJoin join)
    {
        var random = new Random(3);
        for (int round = 0; round < 50; round++)
        {
            var pen = RandomPen(random, cap, join) with { Color = Color.Black.WithOpacity(0.5) };
            Assert.InRange(Draw((RandomLine(random), pen)).Max(), 0, 128);
        }
    }

    [Theory]
    [InlineData(0.7, 1)]
    [InlineData(1, 1)]
    [InlineData(6, 1)]
    [InlineData(6, 0.5)]
    [InlineData(11, 0.8)]
    public void Pieces_that_meet_end_to_end_look_like_one_line(double width, double opacity)
    {
        var random = new Random(4);
        var pen = new Pen(Color.Black.WithOpacity(opacity), width, LineCap.Butt);
        (Xy[], Pen) otherStreet = ([new(0, 0), new(2, 0)], new Pen(Color.Black, 3));
        for (int round = 0; round < 40; round++)
        {
            var junction = new Xy(30 + random.NextDouble(), 30 + random.NextDouble());
            var half = Heading(random.NextDouble() * Math.Tau) * 20;
            int[] whole = Draw(([junction - half, junction + half], pen), otherStreet);
            int[] split = Draw(([junction - half, junction], pen), otherStreet, ([junction + half, junction], pen));

            // Each of the two pieces is rounded to one of 31 shades. A hairline would be off by up to 64.
            Assert.InRange(whole.Zip(split, (a, b) => Math.Abs(a - b)).Max(), 0, 17);
        }
    }

    [Fact]
    public void Pieces_that_meet_at_a_slight_angle_or_differ_in_width_leave_no_crack()
    {
        var random = new Random(5);
        var narrow = new Pen(Color.Black, 9, LineCap.Butt);
        for (int round = 0; round < 60; round++)
        {
            var junction = new Xy(30 + random.NextDouble(), 30 + random.NextDouble());
            double angle = random.NextDouble() * Math.Tau;
            Xy[] line = [junction - Heading(angle) * 20, junction, junction + Heading(angle + round * 0.01) * 20];
            int[] whole = Draw((line, narrow));
            int[] split = Draw((line[..2], narrow), (line[1..], narrow with { Width = 9 + round % 2 * 4 }));
            Assert.InRange(whole.Zip(split).Where(pair => pair.First == 255).Min(pair => pair.Second), 240, 255);
        }
    }

    [Fact]
    public async Task The_parts_of_one_feature_leave_no_hairline()
    {
        var picture = await Picture.DrawAsync(
            Plain(),
            InPixels("MULTILINESTRING((10 50, 40.5 50), (40.5 50, 90 50))"),
            Rules("{ stroke: { width: 8, opacity: 0.5, cap: butt } }")
        );
        Assert.All(Enumerable.Range(10, 80), x => Assert.Equal(128, picture[x, 50].A));
    }

    [Theory]
    [InlineData(LineCap.Butt, new double[] { 3, 2 }, "..###..###..##..")]
    [InlineData(LineCap.Butt, new double[] { 1, 1 }, "..#.#.#.#.#.#...")]
    [InlineData(LineCap.Butt, new double[] { 1.5, 0, 1.5, 2 }, "..###..###..##..")]
    [InlineData(LineCap.Butt, new double[] { 0, 3 }, "................")]
    [InlineData(LineCap.Square, new double[] { 0, 5 }, ".++...++...++...")]
    [InlineData(LineCap.Butt, null, "..############..")]
    public void The_dashes_of_a_thin_line_have_their_true_length(LineCap cap, double[]? dash, string expected)
    {
        int[] row = Draw(([new(2, 0.5), new(14, 0.5)], new Pen(Color.Black, 1, cap, Dash: dash)))[..expected.Length];
        char[] shades =
        [
            .. row.Select(alpha =>
                alpha switch
                {
                    0 => '.',
                    255 => '#',
                    _ => '+',
                }
            ),
        ];
        Assert.Equal(expected, new string(shades));
    }

    private static Xy Heading(double angle) => new(Math.Cos(angle), Math.Sin(angle));

    private static Pen RandomPen(Random random, LineCap cap, LineJoin join)
    {
        double width = Widths[random.Next(Widths.Length)];
        return new Pen(Color.Black, width, cap, join, Dashes[random.Next(Dashes.Length)], random.NextDouble() * 20);
    }

    /// <summary>A walk with turns from slight to hairpin, and steps from tiny to far out of the image.</summary>
    private static Xy[] RandomLine(Random random)
    {
        double[] steps = [0.3, 3, 20, 30, 40, 300];
        double[] turns = [0, 0.3, -0.8, 1.6, -2.3, 2.8, Math.PI];
        List<Xy> points = [new(10 + random.NextDouble() * 40, 10 + random.NextDouble() * 40)];
        double angle = random.NextDouble() * Math.Tau;
        int segments = random.Next(1, 6);
        for (int i = 0; i < segments; i++)
        {
            angle += turns[random.Next(turns.Length)] + (random.NextDouble() - 0.5) * 0.4;
            double step = steps[random.Next(steps.Length)] * (0.5 + random.NextDouble());
            points.Add(points[^1] + Heading(angle) * step);
        }

        bool isRing = segments > 1 && random.Next(3) == 0;
        if (isRing)
            points.Add(points[0]);
        return [.. points];
    }

    private static int[] Draw(params (Xy[] Line, Pen Pen)[] strokes) => Draw(Side, strokes);

    /// <summary>Returns the alpha of each pixel, and checks that the mask is left zeroed.</summary>
    private static unsafe int[] Draw(int side, params (Xy[] Line, Pen Pen)[] strokes)
    {
        byte[] mask = new byte[Stroker.MaskBytes(side, side)];
        uint[] pixels = new uint[side * side];
        fixed (byte* maskAddress = mask)
        fixed (uint* target = pixels)
        {
            using var stroker = new Stroker(maskAddress, target, side, side, antialias: true);
            foreach (var (line, pen) in strokes)
                stroker.Stroke(line, pen);
            stroker.Flush();
        }

        Assert.False(mask.AsSpan().ContainsAnyExcept((byte)0));
        return Array.ConvertAll(pixels, pixel => (int)(pixel >> Blend.AlphaShift));
    }

    /// <summary>Skia's picture at eight times the size, averaged, since its own antialiasing is too coarse.</summary>
    private static int[] DrawWithSkia(Xy[] line, Pen pen)
    {
        const int Fine = 8;
        const int FineSide = Side * Fine;
        bool isRing = line[0] == line[^1];
        using var builder = new SKPathBuilder();
        builder.AddPoly([.. line.Select(point => new SKPoint((float)point.X, (float)point.Y))], isRing);
        using var path = builder.Detach();
        using var paint = pen.ToSkia(antialias: false);
        float[]? intervals = pen.Dash?.Select(length => (float)length).ToArray();
        using var dashes = intervals is null ? null : SKPathEffect.CreateDash(intervals, (float)pen.DashOffset);
        paint.PathEffect = dashes;

        using var bitmap = new SKBitmap(FineSide, FineSide, SKColorType.Alpha8, SKAlphaType.Premul);
        using var canvas = new SKCanvas(bitmap);
        canvas.Clear();
        canvas.Scale(Fine);
        canvas.DrawPath(path, paint);

        var fine = bitmap.GetPixelSpan();
        int[] sums = new int[Side * Side];
        for (int i = 0; i < fine.Length; i++)
            sums[i / FineSide / Fine * Side + i % FineSide / Fine] += fine[i];
        return Array.ConvertAll(sums, sum => sum / (Fine * Fine));
    }
}
