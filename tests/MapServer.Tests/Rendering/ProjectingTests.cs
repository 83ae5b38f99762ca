using MapServer.Rendering.Features;
using MapServer.Rendering.Projecting;
using MapServer.Rendering.Styles;
using MapServer.Sources;

namespace MapServer.Tests.Rendering;

public sealed class ProjectingTests
{
    private const double TolerancePixels = 0.0625;

    /// <summary>A source, a target, and a place in degrees. Some lie at a pole, a break or the edge of a map.</summary>
    public static TheoryData<string, string, double, double> Places =>
        new()
        {
            { "EPSG:25832", "EPSG:3857", 9, 50 },
            { "EPSG:27700", "EPSG:3035", -2, 54 },
            { "EPSG:2154", "EPSG:4326", 3, 46 },
            { "EPSG:4326", "EPSG:3857", 20, 80 },
            { "EPSG:4326", "EPSG:3413", 30, 85 },
            { "EPSG:3413", "EPSG:4326", 10, 89.8 },
            { "EPSG:32660", "EPSG:3857", 179.999, 10 },
            { "EPSG:4326", "EPSG:25832", 60, 20 },
        };

    [Theory]
    [MemberData(nameof(Places))]
    public void Edges_stay_within_a_tenth_of_a_pixel_of_the_exact_transform(
        string sourceId,
        string targetId,
        double longitude,
        double latitude
    )
    {
        var transform = Transform.Between(CrsCatalog.Default.Find(sourceId), CrsCatalog.Default.Find(targetId));
        var center = Transform.Between(Crs.Wgs84, transform.Source).Apply(new Xy(longitude, latitude));
        var random = new Random(1);
        int sharedCount = 0;
        int checkedCount = 0;
        for (int round = 0; round < 60; round++)
        {
            double pageMetres = Math.Pow(10, 1 + 4.7 * random.NextDouble());
            double pixel = pageMetres / Math.Pow(10, 1 + 3 * random.NextDouble()) / transform.Target.MetresPerUnit;
            double tolerance = TolerancePixels * pixel;
            var lines = RandomLines(random, center, pageMetres / transform.Source.MetresPerUnit);

            var projector = new PageProjector(lines, transform.Source, transform.Target, isTransient: false);
            var projected = projector.Project(tolerance, default);
            if (projector.SharedRange.Contains(tolerance))
                sharedCount++;

            for (int feature = 0; feature < lines.Count; feature++)
            {
                var line = lines.PointsOf(feature);
                int edge = random.Next(1, line.Length);
                var exact = transform.Apply(line[edge - 1] + (line[edge] - line[edge - 1]) * random.NextDouble());
                if (!exact.IsFinite)
                    continue;
                Assert.InRange(DistanceTo(exact, projected, feature) / pixel, 0, 0.1);
                checkedCount++;
            }
        }
        Assert.InRange(sharedCount, 1, 59);
        Assert.True(checkedCount > 1000);
    }

    [Theory]
    [MemberData(nameof(Places))]
    public void The_boxes_that_are_searched_hold_all_of_a_view(
        string sourceId,
        string targetId,
        double longitude,
        double latitude
    )
    {
        var toSource = Transform.Between(CrsCatalog.Default.Find(targetId), CrsCatalog.Default.Find(sourceId));
        var center = Transform.Between(Crs.Wgs84, toSource.Source).Apply(new Xy(longitude, latitude));
        var dataBounds = Box.Around(toSource.Apply(center));
        var random = new Random(2);
        for (int round = 0; round < 20; round++)
        {
            double reach = Math.Pow(10, 1 + 3.7 * random.NextDouble()) / toSource.Source.MetresPerUnit;
            var view = Box.Around(center).Inflate(reach, reach * random.NextDouble());
            var boxes = Extents.Cover(toSource.Source, view, toSource.Target, dataBounds, GeoExtent.World);
            for (int i = 0; i < 50; i++)
            {
                var shown = toSource.Apply(view.At(random.Next(5) / 4.0, random.NextDouble()));
                Assert.True(!shown.IsFinite || boxes.Any(box => box.Contains(shown)), $"{shown} of {view}");
            }
        }
    }

    [Fact]
    public void Pages_agree_on_a_vertex_that_they_share()
    {
        var source = CrsCatalog.Default.Find("EPSG:25832");
        var vertex = new Xy(500_000, 5_500_000);
        var random = new Random(3);
        for (int round = 0; round < 100; round++)
        {
            double pixel = Math.Pow(10, 4 * random.NextDouble() - 1);
            var miss = VertexInRandomPage(pixel) - VertexInRandomPage(pixel);

            // A gap of this width changes a pixel by at most one level.
            Assert.InRange(miss.Length / pixel, 0, 1 / 255.0);
        }

        Xy VertexInRandomPage(double pixel)
        {
            double size = Math.Pow(10, 2 + 4 * random.NextDouble());
            var builder = new ShapesBuilder();
            builder.AddPart(PartKind.Line, [vertex, vertex + new Xy(1, 1)]);
            builder.EndFeature();
            var others = RandomLines(random, vertex + RandomOffset(random, size), size);
            for (int feature = 0; feature < others.Count; feature++)
            {
                var (firstPart, endPart) = others.PartsOf(feature);
                for (int part = firstPart; part < endPart; part++)
                    builder.AddPart(others.KindOf(part), others.PointsOf(part));
                builder.EndFeature();
            }
            var projector = new PageProjector(builder.Build(), source, Crs.WebMercator, isTransient: false);
            return projector.Project(TolerancePixels * pixel, default).Points[0];
        }
    }

    [Fact]
    public void Short_parts_in_the_crs_of_the_map_are_not_copied()
    {
        var builder = new ShapesBuilder();
        builder.AddPart(PartKind.Shell, [new(0, 0), new(9, 0), new(9, 9)]);
        builder.EndFeature();
        var shapes = builder.Build();

        var projector = new PageProjector(shapes, Crs.WebMercator, Crs.WebMercator, isTransient: false);
        Assert.Same(shapes, projector.Project(tolerance: 0.01, default));
        Assert.Same(shapes, projector.Project(tolerance: 1000, default));
    }

    [Fact]
    public async Task A_file_gives_the_same_map_whatever_was_drawn_before()
    {
        using var folder = new TempFolder();
        var lines = RandomLines(new Random(4), new Xy(500_000, 5_500_000), size: 1000);
        var rows = Enumerable.Range(0, lines.Count).Select(i => $"\"{Geometries.Of(lines, i)}\",Road {i}");
        File.WriteAllLines(folder["roads.csv"], ["WKT,name", .. rows]);
        Outside.Run("ogr2ogr", "-a_srs", "EPSG:25832", "-select", "name", folder["roads.shp"], folder["roads.csv"]);

        // The default style has labels, which need the geometry as the file has it.
        Style[] styles = [Vectors.Rules("{ stroke: { color: black } }"), new()];
        using var used = await DataSources.OpenAsync(new SourceOptions { Path = folder["roads.shp"] }, new());
        var center = Transform.Between(used.Crs, Crs.WebMercator).Apply(lines.Bounds.Center);
        foreach (double reach in (double[])[500, 9000, 1500, 300])
        {
            var view = Viewport.Of(Crs.WebMercator, Box.Around(center).Inflate(reach, reach), 200, 200);
            foreach (var style in styles)
            {
                using var fresh = await DataSources.OpenAsync(new SourceOptions { Path = folder["roads.shp"] }, new());
                var expected = await Picture.DrawAsync(view, fresh, style);
                var actual = await Picture.DrawAsync(view, used, style);
                Assert.True(expected.Ink > 0);
                Assert.Equal(expected.Pixels, actual.Pixels);
            }
        }
    }

    private static Xy RandomOffset(Random random, double size) =>
        new Xy(random.NextDouble() - 0.5, random.NextDouble() - 0.5) * size;

    /// <summary>Random walks within a square, with a number of points and a length of step that vary by page.</summary>
    private static Shapes RandomLines(Random random, Xy center, double size)
    {
        int pointCount = random.GetItems([3, 10, 80], 1)[0];
        double step = size / pointCount / Math.Pow(10, 2 * random.NextDouble());
        var builder = new ShapesBuilder();
        for (int feature = 0; feature < 30; feature++)
        {
            List<Xy> points = [center + RandomOffset(random, size)];
            while (points.Count < pointCount)
                points.Add(points[^1] + RandomOffset(random, step));
            builder.AddPart(PartKind.Line, [.. points]);
            builder.EndFeature();
        }
        return builder.Build();
    }

    private static double DistanceTo(Xy point, Shapes shapes, int feature)
    {
        double nearest = double.PositiveInfinity;
        var (firstPart, endPart) = shapes.PartsOf(feature);
        for (int part = firstPart; part < endPart; part++)
        {
            var line = shapes.PointsOf(part);
            for (int i = 1; i < line.Length; i++)
                nearest = Math.Min(nearest, point.DistanceTo(line[i - 1], line[i]));
        }
        return nearest;
    }
}
