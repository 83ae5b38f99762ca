using MapServer.Rendering.Views;
using MapServer.Sources;
using MapServer.Sources.Files;

namespace MapServer.Tests.Sources;

public sealed class MosaicTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task Files_in_mixed_systems_join_across_the_antimeridian()
    {
        Outside.Run(
            "gdalwarp",
            "-q",
            "-ovr",
            "NONE",
            "-wo",
            "XSCALE=1",
            "-wo",
            "YSCALE=1",
            "-t_srs",
            "EPSG:32760",
            "-te",
            "300000",
            "7500000",
            "1300000",
            "8500000",
            "-ts",
            "300",
            "300",
            "-r",
            "bilinear",
            TestSite.DemoEarth,
            _folder["b.tif"]
        );
        Outside.Run(
            "gdal_translate",
            "-q",
            "-projwin",
            "166",
            "-10",
            "178",
            "-26",
            TestSite.DemoEarth,
            _folder["a.tif"]
        );
        using var source = await DataSources.OpenAsync(new() { Path = _folder.Root });
        var (crs, box) = (CrsCatalog.Default.Find("EPSG:3832"), new Box(2e6, -2.4e6, 3.7e6, -1.7e6));

        // Across the antimeridian GDAL would take the view for a whole world wide, and blur it.
        var gdal = Picture.GdalWarp(
            TestSite.DemoEarth,
            crs,
            box,
            680,
            280,
            "bilinear",
            "-ovr",
            "NONE",
            "-wo",
            "XSCALE=1",
            "-wo",
            "YSCALE=1"
        );
        Assert.InRange(
            (await Picture.DrawAsync(Viewport.Of(crs, box, 680, 280), source)).ShareDiffering(gdal, 24),
            0,
            0.003
        );
        Assert.Equal(2, source.Extent.Parts.Length);
    }

    [Fact]
    public async Task More_files_than_may_be_open_are_drawn_without_gaps()
    {
        Outside.RunPython(
            "osgeo",
            """
            import sys
            from osgeo import gdal
            for i in range(600):
                image = gdal.GetDriverByName('GTiff').Create(f'{sys.argv[1]}/{i}.tif', 3, 3)
                image.SetGeoTransform((i % 30, 1 / 3, 0, 20 - i // 30, 0, -1 / 3))
                image.GetRasterBand(1).Fill(i % 251)
                image = None
            """,
            _folder.Root
        );
        using var source = await DataSources.OpenAsync(new() { Path = _folder["*.tif"] });
        var picture = await Picture.DrawAsync(Viewport.Of(Crs.Wgs84, source.Bounds, 300, 200), source);
        Assert.Equal(1, picture.ShareOpaque);
        Assert.All(Enumerable.Range(0, 600), i => Assert.Equal(i % 251, picture[i % 30 * 10, i / 30 * 10 + 9].R));
        Outside.Require(Directory.Exists("/proc/self/fd"), "/proc");
        Assert.InRange(
            Directory
                .GetFiles("/proc/self/fd")
                .Count(link =>
                    new FileInfo(link).LinkTarget?.StartsWith(_folder.Root, StringComparison.Ordinal) == true
                ),
            0,
            FileBytes.MaxOpenFiles
        );
    }

    [Theory]
    [InlineData("EPSG:25832", 90, "64")]
    [InlineData("EPSG:25832", 41, "128")]
    [InlineData("EPSG:3857", 100, "128")]
    public async Task Pieces_of_a_few_pixels_look_as_GDAL_draws_them(string code, int side, string blockSize)
    {
        // A smooth picture is cut into 12 x 12 pieces. A last piece lies on top, and has no data in one half.
        Outside.RunPython(
            "osgeo",
            """
            import sys, numpy
            from osgeo import gdal
            folder, paths = sys.argv[1], []
            def write(name, left, top, bands):
                image = gdal.GetDriverByName('MEM').Create('', 100, 100, 3)
                image.SetGeoTransform((500000 + left, 1, 0, 5600000 - top, 0, -1))
                image.SetProjection('EPSG:25832')
                for index, band in enumerate(bands):
                    image.GetRasterBand(index + 1).WriteArray(band)
                    image.GetRasterBand(index + 1).SetNoDataValue(0)
                paths.append(f'{folder}/{name}.tif')
                gdal.Translate(paths[-1], image, format='COG', creationOptions=['BLOCKSIZE=' + sys.argv[2]])
            y, x = numpy.mgrid[0:100, 0:100]
            for top in range(0, 1200, 100):
                for left in range(0, 1200, 100):
                    write(f'a{top}-{left}', left, top, [20 + (x + left) / 6, 20 + (y + top) / 6, 50 + 100 * (x % 2)])
            write('z', 550, 550, [250 * (x < 50)] * 3)
            gdal.BuildVRT(folder + '/all.vrt', paths).FlushCache()
            """,
            _folder.Root,
            blockSize
        );
        using var source = await DataSources.OpenAsync(new() { Path = _folder.Root });
        var crs = CrsCatalog.Default.Find(code);
        var box = crs.Equals(source.Crs) ? source.Bounds : Extents.FromGeographic(crs, source.Extent).Inflate(-20, -20);
        var view = Viewport.Of(crs, box, side, side);

        var picture = await Picture.DrawAsync(view, source);
        var gdal = Picture.GdalWarp(_folder["all.vrt"], crs, box, side, side, "average", "-ovr", "NONE");
        Assert.Equal(1, picture.ShareOpaque);
        Assert.InRange(picture.ShareDiffering(gdal, 8), 0, 0.015);
        Assert.InRange(picture[side * 575 / 1200, side / 2].B, 200, 255);
        Assert.InRange(picture[side * 640 / 1200, side / 2].B, 90, 110);

        // Only small images of the pieces are kept, and a cache without room gives the same picture.
        foreach (long cacheBytes in new[] { 0, 64 << 20 })
        {
            using var context = new RenderContext(cacheBytes);
            var again = await Picture.DrawAsync(view, new ViewLayer("test", Painter.For(source, new(), context)));
            Assert.Equal(picture.Pixels, again.Pixels);
            Assert.InRange(context.SourceTiles.Bytes, 0, 145 * 5000);
        }
    }

    [Fact]
    public async Task The_hillshade_of_an_even_slope_does_not_outline_the_pieces()
    {
        Outside.RunPython(
            "osgeo",
            """
            import sys, numpy
            from osgeo import gdal
            y, x = numpy.mgrid[0:64, 0:64]
            for i in range(25):
                left, top = i % 5 * 64, i // 5 * 64
                image = gdal.GetDriverByName('GTiff').Create(f'{sys.argv[1]}/{i}.tif', 64, 64, 1, gdal.GDT_Float32)
                image.SetGeoTransform((500000 + left, 1, 0, 5600000 - top, 0, -1))
                image.SetProjection('EPSG:25832')
                image.GetRasterBand(1).WriteArray(-0.5 * (x + left) - 0.3 * (y + top))
                image = None
            """,
            _folder.Root
        );
        using var source = await DataSources.OpenAsync(new() { Path = _folder.Root });
        var view = Viewport.Of(source.Crs, source.Bounds, 30, 30);
        var picture = await Picture.DrawAsync(view, source, new() { Hillshade = new() });

        var even = picture with { Pixels = [.. picture.Pixels.Select(_ => picture.Pixels[3 * 30 + 3])] };
        Assert.Equal(1, picture.ShareOpaque);
        Assert.Equal(0, picture.ShareDiffering(even, 1));
    }

    [Fact]
    public async Task Sidecars_are_found_in_any_case_and_the_first_broken_piece_is_named()
    {
        byte[] png = new Picture(1, 1, [0xFF0000FF]).ToPng();
        for (int i = 10; i < 50; i++)
        {
            _folder.Write($"p{i}.png", png);
            _folder.Write(i % 2 == 0 ? $"p{i}.pgw" : $"P{i}.PGW", $"1 0 0 -1 {i}.5 0.5");
        }

        List<string> warnings = [];
        using var source = await DataSources.OpenAsync(new() { Path = _folder.Root }, new() { Warn = warnings.Add });
        Assert.Equal(new Box(10, 0, 50, 1), source.Bounds);
        Assert.Equal(40, warnings.Count);

        _folder.Write("p20.pgw", "broken");
        _folder.Write("p48.pgw", "broken");
        var error = await Assert.ThrowsAsync<SourceException>(() =>
            DataSources.OpenAsync(new() { Path = _folder.Root })
        );
        Assert.Contains("p20.pgw", error.Message);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(20_000)]
    public async Task A_file_that_is_cut_short_after_the_start_fails_the_map_and_leaves_no_hole(int length)
    {
        foreach (string west in new[] { "0", "40" })
        {
            Outside.Run(
                "gdal_translate",
                "-q",
                "-projwin",
                west,
                "40",
                $"{int.Parse(west) + 40}",
                "0",
                TestSite.DemoEarth,
                _folder[$"part{west}.tif"]
            );
        }

        using var source = await DataSources.OpenAsync(new() { Path = _folder.Root });
        using (
            var file = new FileStream(
                _folder["part40.tif"],
                FileMode.Open,
                FileAccess.Write,
                FileShare.ReadWrite | FileShare.Delete
            )
        )
        {
            file.SetLength(length);
        }

        Assert.Equal(
            1,
            (await Picture.DrawAsync(Viewport.Of(Crs.Wgs84, new(5, 5, 35, 35), 300, 300), source)).ShareOpaque
        );
        var error = await Assert.ThrowsAsync<LayerException>(() =>
            Picture.DrawAsync(Viewport.Of(Crs.Wgs84, source.Bounds, 600, 300), source)
        );
        Assert.Contains("part40.tif", error.ToString());
    }

    [Theory]
    [InlineData("none_*.tif", "No raster file matches")]
    [InlineData("{time}.tif", "\"earth\" is not a time")]
    [InlineData("*.tif", "heights.tif has other bands")]
    public async Task A_pattern_that_makes_no_layer_is_explained(string pattern, string words)
    {
        File.Copy(TestSite.DemoEarth, _folder["earth.tif"]);
        File.Copy(TestSite.Demo("elevation.tif"), _folder["heights.tif"]);
        Assert.Contains(
            words,
            (
                await Assert.ThrowsAsync<SourceException>(() =>
                    DataSources.OpenAsync(new() { Path = _folder[pattern] })
                )
            ).Message
        );
    }
}
