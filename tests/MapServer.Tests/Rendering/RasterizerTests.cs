using System.Runtime.Intrinsics;
using MapServer.Rendering.Pixels;
using MapServer.Rendering.Rasterizing;
using SkiaSharp;
using static MapServer.Tests.Support.Vectors;

namespace MapServer.Tests.Rendering;

public sealed class RasterizerTests
{
    private static string Wkt(IEnumerable<Xy> points) =>
        string.Join(',', points.Select(point => $"{point.X} {point.Y}"));

    /// <summary>
    /// Skia's picture at eight times the size, averaged, since its own anti-aliasing is coarser than what is tested.
    /// </summary>
    private static Picture Reference(Xy[] points, SKPaint paint)
    {
        const int Fine = 8;
        using var builder = new SKPathBuilder { FillType = SKPathFillType.EvenOdd };
        builder.AddPoly([.. points.Select(point => new SKPoint((float)point.X, (float)point.Y))], !paint.IsStroke);
        using var path = builder.Detach();
        paint.IsAntialias = true;
        uint[] fine = Sprite
            .Draw(new(0, 0, 100 * Fine, 100 * Fine), canvas =>
            {
                canvas.Scale(Fine);
                canvas.DrawPath(path, paint);
            })
            .Pixels;
        uint Mean(int i) =>
            (uint)
                Enumerable
                    .Range(0, Fine * Fine)
                    .Average(k => fine[(i / 100 * Fine + k / Fine) * 100 * Fine + i % 100 * Fine + k % Fine] >> 24)
            << 24;
        return new(100, 100, [.. Enumerable.Range(0, 10000).Select(Mean)]);
    }

    [Theory]
    [InlineData(3)]
    [InlineData(20)]
    [InlineData(63)]
    public async Task Small_fills_match_Skia_on_every_border_of_the_image(double radius)
    {
        var random = new Random(3);
        Xy[] centers = [new(0, 0), new(100, 0), new(0, 100), new(100, 100), new(50, 50)];
        foreach (var center in centers)
        {
            var directions = Enumerable.Range(0, 9).Select(i => new Xy(Math.Cos(i * 0.698), Math.Sin(i * 0.698)));
            Xy[] ring =
            [
                .. directions.Select(direction => center + direction * (radius * (1 + random.NextDouble()) / 2)),
            ];
            var ours = await Picture.DrawAsync(
                Plain(),
                InPixels($"POLYGON(({Wkt([.. ring, ring[0]])}))"),
                Rules("{ fill: black }")
            );
            Assert.Equal(0, ours.ShareDiffering(Reference(ring, new()), 14));
        }
    }

    [Fact]
    public async Task Fills_match_Skia_where_long_stretches_of_a_ring_lie_outside()
    {
        const int Corners = 60;
        var random = new Random(5);
        for (int round = 0; round < 10; round++)
        {
            double phase = random.NextDouble() * Math.Tau;
            int lobes = 1 + round % 3;
            var ring = new Xy[Corners];
            for (int i = 0; i < Corners; i++)
            {
                double angle = i * Math.Tau / Corners;
                double radius = 110 + 80 * Math.Sin(lobes * angle + phase);
                ring[i] = new Xy(50, 50) + new Xy(Math.Cos(angle), Math.Sin(angle)) * radius;
            }

            var ours = await Picture.DrawAsync(
                Plain(),
                InPixels($"POLYGON(({Wkt([.. ring, ring[0]])}))"),
                Rules("{ fill: black }")
            );

            // The ring is simplified a little for the scale, which moves its edges by a fraction of a pixel.
            Assert.Equal(0, ours.ShareDiffering(Reference(ring, new()), 40));
        }
    }

    [Fact]
    public unsafe void A_brush_paints_a_vector_as_it_paints_single_pixels()
    {
        int lanes = Vector512<uint>.Count;
        var random = new Random(4);
        byte AnyLevel() => (byte)Math.Clamp(random.Next(-50, 306), 0, 255);
        uint AnyColor() => new Color(AnyLevel(), AnyLevel(), AnyLevel(), AnyLevel()).Premultiplied;
        for (int round = 0; round < 5000; round++)
        {
            var brush = new Brush(AnyColor());
            uint[] coverages = [.. Enumerable.Range(0, lanes).Select(_ => (uint)AnyLevel())];
            uint[] singly = [.. Enumerable.Range(0, lanes).Select(_ => AnyColor())];
            uint[] together = new uint[lanes];
            var color = Vector512.Create(brush.Color);
            bool isOpaque = brush.Color >= Blend.OpaqueBlack;
            Brush.Paint(color, isOpaque, Vector512.Create(coverages), Vector512.Create(singly)).CopyTo(together);
            fixed (uint* singlyRow = singly)
            {
                for (int x = 0; x < lanes; x++)
                    brush.Paint(singlyRow, x, x + 1, y: 0, coverages[x]);
            }
            Assert.Equal(singly, together);
        }
    }

    [Fact]
    public async Task Fills_match_Skia_also_where_they_leave_the_image()
    {
        var random = new Random(1);
        for (int round = 0; round < 12; round++)
        {
            Xy[] ring =
            [
                .. Enumerable
                    .Range(0, 9)
                    .Select(i =>
                        new Xy(50, 50)
                        + new Xy(Math.Cos(i * 0.698), Math.Sin(i * 0.698))
                            * (10 + random.NextDouble() * (round % 3 == 0 ? 900 : 70))
                    ),
            ];
            var ours = await Picture.DrawAsync(
                Plain(),
                InPixels($"POLYGON(({Wkt([.. ring, ring[0]])}))"),
                Rules("{ fill: black }")
            );
            Assert.Equal(0, ours.ShareDiffering(Reference(ring, new()), 14));
        }
    }

    [Theory]
    [InlineData(0.5, "round", "round", 45)]
    [InlineData(1, "round", "round", 40)]
    [InlineData(1.5, "round", "round", 40)]
    [InlineData(9, "round", "round", 40)]
    [InlineData(9, "square", "miter", 64)]
    [InlineData(9, "butt", "bevel", 64)]
    public async Task Strokes_match_Skia(double width, string cap, string join, int levels)
    {
        var random = new Random(2);
        for (int round = 0; round < 6; round++)
        {
            Xy[] line =
            [
                .. Enumerable
                    .Range(0, 5)
                    .Select(i => new Xy(i * 28 - 8 + random.NextDouble() * 9, random.NextDouble() * 140 - 20)),
            ];
            var ours = await Picture.DrawAsync(
                Plain(),
                InPixels($"LINESTRING({Wkt(line)})"),
                Rules($"{{ stroke: {{ width: {width}, cap: {cap}, join: {join} }} }}")
            );
            var reference = Reference(
                line,
                new()
                {
                    IsStroke = true,
                    StrokeWidth = (float)width,
                    StrokeCap = Enum.Parse<SKStrokeCap>(cap, true),
                    StrokeJoin = Enum.Parse<SKStrokeJoin>(join, true),
                }
            );
            Assert.InRange(ours.ShareDiffering(reference, levels), 0, 0.002);
            Assert.InRange(ours.Ink / reference.Ink, 0.96, 1.04);
        }
    }

    [Theory]
    [InlineData("round")]
    [InlineData("miter")]
    public async Task A_translucent_line_does_not_darken_where_it_meets_itself(string join)
    {
        var picture = await Picture.DrawAsync(
            Plain(),
            InPixels("MULTILINESTRING((10 10, 90 90, 90 10, 10 90), (50 10, 50 90))"),
            Rules($"{{ stroke: {{ width: 8, opacity: 0.5, join: {join} }} }}")
        );
        Assert.Equal(128, picture[50, 50].A);
        Assert.Equal(128u, picture.Pixels.Max() >> 24);
    }

    [Theory]
    [InlineData(1, 255)]
    [InlineData(0.5, 128)]
    public async Task Neighbours_of_different_colours_leave_no_hairline(double opacity, int alpha)
    {
        var fan = Enumerable
            .Range(0, 7)
            .Select(i =>
                $"POLYGON((48.3 51.6, {Wkt(((int[])[i, i + 1]).Select(k => new Xy(Math.Cos(k % 7 * Math.Tau / 7), Math.Sin(k % 7 * Math.Tau / 7)) * 900))}, 48.3 51.6))|'c': '#{i}0f'"
            );
        var picture = await Picture.DrawAsync(
            Plain(),
            InPixels(fan),
            Rules($"{{ fill: {{ color: c, opacity: {opacity} }} }}")
        );
        Assert.All(picture.Pixels, pixel => Assert.InRange((int)(pixel >> 24), alpha - 3, alpha + 3));
    }

    [Theory]
    [InlineData(1.5)]
    [InlineData(5)]
    public async Task Dashes_meet_across_tiles_at_zoom_20(double width)
    {
        var (source, style) = (
            InDegrees("LINESTRING(-100 -0.00001, 100 0.00001)"),
            Rules($"{{ stroke: {{ width: {width}, dash: [7, 4] }} }}")
        );
        var view = Viewport.Of(
            Crs.WebMercator,
            new Box(0, -64, 512, 64) is var pixels && 40075016.6856 / 256 / (1 << 20) is var size
                ? new(0, pixels.MinY * size, pixels.MaxX * size, pixels.MaxY * size)
                : default,
            512,
            128
        );
        var whole = await Picture.DrawAsync(view, source, style);
        Assert.InRange(whole.Ink / (512 * width * 7 / 11), 0.93, 1.07);
        Assert.Equal(
            0,
            (await Picture.DrawAsync(view.Crop(256, 0, 256, 128), source, style)).ShareDiffering(
                whole.Crop(256, 0, 256, 128),
                3
            )
        );
    }

    [Fact]
    public async Task Strips_of_a_large_image_and_textures_show_no_seam()
    {
        var source = InPixels("POLYGON((5 5, 1990 40, 1900 1100, 700 540.5, 20 1000, 5 5))", "POINT(100.2 524)");
        var style = Rules(
            "{ fill: { color: beige, hatch: { angle: 30 }, pattern: { shape: star, spacing: 23 } }, stroke: { width: 3, dash: [9, 3], cap: round }, marker: { size: 30 } }"
        );
        var whole = await Picture.DrawAsync(Plain(2000, 1100), source, style);
        Assert.Equal(
            0,
            (await Picture.DrawAsync(Plain(2000, 1100).Crop(3, 401, 900, 300), source, style)).ShareDiffering(
                whole.Crop(3, 401, 900, 300),
                3
            )
        );
    }

    [Fact]
    public async Task Polygon_edges_agree_with_gdal_rasterize_to_a_tenth_of_a_pixel()
    {
        using var folder = new TempFolder();
        string lakes = Outside.Reference("bluelake/Lakes.shp");
        Outside.Run(
            "gdal_rasterize",
            "-q",
            "-burn",
            "255",
            "-ot",
            "Byte",
            "-te",
            "0",
            "-0.002",
            "0.0033",
            "0.0001",
            "-ts",
            "3200",
            "3200",
            lakes,
            folder["fine.tif"]
        );
        Outside.Run(
            "gdal_translate",
            "-q",
            "-of",
            "PNG",
            "-outsize",
            "100",
            "100",
            "-r",
            "average",
            folder["fine.tif"],
            folder["coarse.png"]
        );
        var reference = Picture.Decode(File.ReadAllBytes(folder["coarse.png"]));
        var ours = await Picture.DrawAsync(
            Viewport.Of(Crs.Wgs84, new(0, -0.002, 0.0033, 0.0001), 100, 100),
            (await OpenAsync(new() { Path = lakes })).Source,
            Rules("{ fill: black }")
        );
        Assert.InRange(ours.ShareOpaque, 0.25, 0.35);
        Assert.All(ours.Pixels.Zip(reference.Pixels), pair =>
            Assert.InRange((int)(pair.First >> 24) - (byte)pair.Second, -25, 25)
        );
    }
}
