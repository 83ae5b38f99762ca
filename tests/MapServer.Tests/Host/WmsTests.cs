using System.Globalization;
using System.Net;
using System.Text.Json.Nodes;
using System.Xml.Linq;
using MapServer.Host.Maps;
using Microsoft.AspNetCore.TestHost;

namespace MapServer.Tests.Host;

public sealed class WmsTests : IAsyncLifetime
{
    // A later value of a key replaces an earlier one, so tests append what they change.
    private const string Map =
        "wms?VERSION=1.3.0&REQUEST=GetMap&LAYERS=earth&CRS=EPSG:3857&BBOX=0,0,2000000,3000000&WIDTH=60&HEIGHT=40&FORMAT=image/png";
    private const string Info = Map + "&REQUEST=GetFeatureInfo&QUERY_LAYERS=earth";
    private readonly TempFolder _folder = new();
    private TestSite _site = null!;

    public async ValueTask InitializeAsync()
    {
        // The finest tiles come last in a COG, so these bytes belong to the far south.
        _folder.Write("damaged.tif", File.ReadAllBytes(TestSite.DemoEarth)[..^20000]);
        _site = await TestSite.StartAsync(
            _folder.Write(
                "map.yaml",
                $$"""
                service: { title: 'A <b> & "c"', crs: [CRS:84, EPSG:4326, EPSG:3857, EPSG:3035] }
                limits: { maxLayers: 3 }
                layers:
                  - name: base
                    layers:
                      - { name: earth, source: '{{TestSite.DemoEarth}}', styles: { smooth: {}, blocky: { resampling: nearest } } }
                  - { name: '<i>é', source: '{{TestSite.DemoEarth}}' }
                  - { name: damaged, source: damaged.tif, queryable: false }
                  - { name: wind, source: '{{TestSite.Demo("wind/wind_{time}.tif")}}' }
                  - { name: optional, source: damaged.tif, onError: skip }
                """
            )
        );
    }

    public async ValueTask DisposeAsync()
    {
        await _site.DisposeAsync();
        _folder.Dispose();
    }

    [Theory]
    [InlineData("&sErViCe=wms&layers=earth&unknown=1")]
    [InlineData("&STYLES")]
    [InlineData("&STYLES=,")]
    [InlineData("&LAYERS=base&STYLES=smooth")]
    [InlineData("&VERSION=1.3&SRS=EPSG:4326")]
    [InlineData("&VERSION=1.1.0&SRS=EPSG:3857&CRS=EPSG:4326")]
    [InlineData("&WIDTH=60.25&BBOX=0,0,2e+6,3e+6")]
    [InlineData("&FORMAT=IMAGE/PNG")]
    [InlineData("&CRS=urn:ogc:def:crs:EPSG::3857")]
    [InlineData("&CRS=EPSG:900913")]
    public async Task Other_spellings_give_the_same_map(string change) =>
        Assert.Equal(await Bytes(Map), await Bytes(Map + change));

    [Fact]
    public async Task A_style_changes_the_map() =>
        Assert.NotEqual(await Bytes(Map), await Bytes(Map + "&STYLES=blocky"));

    [Theory]
    [InlineData("image/png;mode=8bit", "image/png")]
    [InlineData("image/png; mode=8bit", "image/png")]
    [InlineData("image/png8", "image/png")]
    [InlineData("image/vnd.jpeg-png&TRANSPARENT=TRUE", "image/jpeg")]
    [InlineData("image/jpg", "image/jpeg")]
    [InlineData("image/webp", "image/webp")]
    public async Task Each_format_holds_the_map(string format, string type)
    {
        using var reply = await _site.Client.GetAsync($"{Map}&FORMAT={format}");
        Assert.Equal(type, reply.Content.Headers.ContentType!.MediaType);
        Assert.InRange(
            Picture
                .Decode(await reply.Content.ReadAsByteArrayAsync())
                .ShareDiffering(await _site.PictureAsync(Map), 40),
            0,
            0.02
        );
    }

    [Theory]
    [InlineData("EPSG:4326", "5,40,25,50", "40,5,50,25")]
    [InlineData("CRS:84", "5,40,25,50", "5,40,25,50")]
    [InlineData("EPSG:4258", "5,40,25,50", "40,5,50,25")]
    [InlineData("EPSG:3006", "2e5,6e6,9e5,7e6", "6e6,2e5,7e6,9e5")]
    [InlineData("EPSG:32661", "0,1e6,3e6,4e6", "1e6,0,4e6,3e6")]
    [InlineData("AUTO2:42003,1,10,50", "0,1e6,3e6,4e6", "0,1e6,3e6,4e6")]
    [InlineData("EPSG:3035", "3e6,2e6,5e6,4e6", "2e6,3e6,4e6,5e6")]
    public async Task Both_versions_give_identical_bytes(string crs, string old, string modern) =>
        Assert.Equal(
            await Bytes($"{Map}&VERSION=1.1.1&SRS={crs}&BBOX={old}"),
            await Bytes($"{Map}&CRS={crs}&BBOX={modern}")
        );

    [Fact]
    public void Three_dpi_parameters_apply_once_in_any_culture()
    {
        CultureInfo.CurrentCulture = new("")
        {
            NumberFormat = { NumberDecimalSeparator = ",", NumberGroupSeparator = "." },
        };
        Assert.Equal(
            2,
            ViewParameters.ParseDpiScale(
                new([new("DPI", "181.43"), new("MAP_RESOLUTION", "181.43"), new("FORMAT_OPTIONS", "dpi:181.43")])
            )
        );
        Assert.Equal("0.5,1.5,2.5,3.5", ViewParameters.ParseBox("BBOX", "0.5,1.5,2.5,3.5").ToString());
    }

    [Theory]
    [InlineData(Map + "&LAYERS=eart%01<", "LayerNotDefined", "Did you mean \"earth\"")]
    [InlineData(Map + "&LAYERS=earth,earth,earth,earth", "InvalidParameterValue", "At most 3")]
    [InlineData(Map + "&STYLES=x", "StyleNotDefined", "blocky")]
    [InlineData(Map + "&CRS=EPSG:22300", "InvalidCRS", "Tunisia Mining Grid")]
    [InlineData(Map + "&CRS=EPSG:1", "InvalidCRS", "EPSG:1")]
    [InlineData(Map + "&VERSION=1.1.1&SRS=EPSG:1", "InvalidSRS", "SRS")]
    [InlineData(Map + "&FORMAT=image/bmp", "InvalidFormat", "image/png")]
    [InlineData(Map + "&WIDTH=1e9&EXCEPTIONS=INIMAGE", "InvalidParameterValue", "8192")]
    [InlineData(Map + "&BBOX=1,1,0,2", "InvalidParameterValue", "minimum")]
    [InlineData(Map + "&BBOX=0,0,NaN,2", "InvalidParameterValue", "not a number")]
    [InlineData(Map + "&REQUEST=GetCoffee", "OperationNotSupported", "GetMap")]
    [InlineData("wms", "MissingParameterValue", "REQUEST")]
    [InlineData(Info + "&I=60&J=0", "InvalidPoint", "0 to 59")]
    [InlineData(Info + "&I=0&J=0&QUERY_LAYERS=damaged&LAYERS=damaged", "LayerNotQueryable", "damaged")]
    public async Task A_bad_request_is_explained(string url, string code, string words)
    {
        using var reply = await _site.Client.GetAsync(url);
        Assert.Equal((HttpStatusCode.BadRequest, true), (reply.StatusCode, reply.Headers.CacheControl!.NoStore));
        var error = XElement.Parse(await reply.Content.ReadAsStringAsync()).Elements().Single();
        Assert.Equal(code, error.Attribute("code")!.Value);
        Assert.Contains(words, error.Value);
    }

    [Fact]
    public async Task Jpeg_or_png_keeps_transparency()
    {
        const string PastThePole = Map + "&CRS=CRS:84&BBOX=0,80,30,100&TRANSPARENT=TRUE";
        Assert.Equal(await Bytes(PastThePole), await Bytes(PastThePole + "&FORMAT=image/vnd.jpeg-png"));
    }

    [Fact]
    public async Task Errors_can_be_images()
    {
        const string Bad = Map + "&LAYERS=none&WIDTH=200&BGCOLOR=0x00FF00&EXCEPTIONS=";
        Assert.Equal([new Color(0, 255, 0).Premultiplied], (await _site.PictureAsync(Bad + "BLANK")).Pixels.Distinct());
        Assert.InRange(
            (await _site.PictureAsync(Bad + "application/vnd.ogc.se_inimage&TRANSPARENT=TRUE")).ShareOpaque,
            0.05,
            0.9
        );
    }

    [Fact]
    public async Task A_damaged_tile_fails_only_the_requests_that_need_it()
    {
        const string South = Map + "&CRS=CRS:84&BBOX=172,-88,176,-84";
        Assert.Equal(await Bytes(Map), await Bytes(Map + "&LAYERS=damaged"));
        using var failed = await _site.Client.GetAsync(South + "&LAYERS=damaged");
        string text = await failed.Content.ReadAsStringAsync();
        Assert.Equal(
            (HttpStatusCode.InternalServerError, true, false),
            (failed.StatusCode, text.Contains("\"damaged\""), text.Contains(_folder.Root))
        );
        using var partial = await _site.Client.GetAsync(South + "&LAYERS=earth,optional");
        Assert.Equal(
            ("optional", true),
            (partial.Headers.GetValues("X-Map-Incomplete").Single(), partial.Headers.CacheControl!.NoStore)
        );
        Assert.Equal(await Bytes(South), await partial.Content.ReadAsByteArrayAsync());
    }

    [Theory]
    [InlineData("1.3.0&REQUEST=GetCapabilities", "wms/1.3.0/capabilities_1_3_0.xsd")]
    [InlineData("1.3.0&REQUEST=GetMap", "wms/1.3.0/exceptions_1_3_0.xsd")]
    [InlineData("1.1.1&REQUEST=GetCapabilities", "wms/1.1.1/WMS_MS_Capabilities.dtd")]
    [InlineData("1.1.1&REQUEST=GetMap", "wms/1.1.1/exception_1_1_1.dtd")]
    public async Task Documents_validate(string query, string schema)
    {
        using var reply = await _site.Client.GetAsync("wms?VERSION=" + query);
        Schemas.AssertValid(await reply.Content.ReadAsStringAsync(), schema);
    }

    [Theory]
    [InlineData("1.1.1", "SRS=EPSG:4326&BBOX=5,40,25,50")]
    [InlineData("1.3.0", "CRS=EPSG:4326&BBOX=40,5,50,25")]
    public void Gdal_and_OWSLib_fetch_the_right_map(string version, string view)
    {
        string url = $"{_site.Client.BaseAddress}wms";
        var expected = Picture.GdalWarp(TestSite.DemoEarth, Crs.Wgs84, new(5, 40, 25, 50), 400, 200);
        Outside.Run(
            "gdal_translate",
            "-q",
            "-of",
            "PNG",
            "-outsize",
            "400",
            "200",
            $"WMS:{url}?SERVICE=WMS&VERSION={version}&LAYERS=earth&FORMAT=image/png&{view}",
            _folder["gdal.png"]
        );
        Outside.RunPython(
            "owslib",
            """
            import sys, owslib.wms
            wms = owslib.wms.WebMapService(sys.argv[1], version=sys.argv[2])
            assert wms.identification.title == 'A <b> & "c"' and wms['earth'].boundingBoxWGS84 == (-180, -90, 180, 90)
            open(sys.argv[3], 'wb').write(wms.getmap(layers=['earth'], srs='EPSG:4326', bbox=(5, 40, 25, 50), size=(400, 200), format='image/png').read())
            """,
            url,
            version,
            _folder["owslib.png"]
        );
        Assert.All(["gdal.png", "owslib.png"], file =>
            Assert.InRange(Picture.Decode(File.ReadAllBytes(_folder[file])).ShareDiffering(expected, 24), 0, 0.01)
        );
    }

    [Theory]
    [InlineData("&I=10.7&J=20")]
    [InlineData("&X=10&Y=20")]
    public async Task Feature_info_gives_the_bands_that_GDAL_reads(string pixel)
    {
        await using var site = await TestSite.StartAsync(Outside.RealData("earth.tif"));
        var reply = JsonNode.Parse(
            await site.Client.GetStringAsync($"{Info}&CRS=CRS:84&BBOX=0,0,60,40&INFO_FORMAT=application/json{pixel}")
        )!;
        Assert.Equal(
            Outside
                .Run("gdallocationinfo", "-valonly", "-wgs84", Outside.RealData("earth.tif"), "10.5", "19.5")
                .Trim()
                .Split('\n'),
            reply["features"]![0]!["properties"]!.AsObject().Select(band => band.Value!.ToString())
        );
    }

    [Theory]
    [InlineData("text/html", "&lt;i&gt;")]
    [InlineData("application/vnd.ogc.gml", "<_x003C_i_x003E_é_feature>")]
    [InlineData("text/plain", "Layer '<i>é'")]
    public async Task Names_stay_text_in_feature_info(string format, string expected) =>
        Assert.Contains(
            expected,
            await _site.Client.GetStringAsync($"{Info}&LAYERS=<i>é&QUERY_LAYERS=<i>é&I=1&J=1&INFO_FORMAT={format}")
        );

    [Theory]
    [InlineData("10.0.0.7", "https://maps.example.org:8443/geo/wms?")]
    [InlineData("203.0.113.9", "http://localhost/wms?")]
    public async Task Links_follow_trusted_proxies_only(string peer, string expected)
    {
        await using var site = await TestSite.StartAsync(TestSite.DemoEarth, inMemory: true);
        var http = await site
            .App.GetTestServer()
            .SendAsync(http =>
            {
                (http.Connection.RemoteIpAddress, http.Request.Path, http.Request.QueryString) = (
                    IPAddress.Parse(peer),
                    "/wms",
                    new("?REQUEST=GetCapabilities")
                );
                foreach (
                    var (name, value) in new[]
                    {
                        ("Proto", "https, https"),
                        ("Host", "maps.example.org"),
                        ("Port", "8443"),
                        ("Prefix", "/geo/"),
                    }
                )
                {
                    http.Request.Headers[$"X-Forwarded-{name}"] = value;
                }
            });
        var document = await XElement.LoadAsync(http.Response.Body, default, default);
        Assert.Equal(
            [
                expected,
                expected
                    + "SERVICE=WMS&VERSION=1.3.0&REQUEST=GetLegendGraphic&FORMAT=image/png&LAYER=earth&STYLE=default",
            ],
            document
                .Descendants()
                .Attributes()
                .Where(link => link.Name.LocalName == "href")
                .Select(link => link.Value)
                .Distinct()
        );
    }

    [Fact]
    public async Task A_form_post_from_a_browser_is_answered()
    {
        _site.Client.DefaultRequestHeaders.Add("Origin", "https://app.example.org");
        using var reply = await _site.Client.PostAsync(
            "wms",
            new StringContent(Map[4..], null, "application/x-www-form-urlencoded")
        );
        Assert.Equal(await Bytes(Map), await reply.Content.ReadAsByteArrayAsync());
        Assert.Equal(["*"], reply.Headers.GetValues("Access-Control-Allow-Origin"));
    }

    [Theory]
    [InlineData("0.png", 256)]
    [InlineData("0@2x.png", 512)]
    public async Task A_tile_is_the_map_of_its_box(string file, int side) =>
        Assert.InRange(
            (await _site.PictureAsync($"tiles/earth/1/1/{file}")).ShareDiffering(
                await _site.PictureAsync($"{Map}&BBOX=0,0,20037508.3428,20037508.3428&WIDTH={side}&HEIGHT={side}"),
                1
            ),
            0,
            1e-4
        );

    [Theory]
    [InlineData("tiles/earth/1/2/0.png", 404, "outside the grid")]
    [InlineData("tiles/earth/1/0/0.bmp", 400, "image/png")]
    [InlineData("health/live", 200, "live")]
    [InlineData("health/ready", 200, "ready")]
    [InlineData("swagger/v1/swagger.json", 200, "BBOX")]
    [InlineData("swagger", 200, "swagger-ui")]
    public async Task Other_routes_answer(string url, int status, string words)
    {
        using var reply = await _site.Client.GetAsync(url);
        Assert.Equal(status, (int)reply.StatusCode);
        Assert.Contains(words, await reply.Content.ReadAsStringAsync());
    }

    private Task<byte[]> Bytes(string url) => _site.Client.GetByteArrayAsync(url);
}
