using System.Net;
using System.Text.Json.Nodes;
using System.Xml.Linq;
using MapServer.Tests.Sources;

namespace MapServer.Tests.Host;

/// <summary>The requirements of WMS's basic and queryable classes, on the OGC's test data.</summary>
public sealed class BlueLakeTests : IAsyncLifetime
{
    /// <summary>A pixel is 0.00005 degrees. The lake is at (140, 130), and its island at (142, 117).</summary>
    private const string View =
        "wms?SERVICE=WMS&FORMAT=image/png&BBOX=-0.005,-0.005,0.005,0.005&WIDTH=200&HEIGHT=200&CRS=CRS:84&SRS=EPSG:4326";
    private static readonly Color Blue = new(0, 0, 255),
        Green = new(0, 128, 0),
        Red = new(255, 0, 0);
    private readonly TempFolder _folder = new();
    private TestSite? _site;

    public static TheoryData<string> Versions { get; } = ["1.1.1", "1.3.0"];

    public async ValueTask InitializeAsync()
    {
        string data = Outside.Reference("bluelake");
        _folder.Write(
            "red.sld",
            SldTests.Sld(
                """<Title>All</Title><PolygonSymbolizer><Fill><CssParameter name="fill">#ff0000</CssParameter></Fill></PolygonSymbolizer>"""
            )
        );
        _folder.Write("odd.csv", "lon,lat,<b>\n0,0,<script>&\u0001\n");
        _site = await TestSite.StartAsync(
            _folder.Write(
                "map.yaml",
                $$"""
                service:
                  keywords: [lakes]
                  updateSequence: 100
                  fees: none
                  contact: { organization: Example, city: Ashton, email: maps@example.org }
                layers:
                  - name: cite:Terrain
                    source: { path: '{{data}}/terrain.tif', crs: 'EPSG:4326' }
                    queryable: false
                  - name: cover
                    attribution: { title: OGC, url: 'https://www.ogc.org/' }
                    styles: { red: red.sld }
                    maxScale: 100000
                    layers:
                      - { name: cite:Forests, source: '{{data}}/Forests.shp', style: { rules: [{ fill: green }] }, keywords: [trees], metadata: 'https://example.org/record' }
                      - { name: cite:Lakes, source: '{{data}}/Lakes.shp', style: { rules: [{ title: Water, fill: blue }, { title: Shore, maxScale: 100, stroke: navy }] }, minScale: 1000 }
                  - { name: cite:BasicPolygons, source: '{{data}}/BasicPolygons.shp', style: { rules: [{ fill: blue }] } }
                  - { name: cite:Bridges, source: '{{data}}/Bridges.shp', style: { rules: [{ marker: { size: 20, fill: red } }] } }
                  - { name: cite:Autos, source: { path: '{{data}}/Autos.shp', id: FID }, dimensions: { time: { field: TIME } }, style: { rules: [{ marker: { size: 500 } }] } }
                  - { name: cite:Depths, source: '{{data}}/LakesWithElevation.shp', dimensions: { elevation: { field: ELEV, default: 500 } } }
                  - { name: odd, source: odd.csv }
                """
            )
        );
    }

    public async ValueTask DisposeAsync()
    {
        if (_site != null)
            await _site.DisposeAsync();
        _folder.Dispose();
    }

    private Task<Picture> Map(string version, string more) =>
        _site!.PictureAsync($"{View}&VERSION={version}&REQUEST=GetMap&{more}");

    private static string Info(string version, string layers, int x, int y) =>
        $"{View}&VERSION={version}&REQUEST=GetFeatureInfo&LAYERS={layers}&QUERY_LAYERS={layers}&{(version == "1.3.0" ? $"I={x}&J={y}" : $"X={x}&Y={y}")}&INFO_FORMAT=application/json";

    private async Task<string> Found(string url) =>
        string.Join(
            ' ',
            JsonNode.Parse(await _site!.Client.GetStringAsync(url))!["features"]!
                .AsArray()
                .Select(feature => $"{feature!["layer"]}.{feature["id"]}")
        );

    [Theory]
    [MemberData(nameof(Versions))]
    public async Task Capabilities_are_valid_and_OWSLib_reads_what_layers_inherit(string version)
    {
        string xml = await _site!.Client.GetStringAsync(
            $"wms?SERVICE=WMS&REQUEST=GetCapabilities&VERSION={version}&UPDATESEQUENCE=99"
        );
        Schemas.AssertValid(
            xml,
            version == "1.3.0" ? "wms/1.3.0/capabilities_1_3_0.xsd" : "wms/1.1.1/WMS_MS_Capabilities.dtd"
        );
        string read = Outside.RunPython(
            "owslib",
            """
            import sys, owslib.wms
            wms = owslib.wms.WebMapService(sys.argv[1], version=sys.argv[2])
            lakes, bridge = wms['cite:Lakes'], wms['cite:Bridges'].boundingBoxWGS84
            print(wms.identification.keywords, sorted(lakes.styles), lakes.attribution['title'], wms['cite:Forests'].metadataUrls[0]['url'],
                  wms['cite:Autos'].timepositions[-1], wms['cite:Depths'].elevations, bridge[2] - bridge[0] > 0.001, wms['cite:Terrain'].queryable)
            """,
            $"{_site.Client.BaseAddress}wms",
            version
        );
        Assert.Equal(
            "['lakes'] ['default', 'red'] OGC https://example.org/record 2000-01-01T00:01:00Z ['480', '490', '500'] True 0",
            read.Trim()
        );
        Assert.Contains("<ContactElectronicMailAddress>maps@example.org<", xml);
        Assert.Contains(version == "1.3.0" ? "<MaxScaleDenominator>100000<" : "<ScaleHint min=\"0.3959", xml);
    }

    [Theory]
    [MemberData(nameof(Versions))]
    public async Task Layers_are_drawn_in_order_on_the_background_and_within_their_scales(string version)
    {
        var map = await Map(version, "LAYERS=cite:Forests,cite:Lakes&STYLES=,&BGCOLOR=0xFF0000");
        Assert.Equal([Blue, Green, Red], [map[140, 130], map[142, 117], map[2, 2]]);
        Assert.Equal(map.Pixels, (await Map(version, "LAYERS=cover&BGCOLOR=0xFF0000")).Pixels);
        Assert.Equal(Green, (await Map(version, "LAYERS=cite:Lakes,cite:Forests"))[140, 130]);
        Assert.Equal(
            [Red, Red],
            (
                (Picture[])
                    [await Map(version, "LAYERS=cite:Lakes&STYLES=red"), await Map(version, "LAYERS=cover&STYLES=red")]
            ).Select(own => own[140, 130])
        );
        Assert.Equal(0, (await Map(version, "LAYERS=cover&TRANSPARENT=TRUE&BBOX=-0.05,-0.05,0.05,0.05")).Ink);
        Assert.Equal(
            0,
            (await Map(version, "LAYERS=cite:Lakes&TRANSPARENT=TRUE&BBOX=0.002,-0.0015,0.0021,-0.0014")).Ink
        );
    }

    /// <summary>The box goes around the outside of the pixels, so the island fills exactly 8 x 5 of them.</summary>
    [Theory]
    [InlineData("1.1.1", "BBOX=0.0016,-0.0012,0.0026,-0.0005")]
    [InlineData("1.3.0", "BBOX=0.0016,-0.0012,0.0026,-0.0005")]
    [InlineData("1.3.0", "CRS=EPSG:4326&BBOX=-0.0012,0.0016,-0.0005,0.0026")]
    public async Task The_box_is_the_outer_edge_of_the_pixels(string version, string box)
    {
        var map = await Map(version, $"LAYERS=cite:Lakes&WIDTH=10&HEIGHT=7&{box}");
        Assert.Equal(
            Enumerable.Range(0, 70).Select(i => i % 10 is 0 or 9 || i / 10 is 0 or 6 ? Blue : Color.White),
            Enumerable.Range(0, 70).Select(i => map[i % 10, i / 10])
        );
    }

    [Theory]
    [MemberData(nameof(Versions))]
    public async Task Queries_find_what_is_drawn(string version)
    {
        Assert.Equal("cite:Lakes.0 cite:Forests.0", await Found(Info(version, "cover", 140, 130)));
        Assert.Equal("cite:Forests.0", await Found(Info(version, "cover", 142, 117)));
        Assert.Equal("cite:Bridges.0", await Found(Info(version, "cite:Bridges", 112, 86)));
        Assert.Equal("", await Found(Info(version, "cite:Bridges", 116, 86)));
        Assert.Equal("", await Found(Info(version, "cite:Lakes", 140, 130) + "&CQL_FILTER=NAME LIKE 'Red%25'"));
        string overlap = Info(version, "cite:BasicPolygons", 100, 30) + "&BBOX=-6,-6,6,6";
        Assert.Equal("cite:BasicPolygons.2", await Found(overlap));
        Assert.Equal("cite:BasicPolygons.2 cite:BasicPolygons.1", await Found(overlap + "&FEATURE_COUNT=5"));
    }

    [Theory]
    [InlineData("application/json", "a.geojson")]
    [InlineData("application/vnd.ogc.gml", "a.gml")]
    public async Task Gdal_reads_the_geometry_and_attributes_of_an_answer(string format, string file)
    {
        string read = Outside.Run(
            "ogrinfo",
            "-al",
            "-q",
            _folder.Write(
                file,
                await _site!.Client.GetByteArrayAsync(Info("1.3.0", "cite:Lakes", 140, 130) + "&INFO_FORMAT=" + format)
            )
        );
        Assert.Contains("= Blue Lake", read);
        Assert.Contains(
            "POLYGON ((0.0006 -0.0018,0.0031 -0.0015,0.0024 -0.0001,0.001 -0.0006,0.0006 -0.0018),(0.0017 -0.0011,",
            read
        );
    }

    [Fact]
    public async Task Attributes_stay_text_in_html_and_xml()
    {
        string url = Info("1.3.0", "odd", 100, 100);
        Assert.Contains(
            "<th>&lt;b&gt;</th><td>&lt;script&gt;&amp;",
            await _site!.Client.GetStringAsync(url + "&INFO_FORMAT=text/html")
        );
        Assert.EndsWith(
            "<script>&\uFFFD",
            XElement.Parse(await _site.Client.GetStringAsync(url + "&INFO_FORMAT=text/xml")).Value
        );
    }

    [Theory]
    [InlineData("cite:Autos", "TIME=2000-01-01T00:00:05Z", "TIME = '2000-01-01T00:00:05Z'", null)]
    [InlineData(
        "cite:Autos",
        "TIME=2000-01-01T00:00:00Z,2000-01-01T00:00:50Z/2000-01-01T00:01:00Z",
        "TIME = '2000-01-01T00:00:00Z' OR TIME >= '2000-01-01T00:00:50Z'",
        null
    )]
    [InlineData(
        "cite:Autos",
        "TIME=2000-01-01T00:00:06Z",
        "TIME = '2000-01-01T00:00:05Z'",
        "99 Nearest value used: TIME=2000-01-01T00:00:05Z ISO8601"
    )]
    [InlineData(
        "cite:Autos",
        "ELEVATION=5",
        "TIME = '2000-01-01T00:01:00Z'",
        "99 Default value used: TIME=2000-01-01T00:01:00Z ISO8601"
    )]
    [InlineData("cite:Depths", "ELEVATION=480/490", "ELEV < 500", null)]
    [InlineData("cite:Depths", "TIME=", "ELEV = 500", "99 Default value used: ELEVATION=500 m")]
    public async Task Dimensions_choose_the_features_that_gdal_does(
        string layer,
        string choice,
        string where,
        string? warning
    )
    {
        string file = Outside.Reference(
            layer == "cite:Autos" ? "bluelake/Autos.shp" : "bluelake/LakesWithElevation.shp"
        );
        int expected =
            Outside
                .Run("ogrinfo", "-al", "-q", "-where", where.Replace("TIME", "\"TIME\""), file)
                .Split("OGRFeature")
                .Length - 1;
        Assert.True(expected > 0);
        foreach (string version in (string[])["1.1.1", "1.3.0"])
        {
            // From so far away, every feature is under the middle pixel.
            string url = $"{Info(version, layer, 100, 100)}&BBOX=-10,-10,10,10&FEATURE_COUNT=99&{choice}";
            using var reply = await _site!.Client.GetAsync(url);
            Assert.Equal(expected, (await Found(url)).Split(' ').Length);
            Assert.Equal(
                warning,
                reply.Headers.NonValidated.TryGetValues("Warning", out var sent) ? sent.ToString() : null
            );
        }
    }

    [Theory]
    [InlineData("REQUEST=GetCapabilities&UPDATESEQUENCE=100", "CurrentUpdateSequence", "not changed")]
    [InlineData("REQUEST=GetCapabilities&UPDATESEQUENCE=101", "InvalidUpdateSequence", "later")]
    [InlineData("LAYERS=cite:Lake", "LayerNotDefined", "cite:Lakes")]
    [InlineData("STYLES=none", "StyleNotDefined", "red")]
    [InlineData("FORMAT=image/x", "InvalidFormat", "image/tiff")]
    [InlineData("LAYERS=cite:Autos&TIME=noon", "InvalidDimensionValue", "TIME")]
    [InlineData(
        "REQUEST=GetFeatureInfo&LAYERS=cite:Terrain&QUERY_LAYERS=cite:Terrain&I=1&J=1",
        "LayerNotQueryable",
        "cite:Terrain"
    )]
    [InlineData("REQUEST=GetFeatureInfo&QUERY_LAYERS=cite:Lakes&I=200&J=1", "InvalidPoint", "199")]
    [InlineData("CQL_FILTER=NMAE='x'", "InvalidParameterValue", "Did you mean \"NAME\"?")]
    [InlineData("CQL_FILTER=a=1;b=2", "InvalidParameterValue", "2 filters for 1")]
    [InlineData("LAYERS=cite:Terrain&CQL_FILTER=a=1", "InvalidParameterValue", "raster")]
    [InlineData("SELECTION=cite:Forests:0", "InvalidParameterValue", "SELECTION")]
    [InlineData("SLD=a.sld", "InvalidParameterValue", "SLD_BODY")]
    [InlineData("SLD_BODY=<a/>", "InvalidParameterValue", "no SLD")]
    [InlineData("LAYERS=odd&BBOX=-1e6,-90,1e6,90", null, "64 times")]
    [InlineData("CRS=ESRI:54009&SRS=ESRI:54009&FORMAT=image/tiff", null, "EPSG code")]
    public async Task A_bad_request_gets_its_code(string change, string? code, string text)
    {
        foreach (string version in (string[])["1.1.1", "1.3.0"])
        {
            using var reply = await _site!.Client.GetAsync(
                $"{View}&VERSION={version}&REQUEST=GetMap&LAYERS=cite:Lakes&{change}"
            );
            var error = XElement.Parse(await reply.Content.ReadAsStringAsync()).Elements().Single();
            Assert.Equal((HttpStatusCode.BadRequest, code), (reply.StatusCode, error.Attribute("code")?.Value));
            Assert.Contains(text, error.Value);
        }
    }

    [Fact]
    public async Task An_sld_in_a_form_styles_the_layers_that_it_names_and_reports_what_it_leaves_out()
    {
        string sld = SldTests.Sld("<PolygonSymbolizer><Fill/><Unheard/></PolygonSymbolizer>", "cite:Lakes");
        foreach (var (layers, island) in ((string, Color)[])[("", Color.White), ("cover", Green)])
        {
            using var reply = await _site!.Client.PostAsync(
                $"{View}&VERSION=1.3.0&REQUEST=GetMap&LAYERS={layers}",
                new FormUrlEncodedContent([new("SLD_BODY", sld)])
            );
            var map = Picture.Decode(await reply.Content.ReadAsByteArrayAsync());
            Assert.Equal([new(128, 128, 128), island], [map[140, 130], map[142, 117]]);
            Assert.Contains("<Unheard>", reply.Headers.NonValidated["Warning"].ToString());
        }
    }

    [Fact]
    public async Task Filters_go_to_their_layers_and_the_selection_lies_on_top()
    {
        Assert.Equal(Green, (await Map("1.3.0", "LAYERS=cite:Forests,cite:Lakes&CQL_FILTER=INCLUDE;FID=7"))[140, 130]);
        var map = await Map("1.3.0", "LAYERS=cite:Lakes,cite:Forests&SELECTION=cite:Lakes:0,9");
        Assert.Equal([new(102, 162, 0), Green], [map[125, 122], map[142, 117]]);
    }

    [Fact]
    public async Task A_legend_has_a_row_for_each_rule_at_the_scale()
    {
        const string Legend = "wms?REQUEST=GetLegendGraphic&FORMAT=image/png&LAYER=cite:Lakes";
        var (all, some) = (await _site!.PictureAsync(Legend), await _site.PictureAsync(Legend + "&SCALE=5000"));
        Assert.Equal((52, 32, Blue), (all.Height, some.Height, all[24, 16]));
        Assert.Equal(Blue, (await _site.PictureAsync(Legend + "&RULE=Water&WIDTH=30&HEIGHT=30"))[15, 15]);
    }

    [Theory]
    [InlineData("&TRANSPARENT=TRUE")]
    [InlineData("&CRS=EPSG:3035&BBOX=-2292900,3086000,-2291500,3087400")]
    [InlineData("&ANGLE=30")]
    public async Task Gdal_finds_a_geotiff_in_the_right_place(string more)
    {
        string query = $"LAYERS=cite:Terrain,cover{more}".Replace("cite:Terrain,cover&T", "cover&T");
        string file = _folder.Write(
            "map.tif",
            await _site!.Client.GetByteArrayAsync($"{View}&VERSION=1.3.0&REQUEST=GetMap&{query}&FORMAT=image/geotiff")
        );
        Assert.StartsWith(
            "0\n0\n255\n",
            Outside.Run("gdallocationinfo", "-valonly", "-wgs84", file, "0.0012", "-0.0012")
        );
        Outside.Run("gdal_translate", "-q", "-of", "PNG", file, _folder["map.png"]);
        Assert.Equal(
            0,
            Picture.Decode(File.ReadAllBytes(_folder["map.png"])).ShareDiffering(await Map("1.3.0", query), 0)
        );
    }
}
