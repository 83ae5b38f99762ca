using System.Globalization;
using System.Text.Json.Nodes;
using MapServer.Host.Configuration;
using MapServer.Host.Sites;

namespace MapServer.Tests.Sources;

/// <summary>GDAL writes grids as other people's programs do, and PROJ says where their cells lie.</summary>
public sealed class NetCdfTests(NetCdfTests.Files files) : IClassFixture<NetCdfTests.Files>
{
    private const string Map = "wms?VERSION=1.3.0&CRS=CRS:84&STYLES=&FORMAT=image/png";

    [Theory]
    [InlineData("lon_first")]
    [InlineData("time_last")]
    [InlineData("wrapped")]
    [InlineData("streamed")]
    [InlineData("kilometers")]
    [InlineData("mixed_units")]
    [InlineData("rotated")]
    [InlineData("rotated_past_180")]
    [InlineData("goes")]
    [InlineData("meteosat")]
    public async Task A_cell_lies_where_PROJ_puts_it(string name)
    {
        var values = Assert.Single(await QueryAsync(name))!["properties"]!.AsObject();
        Assert.Equal(503, (double)values["data"]!);
        Assert.False(values.ContainsKey("lon"));
    }

    [Fact]
    public async Task Missing_values_may_be_text() => Assert.Empty(await QueryAsync("missing"));

    [Theory]
    [InlineData("no_pole", "rotated grid")]
    [InlineData("no_mapping", "names no CRS")]
    [InlineData("furlongs", "\"furlongs\"")]
    [InlineData("curvilinear", "curvilinear")]
    [InlineData("nominal_degrees", "curvilinear")]
    public async Task A_grid_of_unknown_place_is_refused(string name, string cause)
    {
        var findings = new Findings();
        await SiteBuilder.OpenAsync([files.PathOf(name)], findings);
        Assert.Contains(cause, string.Join('\n', findings.Faults));
    }

    [Fact]
    public async Task Only_the_channels_of_an_image_make_a_composite()
    {
        byte[] first = await DrawAsync("lon_first");
        Assert.Equal(first, await DrawAsync("unrelated"));
        Assert.NotEqual(first, await DrawAsync("image"));
        Assert.Equal(await DrawAsync("image"), await DrawAsync("image_backwards"));
    }

    private async Task<byte[]> DrawAsync(string name)
    {
        await using var site = await TestSite.StartAsync(files.PathOf(name));
        return await site.Client.GetByteArrayAsync(
            $"{Map}&REQUEST=GetMap&BBOX=0,40,12,48&WIDTH=24&HEIGHT=16&LAYERS={name}"
        );
    }

    private async Task<JsonArray> QueryAsync(string name)
    {
        double lon = (double)files.Places[name]![0]!;
        double lat = (double)files.Places[name]![1]!;
        string box = string.Create(
            CultureInfo.InvariantCulture,
            $"{lon - 1e-4},{lat - 1e-4},{lon + 1e-4},{lat + 1e-4}"
        );
        await using var site = await TestSite.StartAsync(files.PathOf(name));
        string reply = await site.Client.GetStringAsync(
            $"{Map}&REQUEST=GetFeatureInfo&BBOX={box}&WIDTH=1&HEIGHT=1&I=0&J=0"
                + $"&INFO_FORMAT=application/json&QUERY_LAYERS={name}"
        );
        return JsonNode.Parse(reply)!["features"]!.AsArray();
    }

    /// <summary>Grids of 12 by 8 cells, in which the cell in row 5 and column 3 holds 503.</summary>
    public sealed class Files : IDisposable
    {
        private const string Script = """
            import json, struct, sys, numpy
            from osgeo import gdal, osr
            gdal.UseExceptions()
            X, Y = numpy.arange(12.0), numpy.arange(8.0)
            DATA = Y[:, None] * 100 + X
            DOUBLE = gdal.ExtendedDataType.Create(gdal.GDT_Float64)
            places = {}

            def write(name, x, y, variables, place=None, form="NC4", times=False):
                file = gdal.GetDriverByName("netCDF").CreateMultiDimensional(f"{sys.argv[1]}/{name}.nc", [], [f"FORMAT={form}"])
                root = file.GetRootGroup()
                axes = dict(x=x, y=y) | (dict(t=([0, 1], dict(units="days since 2000-01-01"))) if times else {})
                made = {key: root.CreateDimension(key, None, None, len(axis[0]), ["UNLIMITED=YES"] if (key, name) == ("t", "streamed") else [])
                        for key, axis in axes.items()}
                for key, (on, values, notes) in ({key: (key, *axis) for key, axis in axes.items()} | variables).items():
                    array = root.CreateMDArray(key, [made[axis] for axis in on], DOUBLE)
                    for note, value in notes.items():
                        kind = gdal.ExtendedDataType.CreateString() if isinstance(value, str) else DOUBLE
                        array.CreateAttribute(note, [], kind).Write(value)
                    if on:
                        array.Write(numpy.array(values, "float64").tobytes())
                places[name] = place

            def lonlat(definition, x, y):
                crs = osr.SpatialReference()
                crs.ImportFromProj4(definition)
                degrees = osr.SpatialReference()
                degrees.ImportFromProj4("+proj=longlat +datum=WGS84")
                return osr.CoordinateTransformation(crs, degrees).TransformPoint(float(x), float(y))[:2]

            def axis(values, units, **notes): return values, dict(units=units, **notes)
            def mapped(**mapping): return dict(crs=("", 0, mapping), data=("yx", DATA, dict(grid_mapping="crs")))

            lon, lat, at = axis(X + 0.5, "degrees_east"), axis(Y + 40.5, "degrees_north"), (3.5, 45.5)
            plain = dict(data=("yx", DATA, {}))
            write("lon_first", lon, lat, dict(data=("xy", DATA.T, {})), at)
            write("time_last", lon, lat, dict(data=("xyt", numpy.array([DATA * 0, DATA]).T, {})), at, "NC", times=True)
            write("wrapped", axis((X + 355) % 360, "degrees_east"), lat, plain, (-2, 45.5))
            write("missing", lon, lat, dict(data=("yx", DATA, dict(missing_value="-1, 503.f"))), at)
            write("streamed", lon, lat, dict(data=("tyx", [DATA * 0, DATA], {})), at, "NC", times=True)
            with open(f"{sys.argv[1]}/streamed.nc", "r+b") as file:
                assert file.read(8)[4:] == struct.pack(">i", 2)
                file.seek(4)
                file.write(b"\xff" * 4)

            layers = [("yx", values, {}) for values in (DATA, -DATA, DATA % 100)]
            write("unrelated", lon, lat, dict(zip(["t2m", "msl", "tp"], layers)), form="NC")
            image = list(zip(["Band1", "Band2", "Band3"], layers))
            write("image", lon, lat, dict(image))
            write("image_backwards", lon, lat, dict(image[::-1]))

            lambert = mapped(grid_mapping_name="lambert_azimuthal_equal_area", latitude_of_projection_origin=50.0, longitude_of_projection_origin="10")
            at = lonlat("+proj=laea +lat_0=50 +lon_0=10 +datum=WGS84", 300000, 500000)
            write("kilometers", axis(X * 100, "Kilometers"), axis(Y * 100, "kilometres"), lambert, at)
            write("mixed_units", axis(X, "100 km"), axis(Y * 100000 / 0.3048, "feet"), lambert, at)
            write("furlongs", axis(X, "furlongs"), axis(Y, "furlongs"), lambert)
            write("no_mapping", axis(X, "km"), axis(Y, "km"), plain)

            pole = "+proj=ob_tran +o_proj=longlat +o_lat_p=39.25 +lon_0=18 +datum=WGS84"
            cells = numpy.array([[lonlat(pole, x - 9, y) for x in X] for y in Y])
            positions = dict(lon=("yx", cells[..., 0], dict(units="degrees_east")), lat=("yx", cells[..., 1], dict(units="degrees_north")))
            rotated = positions | mapped(grid_mapping_name="rotated_latitude_longitude", grid_north_pole_latitude=39.25, grid_north_pole_longitude=-162.0)
            for name, first, variables in ("rotated", -9, rotated), ("rotated_past_180", 351, rotated), ("no_pole", -9, plain):
                write(name, axis(X + first, "degrees", standard_name="grid_longitude"), axis(Y, "degrees"), variables, list(cells[5, 3]), "NC")
            write("curvilinear", (X, {}), (Y, {}), positions | plain)
            write("nominal_degrees", lon, lat, positions | plain)

            height = 35786023.0
            for name, sweep, notes in ("goes", "x", dict(fixed_angle_axis="y")), ("meteosat", "y", dict(sweep_angle_axis="y")):
                view = mapped(grid_mapping_name="geostationary", perspective_point_height=height, longitude_of_projection_origin=-75.0, **notes)
                at = lonlat(f"+proj=geos +lon_0=-75 +h={height} +sweep={sweep} +datum=WGS84", 0.08003 * height, 0.08005 * height)
                write(name, axis(0.08 + X / 1e5, "rad"), axis(0.08 + Y / 1e5, "radians"), view, at)
            print(json.dumps(places))
            """;

        private readonly TempFolder _folder = new();

        /// <summary>
        /// The longitude and latitude of the cell that holds 503, by file. Reading it writes the files.
        /// </summary>
        public JsonNode Places => field ??= JsonNode.Parse(Outside.RunPython("osgeo.gdal", Script, _folder.Root))!;

        public string PathOf(string name)
        {
            Assert.True(Places.AsObject().ContainsKey(name));
            return _folder[name + ".nc"];
        }

        public void Dispose() => _folder.Dispose();
    }
}
