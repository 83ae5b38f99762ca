using System.Net;
using System.Text.Json.Nodes;

namespace MapServer.Tests.Host;

public sealed class TileProtocolTests : IAsyncLifetime
{
    private readonly TempFolder _folder = new();
    private TestSite _site = null!;

    public async ValueTask InitializeAsync()
    {
        _folder.Write("dot.csv", "lon,lat,name\n10,50,Here");
        _site = await TestSite.StartAsync(
            _folder.Write(
                "map.yaml",
                $$"""
                grids:
                  Europe: { crs: 'EPSG:3035', bounds: [2000000, 1000000, 6500000, 5500000], levels: 6 }
                layers:
                  - { name: earth, source: '{{TestSite.DemoEarth}}', attribution: { title: A <b>, url: 'https://example.org/' } }
                  - { name: wind, source: '{{TestSite.Demo(
                    "wind/wind_{time}.tif"
                )}}', styles: { barbs: { icons: {} }, ramp: {} } }
                  - { name: a/dot, source: dot.csv }
                """
            )
        );
    }

    public async ValueTask DisposeAsync()
    {
        await _site.DisposeAsync();
        _folder.Dispose();
    }

    private Task<byte[]> Bytes(string url) => _site.Client.GetByteArrayAsync(url);

    private async Task<JsonNode> Json(string url) => JsonNode.Parse(await _site.Client.GetStringAsync(url))!;

    [Fact]
    public async Task Capabilities_and_exceptions_validate()
    {
        Schemas.AssertValid(
            await _site.Client.GetStringAsync("wmts/1.0.0/WMTSCapabilities.xml"),
            "wmts/1.0/wmtsGetCapabilities_response.xsd"
        );
        using var reply = await _site.Client.GetAsync("wmts/1.0.0/earth/default/Europe/1/2/0.png");
        Assert.Equal(HttpStatusCode.NotFound, reply.StatusCode);
        Assert.Contains(
            "exceptionCode=\"TileOutOfRange\" locator=\"TileRow\"",
            await reply.Content.ReadAsStringAsync()
        );
        Schemas.AssertValid(await reply.Content.ReadAsStringAsync(), "ows/1.1.0/owsExceptionReport.xsd");
    }

    [Theory]
    [InlineData("WebMercatorQuad", "EPSG:3857", 3)]
    [InlineData("WorldCRS84Quad", "CRS:84", 2)]
    [InlineData("Europe", "EPSG:3035", 1)]
    public void Gdal_and_OWSLib_find_each_grid_in_the_right_place(string grid, string code, int zoom)
    {
        string url = $"{_site.Client.BaseAddress}wmts";
        var (crs, box) = (CrsCatalog.Default.Find("EPSG:3035"), new Box(3e6, 1.8e6, 5.4e6, 4.2e6));
        var read = Picture.GdalWarp(
            $"WMTS:{url}?REQUEST=GetCapabilities,layer=earth,tilematrixset={grid},zoom_level={zoom}",
            crs,
            box,
            100,
            100,
            "bilinear",
            "--config",
            "GDAL_ENABLE_WMS_CACHE",
            "NO"
        );
        Assert.InRange(read.ShareDiffering(Picture.GdalWarp(TestSite.DemoEarth, crs, box, 100, 100), 24), 0, 0.03);

        // OWSLib gives the corner as it is written, which for EPSG:3035 is northing first.
        double[] numbers =
        [
            .. Outside
                .RunPython(
                    "owslib",
                    """
                    import sys, owslib.wmts
                    url, grid, zoom, file = sys.argv[1:]
                    wmts = owslib.wmts.WebMapTileService(url)
                    open(file, 'wb').write(wmts.gettile(layer='earth', tilematrixset=grid, tilematrix=zoom, row=1, column=1, format='image/png').read())
                    matrix = wmts.tilematrixsets[grid].tilematrix[zoom]
                    print(*matrix.topleftcorner, matrix.scaledenominator * 0.00028 * matrix.tilewidth)
                    """,
                    url,
                    grid,
                    $"{zoom}",
                    _folder["tile.png"]
                )
                .Split(' ')
                .Select(double.Parse),
        ];
        var (corner, span) = (
            grid == "Europe" ? new Xy(numbers[1], numbers[0]) : new(numbers[0], numbers[1]),
            numbers[2] / (code == "CRS:84" ? 111319.49079327358 : 1)
        );
        var expected = Picture.GdalWarp(
            TestSite.DemoEarth,
            CrsCatalog.Default.Find(code),
            new(corner.X + span, corner.Y - 2 * span, corner.X + 2 * span, corner.Y - span),
            256,
            256
        );
        Assert.InRange(Picture.Decode(File.ReadAllBytes(_folder["tile.png"])).ShareDiffering(expected, 32), 0, 0.02);
    }

    [Fact]
    public async Task Every_protocol_asks_for_the_same_cached_tile()
    {
        byte[] first = await Bytes("tiles/wind/2/1/1.png?styles=ramp&time=1982-03-16");
        Assert.NotEqual(first, await Bytes("tiles/wind/2/1/1.png?styles=ramp"));
        foreach (
            string url in (string[])
                [
                    "wmts/1.0.0/wind/ramp/WebMercatorQuad/2/1/1.png?time=1982-03",
                    "wmts?service=WMTS&request=GetTile&layer=wind&style=ramp&format=image/png&tileMatrixSet=WebMercatorQuad&tileMatrix=2&tileRow=1&tileCol=1&TIME=1982-03-16",
                    "ogcapi/collections/wind/styles/ramp/map/tiles/WebMercatorQuad/2/1/1?datetime=1982-03-16",
                    "wms?REQUEST=GetMap&LAYERS=wind&STYLES=ramp&TIME=1982-03-16&CRS=EPSG:3857&BBOX=-10018754.17,0,0,10018754.17&WIDTH=256&HEIGHT=256&FORMAT=image/png&TRANSPARENT=TRUE",
                ]
        )
        {
            using var reply = await _site.Client.GetAsync(url);
            Assert.Equal("memory", reply.Header("X-Cache"));
            Assert.Equal(first, await reply.Content.ReadAsByteArrayAsync());
        }
    }

    [Fact]
    public async Task Wmts_answers_queries_by_key_and_by_path()
    {
        Assert.Contains(
            "Here",
            await _site.Client.GetStringAsync("wmts/1.0.0/a%2Fdot/default/WorldCRS84Quad/0/0/1/56/14.json")
        );
        Assert.StartsWith(
            "Nothing",
            await _site.Client.GetStringAsync(
                "wmts?REQUEST=GetFeatureInfo&LAYER=a/dot&TILEMATRIXSET=WorldCRS84Quad&TILEMATRIX=0&TILEROW=0&TILECOL=1&I=56&J=14"
            )
        );
    }

    [Fact]
    public async Task TileJson_leads_to_the_tiles_and_keeps_text_as_text()
    {
        var json = await Json("tiles/earth,wind.json?time=1982-03&format=jpg");
        Assert.Equal(
            ("3.0.0", "<a href=\"https://example.org/\">A &lt;b&gt;</a>"),
            ((string?)json["tilejson"], (string?)json["attribution"])
        );
        Assert.Equal(
            await Bytes("tiles/earth,wind/1/0/1.jpg?time=1982-03"),
            await Bytes(((string)json["tiles"]![0]!).Replace("{z}/{x}/{y}", "1/0/1"))
        );
    }

    [Fact]
    public async Task Every_link_of_the_ogc_api_leads_somewhere()
    {
        HashSet<string> seen = [];
        var waiting = new Queue<string>([$"{_site.Client.BaseAddress}ogcapi"]);
        while (waiting.TryDequeue(out string? url))
        {
            using var reply = await _site.Client.GetAsync(
                url.Replace("{tileMatrix}/{tileRow}/{tileCol}", "0/0/0")
                    + (url.Contains("map?", StringComparison.Ordinal) ? "&width=40" : "")
            );
            Assert.True(reply.IsSuccessStatusCode, url);
            if (reply.Content.Headers.ContentType!.MediaType != "application/json" || url.Contains("swagger"))
                continue;
            foreach (
                string link in System
                    .Text.RegularExpressions.Regex.Matches(
                        await reply.Content.ReadAsStringAsync(),
                        "\"href\":(\"[^\"]*\")"
                    )
                    .Select(match => (string)JsonNode.Parse(match.Groups[1].Value)!)
                    .Where(seen.Add)
            )
            {
                waiting.Enqueue(link);
            }
        }
        Assert.InRange(seen.Count, 60, 200);
        Assert.Equal(
            "[5500000,2000000]",
            (await Json("ogcapi/tileMatrixSets/Europe"))["tileMatrices"]![0]!["pointOfOrigin"]!.ToJsonString()
        );
        Assert.Equal(HttpStatusCode.NotFound, (await _site.Client.GetAsync("ogcapi/collections/none/map")).StatusCode);
    }

    [Fact]
    public async Task An_ogc_api_map_is_the_wms_map_and_says_where_it_lies()
    {
        using var reply = await _site.Client.GetAsync(
            "ogcapi/collections/earth/map?bbox=40,170,50,-170&bbox-crs=[EPSG:4326]&crs=http://www.opengis.net/def/crs/EPSG/0/4326&width=200&f=jpeg"
        );
        Assert.Equal(
            ("<http://www.opengis.net/def/crs/EPSG/0/4326>", "40,170,50,190"),
            (reply.Header("Content-Crs"), reply.Header("Content-Bbox"))
        );
        Assert.Equal(
            await Bytes(
                "wms?REQUEST=GetMap&LAYERS=earth&CRS=CRS:84&BBOX=170,40,190,50&WIDTH=200&HEIGHT=100&FORMAT=image/jpeg"
            ),
            await reply.Content.ReadAsByteArrayAsync()
        );
    }
}
