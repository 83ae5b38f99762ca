using MapServer.Rendering.Rasters;
using MapServer.Rendering.Styles;
using MapServer.Rendering.Views;
using MapServer.Rendering.Warping;
using MapServer.Sources;

namespace MapServer.Tests.Rendering;

public class WarpTests
{
    private static readonly Box World = new(-180, -90, 180, 90);

    private static Color Noise(int level, int x, int y) =>
        (uint)(x * 7919 + y * 104729) * 2654435761u is var hash
            ? new((byte)(hash >> 8), (byte)(hash >> 16), (byte)(hash >> 24))
            : default;

    [Theory]
    [InlineData("CRS:84", -20, 25, 25, 60, "bilinear")]
    [InlineData("EPSG:4326", 100, -45, 150, -5, "bilinear")]
    [InlineData("EPSG:3857", -2e6, 3e6, 3e6, 8e6, "bilinear")]
    [InlineData("EPSG:3035", 2e6, 1e6, 6.5e6, 5e6, "bilinear")]
    [InlineData("EPSG:32632", -3e5, 4e6, 1.3e6, 6e6, "bilinear")]
    [InlineData("EPSG:32719", -3e5, 4e6, 1.3e6, 6e6, "bilinear")]
    [InlineData("EPSG:3035", 2e6, 1e6, 6.5e6, 5e6, "cubic")]
    [InlineData("EPSG:3035", 2e6, 1e6, 6.5e6, 5e6, "nearest")]
    public async Task Magnified_imagery_matches_gdalwarp(
        string code,
        double minX,
        double minY,
        double maxX,
        double maxY,
        string resampling
    )
    {
        string file = Outside.RealData("earth.tif");
        using var source = await DataSources.OpenAsync(new() { Path = file });
        var (crs, box) = (CrsCatalog.Default.Find(code), new Box(minX, minY, maxX, maxY));
        var ours = await Picture.DrawAsync(
            Viewport.Of(crs, box, 800, 600),
            source,
            new() { Resampling = Enum.Parse<Resampling>(resampling, true) }
        );
        var gdal = Picture.GdalWarp(file, crs, box, 800, 600, resampling == "nearest" ? "near" : resampling);
        Assert.InRange(ours.ShareDiffering(gdal, 24), 0, 0.003);
        Assert.InRange(ours.ShareDiffering(gdal, 2), 0, 0.003);
    }

    [Theory]
    [InlineData("EPSG:3413", 0, 0, 3e6, 3e6, 700)]
    [InlineData("EPSG:3031", 0, 0, 3e6, 3e6, 700)]
    [InlineData("EPSG:3571", 0, 0, 3e6, 3e6, 700)]
    [InlineData("EPSG:3832", 3e6, -1e6, 4e6, 4e6, 700)]
    [InlineData("EPSG:32760", 8e5, 6e6, 2e6, 2e6, 700)]
    [InlineData("ESRI:54030", 0, 0, 17.5e6, 8.75e6, 2800)]
    [InlineData("ESRI:102038", 0, 0, 6.5e6, 6.5e6, 1600)]
    public async Task Poles_the_antimeridian_and_whole_worlds_match_gdalwarp(
        string code,
        double x,
        double y,
        double halfWidth,
        double halfHeight,
        int width
    )
    {
        string file = Outside.RealData("earth.tif");
        using var source = await DataSources.OpenAsync(new() { Path = file });
        var (crs, box, height) = (
            CrsCatalog.Default.Find(code),
            new Box(x, y, x, y).Inflate(halfWidth, halfHeight),
            (int)(width * halfHeight / halfWidth)
        );
        var ours = await Picture.DrawAsync(Viewport.Of(crs, box, width, height), source);

        // Left alone, GDAL widens its kernel by the whole longitude range that a polar view spans.
        var gdal = Picture.GdalWarp(
            file,
            crs,
            box,
            width,
            height,
            "bilinear",
            "-ovr",
            "NONE",
            "-wo",
            "XSCALE=1",
            "-wo",
            "YSCALE=1",
            "-wo",
            "SOURCE_EXTRA=3000"
        );
        Assert.InRange(ours.ShareDiffering(gdal, 24), 0, 0.003);
        Assert.Equal(gdal.ShareOpaque, ours.ShareOpaque, 0.001);
        Assert.Equal(1, ours.Crop(width / 4, height / 4, width / 2, height / 2).ShareOpaque);
    }

    [Fact]
    public unsafe void The_separable_sampler_gives_what_the_general_kernel_gives()
    {
        var random = new Random(3);
        uint[] raster = [.. Enumerable.Range(0, 200 * 200).Select(_ => (uint)random.NextInt64())];
        using var batch = new SampleBatch();
        uint* general = stackalloc uint[SampleBatch.Capacity],
            quick = stackalloc uint[SampleBatch.Capacity];
        for (int round = 0; round < 200; round++)
        {
            // Sixteenths are exact in both, so even noise must agree to the bit.
            double Step() => random.Next(-40, 41) / 16.0;
            var patch = Patch.Linear(new(100 + Step(), 100 + Step()), new(Step(), 0), new(0, Step()));
            var step = new WarpStep(new(new(0, 0, random.Next(1, 65), 8), patch), 0, new(0, 0, 200, 200), null);
            Assert.True(SeparableSampler.Suits(step));
            fixed (uint* window = raster)
            {
                int count = new SeparableSampler(batch, step, window, 200).Sample(0, 8, quick);
                batch.Locate(step, 0, 8);
                ColorKernels.Sample(Resampling.Bilinear, batch, window, 200, general);
                Assert.Equal(new Span<uint>(general, batch.Count), new Span<uint>(quick, count));
            }
            patch[3] += new Xy(0.01, 0);
            Assert.False(SeparableSampler.Suits(step with { Cell = step.Cell with { ToSource = patch } }));
        }
    }

    [Fact]
    public void The_mesh_covers_the_domain_within_its_tolerance_for_random_views()
    {
        var random = new Random(1);
        string[] codes = Systems.OneOfEachMethod;
        for (int round = 0; round < 4 * codes.Length; round++)
        {
            Crs crs = CrsCatalog.Default.Parse(codes[round / 4]),
                source = CrsCatalog.Default.Parse(codes[random.Next(round % 4 == 0 ? codes.Length : 3)]);
            var center = Extents.FromGeographic(crs, crs.AreaOfUse).At(random.NextDouble(), random.NextDouble());
            double reach = Math.Pow(10, 4 + 3.2 * random.NextDouble()) / crs.MetresPerUnit;
            AssertWithinTolerance(
                Viewport.Of(
                    crs,
                    Box.Around(center).Inflate(reach, reach * (0.5 + random.NextDouble())),
                    150,
                    131,
                    random.Next(2) * random.Next(360)
                ),
                source
            );
        }
    }

    [Theory]
    [InlineData(64)]
    [InlineData(256)]
    [InlineData(1)]
    public void The_one_tile_of_zoom_0_is_within_tolerance(int blockSize) =>
        AssertWithinTolerance(
            Viewport.Of(Crs.WebMercator, TileGrid.WebMercatorQuad.Bounds, 256, 256),
            Crs.Wgs84,
            blockSize,
            blockSize == 1 ? 1e-6 : WarpMesh.Tolerance
        );

    [Theory]
    [InlineData(Resampling.Nearest)]
    [InlineData(Resampling.Bilinear)]
    [InlineData(Resampling.Cubic)]
    public async Task Source_tiles_leave_no_seam_and_equal_grids_are_copied(Resampling resampling)
    {
        var (box, style) = (new Box(0, 0, 8, 8), new Style { Resampling = resampling });
        Task<Picture> Draw(int tileSize, int side) =>
            Picture.DrawAsync(
                Viewport.Of(Crs.Wgs84, box, side, side),
                new SyntheticTileSet(Crs.Wgs84, box, 8, 8, Noise, tileSize),
                style
            );
        Assert.Equal((await Draw(8, 300)).Pixels, (await Draw(4, 300)).Pixels);
        Assert.Equal(
            Enumerable.Range(0, 64).Select(i => Noise(0, i % 8, i / 8).Premultiplied),
            (await Draw(4, 8)).Pixels
        );
    }

    [Theory]
    [InlineData(Resampling.Bilinear)]
    [InlineData(Resampling.Cubic)]
    public async Task White_beside_transparent_has_no_dark_rim(Resampling resampling)
    {
        var source = new SyntheticTileSet(Crs.Wgs84, new(0, 0, 8, 8), 8, 8, (_, x, _) =>
            x < 4 ? Color.White : Color.Transparent
        );
        var picture = await Picture.DrawAsync(
            Viewport.Of(Crs.Wgs84, new(-1, -1, 9, 9), 100, 100),
            source,
            new() { Resampling = resampling }
        );
        Assert.All(picture.Pixels.Where(pixel => pixel != 0), pixel =>
            Assert.Equal(Color.White, Color.FromPremultiplied(pixel) with { A = 255 })
        );
        Assert.Equal((Color.Transparent, Color.White), (picture[9, 50], picture[10, 50]));
    }

    [Theory]
    [InlineData(2048, 0)]
    [InlineData(600, 0)]
    [InlineData(512, 1)]
    [InlineData(270, 1)]
    [InlineData(256, 2)]
    [InlineData(10, 3)]
    public async Task The_level_is_the_coarsest_with_a_raster_pixel_for_each_view_pixel(int side, int level)
    {
        var box = new Box(0, 0, 10, 10);
        var source = new SyntheticTileSet(Crs.Wgs84, box, 1024, 1024, Noise, levels: 4);
        await Picture.DrawAsync(Viewport.Of(Crs.Wgs84, box, side, side), source);
        Assert.Equal([level], source.Loaded.Select(tile => tile.Level).Distinct());
    }

    [Fact]
    public async Task The_world_repeats_sideways_and_is_empty_past_the_poles()
    {
        var picture = await Picture.DrawAsync(
            Viewport.Of(Crs.Wgs84, new(-500, -100, 240, 100), 740, 200),
            new SyntheticTileSet(Crs.Wgs84, World, 360, 180, Noise)
        );
        Assert.Equal(picture.Crop(0, 0, 380, 200).Pixels, picture.Crop(360, 0, 380, 200).Pixels);
        Assert.Equal(
            (0, 1, 0),
            (
                picture.Crop(0, 0, 740, 10).ShareOpaque,
                picture.Crop(0, 10, 740, 180).ShareOpaque,
                picture.Crop(0, 190, 740, 10).ShareOpaque
            )
        );
        Assert.Equal(Noise(0, 0, 0), picture[320, 10]);
    }

    [Theory]
    [InlineData(0, 360, 190)]
    [InlineData(135, 200, 55)]
    public async Task Longitudes_past_180_are_drawn_and_queried_in_the_west(int west, int east, int column)
    {
        var source = new SyntheticTileSet(Crs.Wgs84, new(west, 0, east, 10), east - west, 10, Noise);
        var (view, layer) = (
            Viewport.Of(Crs.Wgs84, World, 360, 180),
            new ViewLayer("a", new RasterPainter(source, new(), Picture.Context))
        );
        Assert.Equal(Noise(0, column, 0), (await Picture.DrawAsync(view, layer))[10, 80]);
        Assert.Equal(
            (double)column,
            (await layer.Painter.QueryAsync(layer, view, new(10.5, 80.5), 1, default)).Single().Properties[0].Value
        );
    }

    [Fact]
    public async Task A_turned_view_turns_the_map_clockwise()
    {
        var box = new Box(0, 0, 8, 8);
        var picture = await Picture.DrawAsync(
            Viewport.Of(Crs.Wgs84, box, 8, 8, rotation: 90),
            new SyntheticTileSet(Crs.Wgs84, box, 8, 8, Noise)
        );
        Assert.Equal(Noise(0, 0, 0), picture[7, 0]);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Only_a_repeated_view_enters_the_cache_of_warped_images(bool paintCache)
    {
        using var context = new RenderContext();
        var source = new SyntheticTileSet(Crs.Wgs84, World, 360, 180, Noise);
        var layer = new ViewLayer("a", new RasterPainter(source, new() { PaintCache = paintCache }, context));
        var view = Viewport.Of(Crs.WebMercator, new(0, 0, 9e6, 9e6), 100, 100);
        var first = await Picture.DrawAsync(view, layer);
        Assert.Equal(0, context.Images.Store.Bytes);
        for (int i = 0; i < 2; i++)
            Assert.Equal(first.Pixels, (await Picture.DrawAsync(view, layer)).Pixels);
        Assert.Equal(paintCache, context.Images.Store.Bytes >= 100 * 100 * 4);
        Assert.Equal(source.Loaded.Distinct(), source.Loaded);
    }

    /// <summary>Compares each pixel's interpolated position with the exact one, in view pixels.</summary>
    private static void AssertWithinTolerance(
        Viewport view,
        Crs source,
        int blockSize = 64,
        double tolerance = WarpMesh.Tolerance
    )
    {
        var (transform, toMap) = (Transform.Between(view.Crs, source), view.PixelToMap);
        Xy Exact(Xy pixel) => transform.Apply(toMap.Apply(pixel));
        Xy Short(Xy offset) =>
            source.WorldWidth is { } world ? offset with { X = Math.IEEERemainder(offset.X, world) } : offset;
        using var mesh = new WarpMesh(view, source, blockSize, default);
        var found = new Xy?[view.Width, view.Height];
        foreach (var cell in mesh.Cells)
        {
            for (int y = cell.Pixels.Y; y < cell.Pixels.Bottom; y++)
            {
                for (int x = cell.Pixels.X; x < cell.Pixels.Right; x++)
                    found[x, y] = cell.ToSource.At(new Xy(x + 0.5, y + 0.5) - cell.Pixels.Center);
            }
        }

        for (int y = 0; y < view.Height; y++)
        {
            for (int x = 0; x < view.Width; x++)
            {
                Xy pixel = new(x + 0.5, y + 0.5),
                    exact = Exact(pixel);
                if (exact.IsFinite != found[x, y].HasValue)
                    Assert.Fail($"{pixel} is wrongly {(exact.IsFinite ? "empty" : "drawn")} from {source} in {view}");
                if (!exact.IsFinite || found[x, y] is not { } position)
                    continue;
                var slope = new Affine(
                    default,
                    Short(Exact(pixel + new Xy(0.01, 0)) - exact) * 100,
                    Short(Exact(pixel + new Xy(0, 0.01)) - exact) * 100
                );
                double error = slope.Invert().Apply(Short(position - exact)).Length;
                if (error > tolerance)
                    Assert.Fail($"{error} px off at {pixel} from {source} in {view}");
            }
        }
    }

    [Fact]
    public async Task A_view_that_would_pin_too_many_tiles_is_refused_before_any_is_loaded()
    {
        var huge = new SyntheticTileSet(Crs.Wgs84, new(0, 0, 40, 40), 40_000, 40_000, (_, _, _) => Color.White);
        var error = await Assert.ThrowsAsync<LayerException>(() =>
            Picture.DrawAsync(Viewport.Of(Crs.Wgs84, huge.Bounds, 500, 500), huge, new() { LevelSwitchScales = [] })
        );
        Assert.Contains("too much of the raster", error.ToString());
        Assert.Empty(huge.Loaded);
    }
}
