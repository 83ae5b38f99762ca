using MapServer.Rendering.Icons;
using MapServer.Rendering.Rasters;
using MapServer.Rendering.Styles;
using MapServer.Rendering.Views;
using MapServer.Sources;

namespace MapServer.Tests.Rendering;

public class RasterStyleTests
{
    private static readonly Box Area = new(0, 0, 10, 10),
        World = new(-180, -90, 180, 90);
    private static readonly Color Red = new(255, 0, 0),
        Blue = new(0, 0, 255);
    private static readonly Ramp RedToBlue = new(new Dictionary<double, Color> { [0] = Red, [100] = Blue });

    private static readonly Dictionary<string, (Style Style, string Color)> OnImagery = new()
    {
        ["opacity"] = (new() { Opacity = 0.6 }, "#c8643299"),
        ["brightness"] = (new() { Brightness = 0.5 }, "#643219"),
        ["contrast"] = (new() { Contrast = 2 }, "#ff4900"),
        ["grayscale"] = (new() { Grayscale = true }, "#767676"),
        ["invert"] = (new() { Invert = true }, "#379bcd"),
        ["matrix"] = (
            new() { ColorMatrix = [0, 0, 1, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0.2, 0, 0, 0, 1, 0] },
            "#32c833"
        ),
        ["key"] = (new() { TransparentColor = new(200, 100, 50) }, "#00000000"),
    };

    // The three bands hold 25, 50 and 100.
    private static readonly Dictionary<string, (Style Style, string Color)> OnValues = new()
    {
        ["ramp"] = (new() { Ramp = RedToBlue }, "#bf0040"),
        ["classes"] = (
            new()
            {
                Ramp = RedToBlue,
                Classes = true,
                Bands = ["2"],
            },
            "#ff0000"
        ),
        ["named"] = (
            new()
            {
                Ramp = Ramp.Parse("viridis"),
                Stretch = new() { Min = 0, Max = 50 },
            },
            "#21918c"
        ),
        ["bands"] = (
            new()
            {
                Bands = ["3", "1", "2"],
                Stretch = new() { Min = 0, Max = 100 },
            },
            "#ff4080"
        ),
        ["gamma"] = (
            new()
            {
                Stretch = new() { Min = 0, Max = 100 },
                Gamma = 2,
            },
            "#80b4ff"
        ),
        ["palette"] = (new() { Palette = new Dictionary<double, Color> { [25] = Blue } }, "#0000ff"),
        ["level ground"] = (new() { Ramp = RedToBlue, Hillshade = new() }, "#bf0040"),
    };

    public static TheoryData<string> Settings => [.. OnImagery.Keys, .. OnValues.Keys];

    [Theory]
    [MemberData(nameof(Settings))]
    public async Task A_colour_setting_has_its_effect_and_leaves_the_surroundings_transparent(string setting)
    {
        bool imagery = OnImagery.ContainsKey(setting);
        var (style, color) = (imagery ? OnImagery : OnValues)[setting];
        TileSet source = imagery
            ? new SyntheticTileSet(Crs.Wgs84, Area, 8, 8, (_, _, _) => new(200, 100, 50))
            : new SyntheticValues(Crs.Wgs84, Area, 8, 8, 3, (band, _, _) => 25 << band);
        var picture = await Picture.DrawAsync(Viewport.Of(Crs.Wgs84, Area.Inflate(5, 5), 20, 20), source, style);
        Assert.Equal((color, Color.Transparent), (picture[10, 10].ToString(), picture[4, 10]));
    }

    [Fact]
    public async Task Percentiles_stretch_over_the_data()
    {
        var source = new SyntheticValues(Crs.Wgs84, Area, 101, 1, 1, (_, x, _) => x);
        var picture = await Picture.DrawAsync(
            Viewport.Of(Crs.Wgs84, Area, 101, 101),
            source,
            new()
            {
                Ramp = Ramp.Parse("gray"),
                Stretch = new() { Percentiles = [20, 60] },
            }
        );
        Assert.Equal((0, 128, 255), (picture[20, 0].R, picture[40, 0].R, picture[60, 0].R));
    }

    [Fact]
    public async Task The_level_follows_quality_and_the_switch_settings()
    {
        var view = Viewport.Of(Crs.Wgs84, Area, 512, 512);
        async Task<int> Level(Style style) =>
            (
                await Picture.DrawAsync(
                    view,
                    new SyntheticTileSet(
                        Crs.Wgs84,
                        Area,
                        1024,
                        1024,
                        (level, _, _) => new((byte)level, 0, 0),
                        levels: 4
                    ),
                    style
                )
            )[9, 9].R;
        Assert.Equal(
            (1, 2, 3, 2),
            (
                await Level(new()),
                await Level(new() { Quality = 0.25 }),
                await Level(new() { Quality = 0 }),
                await Level(new() { LevelSwitchFactor = 0.2 })
            )
        );
        Assert.Equal(
            (0, 2),
            (
                await Level(new() { LevelSwitchScales = [1e7, 2e7, 3e7] }),
                await Level(new() { LevelSwitchScales = [1e6, 2e6, 3e7] })
            )
        );
        await Assert.ThrowsAsync<StyleException>(() => Level(new() { LevelSwitchScales = [1] }));
    }

    [Fact]
    public async Task Outside_the_resolution_factors_only_bounds_are_drawn()
    {
        // Each view pixel covers 64 raster pixels.
        var (source, view) = (
            new SyntheticTileSet(Crs.Wgs84, Area, 400, 400, (_, _, _) => Color.White, tileSize: 204),
            Viewport.Of(Crs.Wgs84, Area.Inflate(5, 5), 100, 100)
        );
        var outline = await Picture.DrawAsync(
            view,
            source,
            new()
            {
                StartResolutionFactor = 60,
                Bounds = new()
                {
                    Outline = Blue,
                    Hatch = Color.Transparent,
                    Tiles = true,
                },
            }
        );
        Assert.Equal(
            (Color.Transparent, Blue, Color.Transparent, Blue),
            (outline[24, 40], outline[25, 40], outline[40, 40], outline[50, 40])
        );
        var hatch = await Picture.DrawAsync(
            view,
            source,
            new()
            {
                StopResolutionFactor = 70,
                Bounds = new() { Outline = Color.Transparent, Hatch = Red },
            }
        );
        Assert.Equal(0.025, hatch.ShareOpaque, 0.002);
        Assert.Empty(source.Loaded);
        Assert.Equal(
            Color.White,
            (await Picture.DrawAsync(view, source, new() { StartResolutionFactor = 70, StopResolutionFactor = 60 }))[
                40,
                40
            ]
        );
    }

    [Fact]
    public async Task Without_overviews_zooming_out_neither_aliases_nor_rereads()
    {
        var source = new SyntheticTileSet(Crs.Wgs84, Area, 1203, 1100, (_, x, y) =>
            (x + y) % 2 == 0 ? Color.White : Color.Black
        );
        foreach (int side in new[] { 37, 90, 20 })
        {
            Assert.All((await Picture.DrawAsync(Viewport.Of(Crs.Wgs84, Area, side, side), source)).Pixels, pixel =>
                Assert.Equal(0xFF808080, pixel)
            );
        }

        Assert.Equal(25, source.Loaded.Count);
    }

    [Fact]
    public async Task Oversampling_softens_edges()
    {
        var (source, view) = (
            new SyntheticTileSet(Crs.Wgs84, Area, 4, 4, (_, _, _) => Color.White),
            Viewport.Of(Crs.Wgs84, Area.Offset(-0.3, 0), 10, 10)
        );
        Assert.Equal(
            (255, 191),
            (
                (await Picture.DrawAsync(view, source))[0, 5].A,
                (await Picture.DrawAsync(view, source, new() { Oversampling = 4 }))[0, 5].A
            )
        );
    }

    [Fact]
    public async Task A_small_pan_within_the_border_is_a_copy()
    {
        using var context = new RenderContext(sourceTileBytes: 0);
        var source = new SyntheticTileSet(Crs.Wgs84, Area, 64, 64, (_, x, y) => new((byte)(4 * x), (byte)(4 * y), 0));
        var (layer, view) = (
            new ViewLayer("a", new RasterPainter(source, new() { Border = 20 }, context)),
            Viewport.Of(Crs.WebMercator, new(2e5, 2e5, 6e5, 6e5), 100, 100)
        );
        await Picture.DrawAsync(view, layer);
        var panned = await Picture.DrawAsync(view.Crop(15, -7, 100, 100), layer);
        Assert.Single(source.Loaded);
        await Picture.DrawAsync(view.Crop(25, 0, 100, 100), layer);
        Assert.Equal(2, source.Loaded.Count);
        Assert.Equal(0, panned.ShareDiffering(await Picture.DrawAsync(view.Crop(15, -7, 100, 100), source), 1));
    }

    [Theory]
    [InlineData(true, "#020000")]
    [InlineData(false, "#00000000")]
    public async Task A_missing_tile_is_filled_from_a_coarser_level(bool parentTiles, string color)
    {
        var source = new SyntheticTileSet(
            Crs.Wgs84,
            Area,
            64,
            64,
            (level, _, _) => new((byte)level, 0, 0),
            tileSize: 16,
            levels: 3
        )
        {
            Lacks = tile => tile.Level < 2 && tile.Column > 0,
        };
        var picture = await Picture.DrawAsync(
            Viewport.Of(Crs.Wgs84, Area, 64, 64),
            source,
            new() { ParentTiles = parentTiles }
        );
        Assert.Equal((Color.Black, color), (picture[5, 5], picture[50, 50].ToString()));
    }

    [Theory]
    [InlineData("EPSG:4326", 0)]
    [InlineData("EPSG:4326", 70)]
    [InlineData("EPSG:3857", 70)]
    public async Task A_slope_of_45_degrees_toward_the_light_is_fully_lit_at_any_latitude(string code, double latitude)
    {
        var crs = CrsCatalog.Default.Find(code);
        var box = Box.Around(Transform.Between(Crs.Wgs84, crs).Apply(new Xy(5, latitude)))
            .Inflate(1000 / crs.MetresPerUnit, 1000 / crs.MetresPerUnit);
        var source = new SyntheticValues(crs, box, 100, 100, 1, (_, x, _) => x * 20 * double.CosPi(latitude / 180));
        async Task<int> Shade(double azimuth) =>
            (
                await Picture.DrawAsync(
                    Viewport.Of(crs, box, 100, 100),
                    source,
                    new() { Hillshade = new() { Azimuth = azimuth } }
                )
            )[50, 50].R;
        Assert.Equal((255, 128), (await Shade(270), await Shade(0)));
    }

    [Fact]
    public async Task Hillshade_matches_gdaldem_across_tiles()
    {
        using var folder = new TempFolder();
        Outside.Run(
            "gdal_translate",
            "-q",
            "-srcwin",
            "400",
            "250",
            "300",
            "200",
            "-a_srs",
            "EPSG:32632",
            "-a_ullr",
            "440000",
            "5080000",
            "560000",
            "5000000",
            "-co",
            "TILED=YES",
            "-co",
            "BLOCKXSIZE=32",
            "-co",
            "BLOCKYSIZE=32",
            TestSite.Demo("elevation.tif"),
            folder["a.tif"]
        );
        Outside.Run("gdaldem", "hillshade", "-q", "-of", "PNG", folder["a.tif"], folder["shade.png"]);
        using var source = await DataSources.OpenAsync(new() { Path = folder["a.tif"] });
        var ours = await Picture.DrawAsync(
            Viewport.Of(source.Crs, source.Bounds, 300, 200),
            source,
            new() { Hillshade = new() }
        );
        Assert.Equal(
            0,
            ours.Crop(1, 1, 298, 198)
                .ShareDiffering(Picture.Decode(File.ReadAllBytes(folder["shade.png"])).Crop(1, 1, 298, 198), 1)
        );
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_south_wind_blows_toward_the_pole_in_a_polar_view(bool byDirection)
    {
        var source = new SyntheticValues(Crs.Wgs84, World, 72, 36, 2, (band, _, _) => byDirection
                ? band == 0
                    ? 10
                    : 180
                : band * 10);
        var field = new IconField(
            source,
            byDirection ? new() { Speed = "1", Direction = "2" } : new(),
            1,
            Picture.Context.SourceTiles
        );
        var icons = await field.SampleAsync(
            [source],
            Viewport.Of(CrsCatalog.Default.Find("EPSG:3413"), new(-3e6, -3e6, 3e6, 3e6), 400, 400),
            default
        );
        Assert.Equal(64, icons.Count(icon => new Box(0, 0, 400, 400).Contains(icon.Pixel)));
        Assert.All(icons, icon =>
            Assert.Equal(
                (new Xy(200, 200) - icon.Pixel).Length,
                (new Xy(200, 200) - icon.Pixel).Dot(icon.Heading),
                0.01
            )
        );
    }

    [Theory]
    [InlineData(10, 1)]
    [InlineData(-20, -1)]
    public async Task A_barb_points_upwind_and_its_feathers_are_mirrored_in_the_south(double south, int side)
    {
        // A north wind of 20 knots, with one icon at pixel (50, 50).
        var source = new SyntheticValues(Crs.Wgs84, World, 4, 2, 2, (band, _, _) => band * -10.3);
        var picture = await Picture.DrawAsync(
            Viewport.Of(Crs.Wgs84, Area.Offset(0, south), 100, 100),
            source,
            new() { Icons = new() { Spacing = 100 } }
        );
        double Ink(int x, int y, int width, int height) =>
            picture.Crop(x, y, width, height).Pixels.Sum(pixel => (pixel >> 24) / 255.0);
        Assert.Equal((0, 0), (Ink(0, 52, 100, 48), Ink(side > 0 ? 0 : 52, 0, 48, 100)));
        Assert.InRange(Ink(side > 0 ? 52 : 0, 0, 48, 30), 20, 30);
    }

    [Fact]
    public async Task Arrows_grow_and_change_colour_with_speed_and_tiles_agree()
    {
        var source = new SyntheticValues(Crs.Wgs84, Area, 2, 2, 2, (band, x, _) => band == 1 ? 0
            : x == 0 ? 30
            : 100);
        var (view, style) = (
            Viewport.Of(Crs.Wgs84, Area, 100, 100),
            new Style
            {
                Icons = new()
                {
                    Type = IconType.Arrow,
                    FullSpeed = 100,
                    Ramp = RedToBlue,
                },
            }
        );
        var whole = await Picture.DrawAsync(view, source, style);
        Assert.Equal((Color.Transparent, Blue), (whole[14, 25], whole[64, 25] with { A = 255 }));
        Assert.True(whole[24, 25].R > whole[24, 25].B);
        Assert.Equal(
            0,
            whole
                .Crop(80, 20, 20, 60)
                .ShareDiffering(await Picture.DrawAsync(view.Crop(80, 20, 20, 60), source, style), 24)
        );
    }
}
