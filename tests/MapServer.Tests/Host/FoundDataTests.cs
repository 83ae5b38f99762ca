using MapServer.Host.Commands;

namespace MapServer.Tests.Host;

/// <summary>What becomes of files that are served with no settings: bad ones, classes, markers and padding.</summary>
public sealed class FoundDataTests : IDisposable
{
    private const string Prelude = """
        import os, sys, numpy, sqlite3
        from osgeo import gdal, gdal_array
        gdal.UseExceptions()
        os.chdir(sys.argv[1])
        row, column = numpy.mgrid[:64, :64]
        pixel = 20037508.342789244 / 2**17
        def save(name, bands, kind='uint8', **options):
            data = gdal.GetDriverByName('MEM').CreateCopy('', gdal_array.OpenArray(numpy.array(bands).astype(kind)))
            data.SetGeoTransform((0, pixel, 0, 0, 0, -pixel))
            gdal.Translate(name, data, outputSRS='EPSG:3857', **options)

        """;

    private const double PixelMetres = 20037508.342789244 / (1 << 17);

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task Only_a_check_or_a_named_file_or_a_folder_without_good_files_fails()
    {
        string bad = _folder.Write("bad.tif", "no picture");
        Assert.Equal(1, (await RunAsync("init", _folder.Root)).Exit);

        string good = _folder.Write("good.csv", "lon,lat\n0,0");
        var (exit, error) = await RunAsync("render", _folder.Root, "--bbox", "-9,-9,9,9", "-o", _folder[".map.png"]);
        Assert.Equal(0, exit);
        Assert.Matches("warning: Left out: .*bad.tif: ", error);
        Assert.Equal(1, (await RunAsync("check", _folder.Root)).Exit);
        Assert.Equal(1, (await RunAsync("init", good, bad)).Exit);
    }

    [Fact]
    public async Task Files_that_are_mended_appear_and_one_that_breaks_leaves()
    {
        _folder.Write("a.csv", "lon,lat\n0,0");
        _folder.Write("b.geojson", "{");
        _folder.Write("c.csv", "this,that\n0,0");
        await using var site = await TestSite.StartAsync(_folder.Root, inMemory: true);
        Assert.Equal(["a"], site.Host.Current.Layers.Keys);

        _folder.Write("c.csv", "lon,lat\n0,0");
        await Wait.UntilAsync(() => Task.FromResult(site.Host.Current.Layers.ContainsKey("c")));

        _folder.Write("a.csv", "x,y\n500000,5000000");
        _folder.Write("b.geojson", """{"type":"Point","coordinates":[1,2]}""");
        Assert.Empty(await site.Host.ReloadAsync());
        Assert.Equal(["b", "c"], site.Host.Current.Layers.Keys);
    }

    [Fact]
    public async Task Data_that_is_not_read_is_named()
    {
        Write(
            """
            save('mixed.gpkg', [column])
            save('mixed.gpkg', [column], 'float32', creationOptions=['APPEND_SUBDATASET=YES', 'RASTER_TABLE=terrain'])
            save('cube', [column], format='Zarr')
            save('scene.dat', [column], format='ENVI')
            open('forecast.grb2', 'w')
            """
        );
        var (exit, error) = await RunAsync("check", _folder.Root);
        Assert.Equal(0, exit);
        Assert.All(["\"terrain\"", "cube: ", "scene.dat: ", "forecast.grb2: "], name => Assert.Contains(name, error));
    }

    [Fact]
    public async Task A_linked_folder_is_named_unless_it_is_hidden()
    {
        _folder.Write("..2024/a.csv", "lon,lat\n0,0");
        Directory.CreateSymbolicLink(_folder["..data"], "..2024");
        File.CreateSymbolicLink(_folder["a.csv"], "..data/a.csv");
        Directory.CreateSymbolicLink(_folder["more"], "..2024");

        var (exit, error) = await RunAsync("check", _folder.Root);
        Assert.Equal(0, exit);
        Assert.Contains("more: Left out, since links", error);
        Assert.DoesNotContain("..data", error);
        Assert.Equal(0, (await RunAsync("check", _folder["more"])).Exit);
    }

    [Fact]
    public async Task An_unreadable_folder_is_named()
    {
        _folder.Write("a.csv", "lon,lat\n0,0");
        string inside = _folder.Write("locked/b.csv", "lon,lat\n0,0");
        Outside.Run("chmod", "000", _folder["locked"]);
        bool isStillReadable = File.Exists(inside);
        var (exit, error) = await RunAsync("check", _folder.Root);
        Outside.Run("chmod", "700", _folder["locked"]);

        Assert.SkipWhen(isStillReadable, "This user may read every folder.");
        Assert.Equal(0, exit);
        Assert.Contains("locked: Left out, since the folder cannot be read", error);
    }

    [Fact]
    public async Task Classes_get_colours_that_are_not_blended_and_pictures_stay_grey()
    {
        Write(
            """
            for name in 'classes.tif', 'png.png', 'store.gpkg':
                save(name, [column // 15 % 4 * 2 + 1], creationOptions=['TILE_FORMAT=PNG'] * ('gpkg' in name))
            gdal.Open('classes.tif', gdal.GA_Update).BuildOverviews('AVERAGE', [2, 4])
            save('mask.tif', [column > 30])
            save('dark.tif', [column // 2])
            save('scan.tif', [(column > 30) * 255])
            """
        );
        await using var site = await TestSite.StartAsync(_folder.Root, inMemory: true);
        foreach (var (layer, count) in new[] { ("classes", 4), ("png", 4), ("store", 4), ("mask", 2) })
        {
            foreach (int side in new[] { 15, 150 })
            {
                var map = await DrawAsync(site, layer, dataPixels: 64, side);
                uint[] colors = [.. map.Pixels.Distinct()];
                Assert.Equal((layer, count), (layer, colors.Length));
                Assert.DoesNotContain(colors, color => (byte)color == (byte)(color >> 8) && (byte)color < 16);
            }
        }

        Assert.Equal(new Color(20, 20, 20), (await DrawAsync(site, "dark", dataPixels: 64, side: 64))[40, 9]);
        Assert.Equal(new Color(255, 255, 255), (await DrawAsync(site, "scan", dataPixels: 64, side: 64))[40, 9]);
    }

    [Fact]
    public async Task An_undeclared_marker_is_warned_of_and_stretched_as_if_it_were_declared()
    {
        Write(
            """
            for name, kind, marker in ('a', 'float32', -9999), ('b', 'int16', -32768), ('c', 'float32', -3.4e38):
                save(name + '.tif', [numpy.where(column < 9, marker, 20 * column + row)], kind)
            save('declared.tif', [numpy.where(column < 9, -1, 20 * column + row)], 'int16', noData=-1)
            save('ocean.tif', [-9999 + 150 * column], 'int16')
            """
        );
        var (_, error) = await RunAsync("check", _folder.Root);
        Assert.All(["-9999", "-32768", "-3.4E+38"], marker => Assert.Contains($"`nodata: {marker}`", error));
        Assert.DoesNotContain("ocean", error);

        await using var site = await TestSite.StartAsync(_folder.Root, inMemory: true);
        var declared = await DrawAsync(site, "declared", dataPixels: 64, side: 64);
        foreach (string layer in new[] { "a", "b", "c" })
            Assert.Equal(declared[30, 30], (await DrawAsync(site, layer, dataPixels: 64, side: 64))[30, 30]);
    }

    [Fact]
    public async Task A_store_ends_at_its_bounds_unless_it_was_seeded()
    {
        Write(
            """
            orange = [column * 0 + level for level in (220, 120, 30)]
            for name in 'package.gpkg', 'foreign.mbtiles', 'seeded.mbtiles':
                save(name, orange, creationOptions=['TILE_FORMAT=JPEG'])
            with sqlite3.connect('seeded.mbtiles') as seeded:
                seeded.execute("INSERT INTO metadata VALUES ('mapserver_format', '1')")
            """
        );
        await using var site = await TestSite.StartAsync(_folder.Root, inMemory: true);
        foreach (var (layer, share) in new[] { ("package", 1 / 16.0), ("foreign", 1 / 16.0), ("seeded", 1) })
        {
            var map = await DrawAsync(site, layer, dataPixels: 256, side: 256, "image/vnd.jpeg-png");
            Assert.Equal((layer, share), (layer, map.ShareOpaque));
        }

        string yaml = _folder.Write("a.yaml", "layers: [{name: a, source: {path: foreign.mbtiles, crs: 'EPSG:3395'}}]");
        Assert.Contains("`crs` has no effect", (await RunAsync("check", yaml)).Error);
    }

    [Fact]
    public async Task A_remote_file_names_the_settings_that_it_ignores()
    {
        await using var server = await ScriptedServer.StartAsync(http =>
            Microsoft.AspNetCore.Http.Results.File(TestSite.DemoEarth, enableRangeProcessing: true).ExecuteAsync(http)
        );
        string source = $"{{ path: '{server.Url}/a.tif', headers: {{ Key: secret }} }}";
        var (_, error) = await RunAsync("check", _folder.Write("a.yaml", $"layers: [{{ name: a, source: {source} }}]"));
        Assert.Matches("warning: .*`headers` is not a setting", error);
    }

    private static async Task<(int Exit, string Error)> RunAsync(params string[] arguments)
    {
        using var error = new StringWriter();
        int exit = await CommandLine.RunAsync(arguments, TextWriter.Null, error);
        return (exit, error.ToString());
    }

    private static Task<Picture> DrawAsync(
        TestSite site,
        string layer,
        int dataPixels,
        int side,
        string format = "image/png"
    )
    {
        double metres = dataPixels * PixelMetres;
        string view = FormattableString.Invariant($"BBOX=0,{-metres},{metres},0&WIDTH={side}&HEIGHT={side}");
        return site.PictureAsync(
            $"wms?REQUEST=GetMap&LAYERS={layer}&CRS=EPSG:3857&{view}&FORMAT={format}&TRANSPARENT=TRUE"
        );
    }

    private void Write(string script) => Outside.RunPython("osgeo", Prelude + script, _folder.Root);
}
