using static MapServer.Tests.Support.Vectors;

namespace MapServer.Tests.Sources;

public sealed class VectorProjectionTests
{
    private static Viewport View(string crs, double halfWidth, double x = 0, double y = 0) =>
        Viewport.Of(CrsCatalog.Default.Parse(crs), new Box(x, y, x, y).Inflate(halfWidth, halfWidth), 300, 300);

    private static Color At(Picture picture, Viewport view, double lon, double lat) =>
        view.PixelToMap.Invert().Apply(Transform.Between(Crs.Wgs84, view.Crs).Apply(new Xy(lon, lat))) is var pixel
            ? picture[(int)pixel.X, (int)pixel.Y]
            : default;

    /// <summary>GDAL burns the land in degrees and warps that raster, which has no rings to get wrong.</summary>
    [Fact]
    public async Task Natural_Earths_land_is_whole_in_every_view()
    {
        using var folder = new TempFolder();
        string land = Outside.RealData("land.shp");
        Outside.Run(
            "gdal_rasterize",
            "-q",
            "-burn",
            "255",
            "-ot",
            "Byte",
            "-te",
            "-180",
            "-90",
            "180",
            "90",
            "-ts",
            "3600",
            "1800",
            land,
            folder["land.tif"]
        );
        using var source = (await OpenAsync(new() { Path = land })).Source;
        foreach (
            var (crs, half) in ((string, double)[])
                [
                    ("EPSG:3413", 9e6),
                    ("EPSG:3031", 3e7),
                    ("EPSG:3832", 2e7),
                    ("EPSG:32633", 8e6),
                    ("EPSG:3035", 1.2e7),
                    ("EPSG:8859", 1.8e7),
                    ("+proj=ortho +lat_0=30 +lon_0=100 +datum=WGS84", 7e6),
                    ("+proj=ortho +lat_0=-60 +lon_0=170 +datum=WGS84", 7e6),
                ]
        )
        {
            var view = View(crs, half);
            var ours = await Picture.DrawAsync(view, source, Rules("{ fill: white }"));
            var reference = Picture.GdalWarp(
                folder["land.tif"],
                view.Crs,
                view.Bounds,
                300,
                300,
                "near",
                "-t_srs",
                crs,
                "--config",
                "CHECK_WITH_INVERT_PROJ",
                "YES",
                "-srcnodata",
                "0",
                "-wo",
                "SAMPLE_GRID=YES",
                "-wo",
                "SOURCE_EXTRA=3600"
            );
            Assert.InRange(ours.ShareOpaque, 0.05, 0.6);
            Assert.True(
                ours.ShareDiffering(reference, 230) is var share && share < 0.002,
                $"{crs}: {ours.ShareDiffering(reference, 230)}"
            );
        }
    }

    [Theory]
    [InlineData("EPSG:3031", 180, -87)]
    [InlineData("EPSG:3413", 180, 67)]
    [InlineData("EPSG:3832", 180, 67)]
    [InlineData("EPSG:3832", -30, 76)]
    public async Task Neither_the_antimeridian_nor_the_maps_edge_is_outlined(string crs, double lon, double lat)
    {
        using var source = (await OpenAsync(new() { Path = Outside.RealData("land.shp") })).Source;
        var center = Transform.Between(Crs.Wgs84, CrsCatalog.Default.Find(crs)).Apply(new Xy(lon, lat));
        var picture = await Picture.DrawAsync(
            View(crs, 2e4, center.X + 40, center.Y),
            source,
            Rules("{ fill: white, stroke: black }")
        );
        Assert.All(picture.Pixels, pixel => Assert.InRange(pixel >> 8 & 255, 252u, 255u));
    }

    [Theory]
    [InlineData("POLYGON((179 -1, -179 -1, -179 1, 179 1, 179 -1))")]
    [InlineData("POLYGON((179 -1, 180 -1, -180 -1, -179 -1, -179 1, -180 1, 179 1, 179 -1))")]
    [InlineData("POLYGON((179 -1, 181 -1, 181 1, 179 1, 179 -1))")]
    [InlineData(
        "MULTIPOLYGON(((179 -1, 180 -1, 180 1, 179 1, 179 -1)), ((-180 -1, -179 -1, -179 1, -180 1, -180 -1)))"
    )]
    public async Task An_island_on_180_is_whole_however_it_is_written(string island)
    {
        foreach (var (crs, unit) in ((string, double)[])[("CRS:84", 1), ("EPSG:3857", 111319.49)])
        {
            Assert.Equal(
                150 * 150,
                (
                    await Picture.DrawAsync(
                        View(crs, 2 * unit, -180 * unit),
                        InDegrees(island),
                        Rules("{ fill: black }")
                    )
                ).Ink,
                30.0
            );
            Assert.Equal(
                1,
                (
                    await Picture.DrawAsync(
                        View(crs, 0.2 * unit, 179.5 * unit),
                        InDegrees(island),
                        Rules("{ fill: black }")
                    )
                ).ShareOpaque
            );
            Assert.Equal(
                0,
                (
                    await Picture.DrawAsync(
                        View(crs, 170 * unit),
                        InDegrees(island),
                        Rules("{ fill: black, stroke: black }")
                    )
                ).Ink
            );
        }
    }

    [Fact]
    public async Task A_long_edge_curves_as_the_projection_does()
    {
        var view = View("EPSG:3413", 4e6);
        var picture = await Picture.DrawAsync(
            view,
            InDegrees("LINESTRING(-135 60, 45 60)"),
            Rules("{ stroke: { width: 2 } }")
        );
        Assert.All(Enumerable.Range(-13, 17), step => Assert.InRange(At(picture, view, step * 10, 60).A, 190, 255));
        Assert.Equal(0, picture[150, 150].A);
    }

    [Fact]
    public async Task A_polygon_around_the_whole_world_fills_every_map_to_its_edge()
    {
        var world = InDegrees("POLYGON((-180 -90, 180 -90, 180 90, -180 90, -180 -90))");
        foreach (var crs in Systems.OneOfEachMethod.Select(CrsCatalog.Default.Parse))
        {
            var view = Viewport.Of(
                crs,
                Box.Around(crs.Outline.Middle).Inflate(2e5 / crs.MetresPerUnit, 2e5 / crs.MetresPerUnit),
                20,
                20
            );
            Assert.True((await Picture.DrawAsync(view, world, Rules("{ fill: black }"))).Ink > 399, crs.Id);
        }
        Assert.Equal(
            Math.PI * 150 * 150,
            (
                await Picture.DrawAsync(
                    View("+proj=ortho +lat_0=20 +lon_0=170 +R=6371000", 6371000),
                    world,
                    Rules("{ fill: black }")
                )
            ).Ink,
            60.0
        );
    }

    [Fact]
    public async Task A_polar_source_around_the_pole_becomes_a_cap()
    {
        using var folder = new TempFolder();
        string file = folder.Write("cap.csv", "wkt\n\"POLYGON((-2e6 -2e6, 2e6 -2e6, 2e6 2e6, -2e6 2e6, -2e6 -2e6))\"");
        var view = View("CRS:84", 180);
        var picture = await Picture.DrawAsync(
            view,
            (await OpenAsync(new() { Path = file, Crs = "EPSG:3031" })).Source,
            Rules("{ fill: black }")
        );
        Assert.All(Enumerable.Range(-17, 35), step =>
            Assert.Equal((255, 0), (At(picture, view, step * 10, -80).A, At(picture, view, step * 10, -60).A))
        );
    }
}
