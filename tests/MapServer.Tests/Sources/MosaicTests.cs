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
        var error = await Assert.ThrowsAsync<MapServer.Rendering.Views.LayerException>(() =>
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
