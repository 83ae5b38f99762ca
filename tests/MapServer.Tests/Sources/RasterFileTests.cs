using MapServer.Sources;

namespace MapServer.Tests.Sources;

public sealed class RasterFileTests : IDisposable
{
    private static readonly Box View = new(-12, 28, 42, 62);
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("a.tif", "")]
    [InlineData("a.tif", "-co COMPRESS=LZW -co PREDICTOR=2 -co BIGTIFF=YES -co ENDIANNESS=BIG")]
    [InlineData("a.tif", "-co COMPRESS=LZW -co TILED=YES -co INTERLEAVE=BAND")]
    [InlineData("a.tif", "-co COMPRESS=DEFLATE -co BLOCKYSIZE=225 -b 1")]
    [InlineData("a.tif", "-co COMPRESS=JPEG")]
    [InlineData("a.tif", "-co COMPRESS=JPEG -co PHOTOMETRIC=YCBCR -co TILED=YES")]
    [InlineData("a.tif", "-of COG -co BLOCKSIZE=128 -b 1 -b 2 -b 3 -b 1 -scale_4 0 255 255 255 -colorinterp_4 alpha")]
    [InlineData("a.tif", "-of COG -co COMPRESS=JPEG -mask 1")]
    [InlineData("a.tif", "-of COG -co COMPRESS=WEBP")]
    [InlineData("a.tif", "-mo AREA_OR_POINT=Point")]
    [InlineData("a.tif", "-a_ullr -10 30 40 60")]
    [InlineData("a.tif", "-a_srs EPSG:32632 -a_ullr 0 6000000 1000000 5000000 -outsize 40 40")]
    [InlineData("a.tif", "-co PROFILE=BASELINE")]
    [InlineData("a.png", "-co WORLDFILE=YES --config GDAL_PAM_ENABLED NO")]
    [InlineData("a.jpg", "-co WORLDFILE=YES")]
    public async Task A_file_is_drawn_as_GDAL_draws_it(string name, string options)
    {
        string file = Save(name, options);
        using var source = await DataSources.OpenAsync(new() { Path = file });
        var ours = await Picture.DrawAsync(
            Viewport.Of(Crs.Wgs84, View, 541, 341),
            source,
            new() { Resampling = MapServer.Rendering.Styles.Resampling.Nearest }
        );
        Assert.InRange(ours.ShareDiffering(Picture.GdalWarp(file, Crs.Wgs84, View, 541, 341, "near"), 12), 0, 0.003);
    }

    [Fact]
    public async Task Nodata_is_transparent_and_a_sloppy_world_file_is_read()
    {
        string file = _folder.Write(
            "a.png",
            new Picture(2, 1, [Color.Black.Premultiplied, Color.White.Premultiplied]).ToPng()
        );
        _folder.Write("A.PGW", "\uFEFF0,5\r\n0\r\n0\r\n-0,5\r\n10,25\r\n49,75\r\n\r\n");
        List<string> warnings = [];
        using var source = await DataSources.OpenAsync(
            new() { Path = file, Nodata = 0 },
            new() { Warn = warnings.Add }
        );
        Assert.Equal(new Box(10, 49.5, 11, 50), source.Bounds);
        Assert.Equal(
            [0, uint.MaxValue],
            (await Picture.DrawAsync(Viewport.Of(Crs.Wgs84, source.Bounds, 2, 1), source)).Pixels
        );
        Assert.Contains("EPSG:4326 is assumed", warnings.Single());
    }

    [Theory]
    [InlineData("-co COMPRESS=LZMA", "LZMA")]
    [InlineData("-ot CFloat32", "complex")]
    [InlineData("-co PROFILE=BASELINE --config GDAL_PAM_ENABLED NO", "world file")]
    [InlineData("-co PROFILE=BASELINE -co TFW=YES -a_ullr 0 9000 9000 0 --config GDAL_PAM_ENABLED NO", "`crs` setting")]
    public async Task What_cannot_be_drawn_is_named(string options, string words)
    {
        string file = Save("a.tif", options);
        Assert.Contains(
            words,
            (await Assert.ThrowsAsync<SourceException>(() => DataSources.OpenAsync(new() { Path = file }))).Message
        );
    }

    [Theory]
    [InlineData("LZW")]
    [InlineData("JPEG")]
    [InlineData("DEFLATE")]
    public async Task A_damaged_file_gives_a_picture_or_a_clear_error(string compression) =>
        await Mutations.AssertPictureOrErrorAsync(
            _folder,
            Save(
                "a.tif",
                $"-outsize 40 30 -co TILED=YES -co BLOCKXSIZE=16 -co BLOCKYSIZE=16 -co COMPRESS={compression}"
            ),
            View
        );

    [Theory]
    [InlineData("a.tfw", "-co TFW=YES --config GDAL_PAM_ENABLED NO")]
    [InlineData("a.tif.aux.xml", "-a_nodata 0 -a_scale 2")]
    public async Task A_damaged_sidecar_gives_a_picture_or_a_clear_error(string sidecar, string options) =>
        await Mutations.AssertPictureOrErrorAsync(
            _folder,
            _folder[sidecar],
            View,
            Save("a.tif", "-outsize 20 20 -co PROFILE=BASELINE " + options)
        );

    [Fact]
    public async Task A_palette_is_applied_before_resampling()
    {
        Outside.Run("rgb2pct.py", Save("a.tif", ""), _folder["indexed.tif"]);
        Outside.Run("gdal_translate", "-q", "-expand", "rgb", _folder["indexed.tif"], _folder["rgb.tif"]);
        using var source = await DataSources.OpenAsync(new() { Path = _folder["indexed.tif"] });
        Assert.InRange(
            (await Picture.DrawAsync(Viewport.Of(Crs.Wgs84, View, 541, 341), source)).ShareDiffering(
                Picture.GdalWarp(_folder["rgb.tif"], Crs.Wgs84, View, 541, 341),
                2
            ),
            0,
            0.003
        );
    }

    [Theory]
    [InlineData(600)]
    [InlineData(90)]
    public async Task A_masked_JPEG_has_no_black_collar_at_any_level(int side)
    {
        Outside.Run(
            "gdalwarp",
            "-q",
            "-t_srs",
            "EPSG:3035",
            "-dstalpha",
            "-of",
            "COG",
            "-co",
            "COMPRESS=JPEG",
            "-co",
            "BLOCKSIZE=128",
            Save("a.tif", "-scale 0 255 254 255"),
            _folder["b.tif"]
        );
        using var source = await DataSources.OpenAsync(new() { Path = _folder["b.tif"] });
        var picture = await Picture.DrawAsync(Viewport.Of(source.Crs, source.Bounds, side, side), source);
        Assert.InRange(picture.ShareOpaque, 0.5, 0.9);
        Assert.InRange(
            picture.Pixels.Select(Color.FromPremultiplied).Where(color => color.A > 32).Min(color => color.G),
            170,
            255
        );
    }

    private string Save(string name, string options)
    {
        Outside.Run(
            "gdal_translate",
            [
                "-q",
                "-projwin",
                "-10",
                "60",
                "40",
                "30",
                .. options.Split(' ', StringSplitOptions.RemoveEmptyEntries),
                TestSite.DemoEarth,
                _folder[name],
            ]
        );
        return _folder[name];
    }
}
