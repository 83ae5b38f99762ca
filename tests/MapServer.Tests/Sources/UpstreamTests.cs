using System.Net;
using System.Text;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Time.Testing;

namespace MapServer.Tests.Sources;

/// <summary>Against a scripted WMS whose pictures are red north of the equator and blue south of it.</summary>
public sealed class UpstreamTests : IAsyncLifetime
{
    private const string Map =
        "wms?REQUEST=GetMap&LAYERS=up&CRS=CRS:84&BBOX=0,-20,80,20&WIDTH=200&HEIGHT=100&FORMAT=image/png&TRANSPARENT=TRUE";
    private static readonly Color Red = new(255, 0, 0),
        Blue = new(0, 0, 255);

    /// <summary>With a DOCTYPE, in Latin-1, with decimal commas, several roots and an address that leads nowhere.</summary>
    private static readonly byte[] Capabilities = Encoding.Latin1.GetBytes(
        """
        <?xml version="1.0" encoding="ISO-8859-1"?>
        <!DOCTYPE WMT_MS_Capabilities SYSTEM "capabilities.dtd" [ <!ELEMENT VendorSpecificCapabilities EMPTY> ]>
        <WMT_MS_Capabilities version="1.1.1"><Service><MaxWidth>1000</MaxWidth></Service><Capability>
        <Request><GetMap><Format>image/png</Format><DCPType><HTTP><Get><OnlineResource href="unusable"/></Get></HTTP></DCPType></GetMap><GetFeatureInfo><Format>text/html</Format></GetFeatureInfo></Request>
        <Layer queryable="1"><Title>Forêt</Title><SRS>EPSG:4326 EPSG:32633</SRS><Dimension name="time" units="ISO8601"/><Style><Name>dark</Name></Style>
          <Layer><Name>a</Name><Title>A</Title><Extent name="time" default="2020">2019/2020/P1Y</Extent></Layer>
          <Layer><Name>corner</Name><LatLonBoundingBox minx="40,5" miny="0,5" maxx="80" maxy="20"/></Layer>
        </Layer>
        <Layer><Name>mercator</Name><SRS>EPSG:3857</SRS></Layer>
        </Capability></WMT_MS_Capabilities>
        """
    );

    private readonly TempFolder _folder = new();
    private readonly FakeTimeProvider _clock = new(DateTimeOffset.UtcNow);
    private ScriptedServer _upstream = null!;
    private TestSite? _site;

    private List<Dictionary<string, string>> Maps =>
        [
            .. _upstream
                .Requests.Select(request => request.Query)
                .Where(query => query.GetValueOrDefault("REQUEST") == "GetMap"),
        ];

    public async ValueTask InitializeAsync() => _upstream = await ScriptedServer.StartAsync(Wms);

    public async ValueTask DisposeAsync()
    {
        if (_site != null)
            await _site.DisposeAsync();
        await _upstream.DisposeAsync();
        _folder.Dispose();
    }

    private static Task Send(HttpContext http, byte[] body) => http.Response.Body.WriteAsync(body).AsTask();

    private static byte[] Solid(int width, int height, Color color) =>
        new Picture(width, height, [.. Enumerable.Repeat(color.Premultiplied, width * height)]).ToPng();

    private static Task Wms(HttpContext http)
    {
        var query = http.Request.Query;
        if (query["REQUEST"] == "GetCapabilities")
            return Send(http, Capabilities);
        if (query["REQUEST"] == "GetFeatureInfo")
        {
            return Send(
                http,
                "<html><head><style>p {}</style></head><script>alert(1)</script><p onclick='x'>Oak &lt;img src=x&gt;</p></html>"u8.ToArray()
            );
        }

        if (query["REQUEST"] == "GetLegendGraphic")
            return Send(http, Solid(70, 90, Blue));
        var (width, height, box) = (
            int.Parse(query["WIDTH"]!),
            int.Parse(query["HEIGHT"]!),
            $"{query["BBOX"]}".Split(',').Select(double.Parse).ToArray()
        );
        return Send(
            http,
            new Picture(
                width,
                height,
                [
                    .. Enumerable
                        .Range(0, width * height)
                        .Select(i =>
                            (double.Lerp(box[3], box[1], (i / width + 0.5) / height) > 0 ? Red : Blue).Premultiplied
                        ),
                ]
            ).ToPng()
        );
    }

    private void AnswerMaps(Func<HttpContext, Task> answer) =>
        _upstream.Answer = http => http.Request.Query["REQUEST"] == "GetCapabilities" ? Wms(http) : answer(http);

    private async Task<TestSite> Start(
        string settings = "layers: a",
        string path = "/wms?map=x.map&version=9",
        string type = "wms"
    ) =>
        _site = await TestSite.StartAsync(
            _folder.Write(
                "map.yaml",
                $$"""
                layers:
                  - { name: up, source: { type: {{type}}, url: '{{_upstream.Url}}{{path}}', {{settings}} } }
                  - { name: earth, source: '{{TestSite.DemoEarth}}' }
                """
            ),
            clock: _clock
        );

    private Task Described(string part) =>
        Wait.UntilAsync(async () => (await _site!.Client.GetStringAsync("wms?REQUEST=GetCapabilities")).Contains(part));

    [Fact]
    public async Task One_view_is_one_request_to_the_configured_address_with_what_the_client_chose()
    {
        var site = await Start("layers: a, parameters: { key: k }");
        await Described("2019/2020/P1Y");
        var map = await site.PictureAsync(Map + "&STYLES=dark&TIME=2019&DPI=181&DIM_OTHER=1&url=elsewhere");
        Assert.Equal([Red, Blue], [map[5, 49], map[5, 50]]);
        Assert.Equal(
            "/wms?map=x.map&SERVICE=WMS&VERSION=1.1.1&REQUEST=GetMap&LAYERS=a&STYLES=dark&SRS=EPSG:4326&BBOX=0,-20,80,20&WIDTH=200&HEIGHT=100&FORMAT=image%2Fpng&TRANSPARENT=TRUE"
                + "&EXCEPTIONS=application%2Fvnd.ogc.se_xml&DPI=181&MAP_RESOLUTION=181&FORMAT_OPTIONS=dpi:181&TIME=2019&key=k",
            Assert.Single(_upstream.Requests, request => request.Url.Contains("GetMap")).Url
        );
    }

    [Fact]
    public async Task The_whole_tree_is_republished_with_legends()
    {
        var site = await Start("prefix: 'x:'");
        await Described("<Title>Forêt</Title>");
        Schemas.AssertValid(
            await site.Client.GetStringAsync("wms?REQUEST=GetCapabilities"),
            "wms/1.3.0/capabilities_1_3_0.xsd"
        );
        Assert.Equal(["up", "x:a", "x:corner", "x:mercator", "earth"], site.Host.Current.Layers.Keys);
        Assert.Equal(40.5, site.Host.Current.Layers["x:corner"].Extent.West);
        Assert.Equal(
            Blue,
            (await site.PictureAsync("wms?REQUEST=GetLegendGraphic&LAYER=x:a&STYLE=dark&FORMAT=image/png"))[70, 90]
        );
    }

    [Theory]
    [InlineData("layers: a", "CRS=EPSG:25833&BBOX=4e5,5e6,6e5,5.1e6", "a EPSG:32633")]
    [InlineData("layers: a", "CRS=EPSG:3857&BBOX=0,1e6,2e6,2e6", "a EPSG:4326")]
    [InlineData("layers: a, crs: 'EPSG:32633'", "BBOX=10,40,20,45", "a EPSG:32633")]
    [InlineData("layers: a, crs: 'EPSG:3035'", "BBOX=10,40,20,45", "a EPSG:4326")]
    [InlineData("layers: [a, corner, mercator]", "BBOX=10,40,20,45", "a,corner EPSG:4326|mercator EPSG:3857")]
    [InlineData("layers: a", "BBOX=170,0,190,10", "a EPSG:4326|a EPSG:4326")]
    [InlineData("layers: a", "CRS=EPSG:3832&BBOX=2e6,1e6,4e6,2e6", "a EPSG:4326|a EPSG:4326")]
    [InlineData("layers: a", "CRS=EPSG:3413&BBOX=-2e6,-1e6,2e6,1e6", "a EPSG:4326")]
    public async Task The_system_is_the_configured_the_views_or_the_most_similar(
        string settings,
        string view,
        string asked
    )
    {
        Assert.All((await (await Start(settings)).PictureAsync($"{Map}&{view}")).Pixels, pixel =>
            Assert.Equal(Red.Premultiplied, pixel)
        );
        Assert.Equal(asked, string.Join('|', Maps.Select(query => $"{query["LAYERS"]} {query["SRS"]}").Order()));
    }

    [Theory]
    [InlineData("layers: a", 2400, "800x100 800x100 800x100")]
    [InlineData("layers: a, maxHeight: 50, oversize: scale", 200, "100x50")]
    [InlineData("layers: a, border: 0.1, maxWidth: 210", 200, "210x120")]
    public async Task A_size_limit_is_kept(string settings, int width, string sizes)
    {
        var map = await (await Start(settings)).PictureAsync($"{Map}&WIDTH={width}");
        Assert.Equal((1, Red, Blue), (map.ShareOpaque, map[width - 1, 47], map[width / 2, 52]));
        Assert.Equal(sizes, string.Join(' ', Maps.Select(query => $"{query["WIDTH"]}x{query["HEIGHT"]}")));
    }

    [Fact]
    public async Task A_small_pan_reuses_the_border()
    {
        var site = await Start("layers: a, border: 0.1");
        await site.PictureAsync(Map);
        Assert.Equal(Red, (await site.PictureAsync(Map + "&BBOX=2,-18,82,22"))[199, 54]);
        Assert.Single(Maps);
    }

    [Fact]
    public async Task An_extent_that_covers_a_quarter_of_the_view_lands_in_that_quarter()
    {
        var map = await (await Start("layers: corner")).PictureAsync(Map + "&WIDTH=1600&HEIGHT=800");
        Assert.Equal([Red, default, default, default], [map[1200, 200], map[400, 200], map[1200, 600], map[400, 600]]);
    }

    [Theory]
    [InlineData("-b 1 -b 4")]
    [InlineData("palette")]
    public async Task Transparency_survives_scaling_and_stacking(string kind)
    {
        var half = new Picture(
            100,
            50,
            [.. Enumerable.Range(0, 5000).Select(i => i % 100 < 50 ? 0u : new Color(90, 90, 90, 128).Premultiplied)]
        );
        if (kind != "palette")
        {
            Outside.Run(
                "gdal_translate",
                ["-q", "-of", "PNG", .. kind.Split(' '), _folder.Write("in.png", half.ToPng()), _folder["grey.png"]]
            );
        }

        AnswerMaps(http =>
            Send(
                http,
                kind == "palette"
                    ? half.ToPng(MapServer.Rendering.Encoders.ImageFormat.Png8)
                    : File.ReadAllBytes(_folder["grey.png"])
            )
        );
        var map = await (await Start("layers: a, maxWidth: 100, oversize: scale")).PictureAsync(
            Map + "&TRANSPARENT=FALSE"
        );
        Assert.Equal([Color.White, new(172, 172, 172)], [map[20, 20], map[180, 20]]);
    }

    [Theory]
    [InlineData("xml")]
    [InlineData("html")]
    [InlineData("nothing")]
    [InlineData("half")]
    [InlineData("size")]
    [InlineData("huge")]
    public async Task A_reply_that_is_not_the_image_is_a_failure_and_is_never_cached(string kind)
    {
        byte[] whole = Solid(200, 100, Red);
        AnswerMaps(http =>
            Send(
                http,
                kind switch
                {
                    "xml" =>
                        "<ServiceExceptionReport><ServiceException>No</ServiceException></ServiceExceptionReport>"u8.ToArray(),
                    "html" => "<html>Sign in</html>"u8.ToArray(),
                    "half" => whole[..(whole.Length * 2 / 3)],
                    "size" => Solid(200, 99, Red),
                    "huge" => new byte[65 << 20],
                    _ => [],
                }
            )
        );
        using var reply = await (await Start()).Client.GetAsync(Map);
        Assert.Equal((HttpStatusCode.BadGateway, "no-store"), (reply.StatusCode, reply.Header("Cache-Control")));
        _upstream.Answer = Wms;
        Assert.Equal(Red, (await _site!.PictureAsync(Map))[0, 0]);
    }

    [Theory]
    [InlineData("tiled: true", 2, 256)]
    [InlineData("metaTile: 4, gutter: 10", 1, 532)]
    [InlineData("grid: { crs: 'EPSG:4326', bounds: [0, -20, 80, 20], columns: 2, tileSize: 100, levels: 3 }", 2, 100)]
    public async Task Fifty_callers_of_one_cold_view_fetch_each_tile_once(string settings, int tiles, int width)
    {
        AnswerMaps(async http =>
        {
            await Task.Delay(200);
            await Wms(http);
        });
        var site = await Start($"layers: a, {settings}");
        string view = settings.StartsWith("grid", StringComparison.Ordinal) ? Map : Map + "&BBOX=-100,-50,100,50";
        Assert.All(await Task.WhenAll(Enumerable.Range(0, 50).Select(_ => site.PictureAsync(view))), map =>
            Assert.Equal([Red, Blue], [map[199, 45], map[0, 55]])
        );
        Assert.Equal(Enumerable.Repeat($"{width}", tiles), Maps.Select(query => query["WIDTH"]));
    }

    [Theory]
    [InlineData("maxWidth: 1000")]
    [InlineData("maxWidth: 120")]
    public async Task Views_that_are_drawn_at_once_never_show_each_others_pixels(string settings)
    {
        var site = await Start($"layers: a, {settings}");
        await Parallel.ForAsync(0, 240, new ParallelOptions { MaxDegreeOfParallelism = 12 }, async (i, _) =>
        {
            int north = 2 + 2 * (i / 4 % 19),
                equator = north * 5 / 2;
            var map = await site.PictureAsync($"{Map}&BBOX={-(i / 80)},{north - 40},{80 - i / 80},{north}");
            Assert.Equal(
                Enumerable.Range(0, 20000).Select(at => (at / 200 < equator ? Red : Blue).Premultiplied),
                map.Pixels
            );
        });
    }

    [Theory]
    [InlineData("tiled: true", Map)]
    [InlineData("tiled: false", Map)]
    [InlineData("tiled: true", "tiles/up/2/2/1.png")]
    public async Task After_the_refresh_interval_a_failure_gives_the_old_copy_marked_stale(string settings, string url)
    {
        var site = await Start($"layers: a, retries: 0, {settings}");
        byte[] first = await site.Client.GetByteArrayAsync(url);
        AnswerMaps(http => Task.FromResult(http.Response.StatusCode = 503));
        Assert.Null((await site.Client.GetAsync(url)).Header("X-Map-Stale"));
        _clock.Advance(TimeSpan.FromSeconds(61));
        using var stale = await site.Client.GetAsync(url);
        Assert.Equal(("up", "max-age=5"), (stale.Header("X-Map-Stale"), stale.Header("Cache-Control")));
        Assert.Equal(first, await stale.Content.ReadAsByteArrayAsync());

        AnswerMaps(http =>
            Send(
                http,
                Solid(int.Parse(http.Request.Query["WIDTH"]!), int.Parse(http.Request.Query["HEIGHT"]!), Color.Black)
            )
        );
        _clock.Advance(TimeSpan.FromSeconds(6));
        Assert.Equal(Color.Black, (await site.PictureAsync(url))[9, 9]);
    }

    [Fact]
    public async Task A_silent_upstream_holds_up_neither_the_start_nor_a_local_layer()
    {
        _upstream.Answer = http => Task.Delay(Timeout.Infinite, http.RequestAborted);
        var site = await Start("layers: a, crs: 'EPSG:4326', version: 1.1.1, timeout: 25s");
        using var leave = new CancellationTokenSource();
        var stuck = Enumerable
            .Range(0, 200)
            .Select(i => site.Client.GetAsync($"{Map}&WIDTH={800 + i}&HEIGHT=800", leave.Token))
            .ToList();
        await Wait.UntilAsync(() =>
            Task.FromResult(
                ((MapServer.Sources.Upstreams.UpstreamSource)site.Host.Current.Layers["up"].Source!)
                    .Client
                    .Counts
                    .Pending == 201
            )
        );
        for (int i = 0; i < 20; i++)
            Assert.Equal(1, (await site.PictureAsync(Map + "&LAYERS=earth")).ShareOpaque);
        Assert.DoesNotContain(stuck, request => request.IsCompleted);
        Assert.Equal(8, _upstream.Requests.Count);
        await leave.CancelAsync();
        await Wait.UntilAsync(() => Task.FromResult(site.Host.Current.Engine.Admission.Pixels == 0));
    }

    [Fact]
    public async Task Failures_are_retried_then_time_out_or_open_the_breaker()
    {
        int calls = 0;
        AnswerMaps(http =>
            Interlocked.Increment(ref calls) switch
            {
                < 3 => Task.FromResult(http.Response.StatusCode = 503),
                3 => Wms(http),
                _ => Task.Delay(Timeout.Infinite, http.RequestAborted),
            }
        );
        var site = await Start("layers: a, timeout: 3s, concurrency: 64");
        Assert.Equal(Red, (await site.PictureAsync(Map))[0, 0]);
        Assert.Contains(
            await Task.WhenAll(Enumerable.Range(1, 30).Select(i => site.Client.GetAsync($"{Map}&WIDTH={i}"))),
            reply => reply.StatusCode == HttpStatusCode.GatewayTimeout
        );
        Assert.Equal(
            (HttpStatusCode.BadGateway, 33),
            ((await site.Client.GetAsync(Map + "&WIDTH=99")).StatusCode, calls)
        );
    }

    [Fact]
    public async Task A_broken_layer_does_not_open_the_breaker_for_its_neighbours()
    {
        AnswerMaps(http =>
            http.Request.Query["LAYERS"] == "corner" ? Task.FromResult(http.Response.StatusCode = 500) : Wms(http)
        );
        var site = await Start("prefix: 'x:', retries: 0");
        await Described("x:corner");
        for (int i = 0; i < 30; i++)
            await site.Client.GetAsync($"{Map}&LAYERS=x:corner&WIDTH={100 + i}");
        Assert.Equal(20, Maps.Count);
        Assert.Equal(Red, (await site.PictureAsync(Map + "&LAYERS=x:a"))[0, 0]);
    }

    [Fact]
    public async Task The_upstreams_word_that_it_took_another_time_is_passed_on()
    {
        const string Notice = "99 Nearest value used: TIME=2020 ISO8601";
        AnswerMaps(http =>
        {
            http.Response.Headers.Warning = Notice;
            return Wms(http);
        });
        var site = await Start();
        await Described("2019/2020");
        for (int i = 0; i < 2; i++)
            Assert.Equal(Notice, (await site.Client.GetAsync(Map + "&TIME=2030")).Header("Warning"));
    }

    [Fact]
    public async Task Explain_says_when_the_upstream_has_no_tile()
    {
        AnswerMaps(http => Task.FromResult(http.Response.StatusCode = 404));
        Assert.Contains(
            "The source has none of",
            await (await Start("maxZoom: 5", "/{z}/{x}/{y}.png", "xyz")).Client.GetStringAsync(
                Map.Replace("wms?", "explain?")
            )
        );
    }

    [Fact]
    public async Task A_layer_that_is_skipped_is_asked_only_once()
    {
        AnswerMaps(http => Task.FromResult(http.Response.StatusCode = 500));
        _site = await TestSite.StartAsync(
            _folder.Write(
                "map.yaml",
                $"layers: [{{ name: up, onError: skip, source: {{ type: xyz, url: '{_upstream.Url}/{{z}}/{{x}}/{{y}}.png', retries: 0 }} }}]"
            )
        );
        using var reply = await _site.Client.GetAsync("tiles/up/2/1/1.png");
        Assert.Equal(
            (HttpStatusCode.OK, "up", "no-store", 1),
            (
                reply.StatusCode,
                reply.Header("X-Map-Incomplete"),
                reply.Header("Cache-Control"),
                _upstream.Requests.Count
            )
        );
    }

    [Fact]
    public async Task A_blank_tile_from_the_upstream_counts_as_empty()
    {
        AnswerMaps(http => Send(http, Solid(256, 256, Color.Transparent)));
        _site = await TestSite.StartAsync(
            _folder.Write(
                "map.yaml",
                $"service: {{ emptyTiles: 204 }}\nlayers: [{{ name: up, source: {{ type: xyz, url: '{_upstream.Url}/{{z}}/{{x}}/{{y}}.png' }} }}]"
            )
        );
        Assert.Equal(HttpStatusCode.NoContent, (await _site.Client.GetAsync("tiles/up/2/1/1.png")).StatusCode);
    }

    [Fact]
    public async Task Too_many_fetched_pixels_are_refused_before_any_request()
    {
        using var reply = await (await Start()).Client.GetAsync(
            $"{Map}&WIDTH=4000&HEIGHT=4000&LAYERS={string.Join(',', Enumerable.Repeat("up", 17))}"
        );
        Assert.Contains("256,000,000 pixels", await reply.Content.ReadAsStringAsync());
        Assert.Empty(Maps);
    }

    [Fact]
    public async Task Outside_its_extent_a_tiled_layer_shows_no_coarser_tile()
    {
        var site = await Start("layers: a, tiled: true, bounds: [10, 10, 10.1, 10.1]");
        Assert.Equal(0, (await site.PictureAsync(Map + "&BBOX=12,10,12.1,10.1")).Ink);
        Assert.Empty(Maps);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_republished_layer_keeps_its_images_over_a_reload_unless_it_was_purged(bool purge)
    {
        var site = await Start("prefix: 'x:'");
        await Described("x:corner");
        await site.PictureAsync(Map + "&LAYERS=x:a");
        AnswerMaps(http => Send(http, Solid(200, 100, Blue)));
        if (purge)
            site.Host.Current.Layers["x:a"].Source!.Expire();
        string before = site.Host.Current.UpdateSequence;
        Assert.Empty(await site.Host.ReloadAsync());
        Assert.Equal(purge ? Blue : Red, (await site.PictureAsync(Map + "&LAYERS=x:a"))[0, 0]);
        Assert.True(long.Parse(site.Host.Current.UpdateSequence) > long.Parse(before));
    }

    [Theory]
    [InlineData("text/plain", "Main roads of 2024, *** ***")]
    [InlineData("application/json", """{ "features": [{ "properties": { "a": "Main roads of 2024, *** ***" } }] }""")]
    [InlineData("application/vnd.ogc.gml", "<r><a_feature><a>Main roads of 2024, *** ***</a></a_feature></r>")]
    public async Task An_answer_loses_its_credentials_and_keeps_its_data(string format, string answer)
    {
        _upstream.Answer = http =>
            Send(
                http,
                http.Request.Query["REQUEST"] == "GetCapabilities"
                    ? Encoding.Latin1.GetBytes(Encoding.Latin1.GetString(Capabilities).Replace("text/html", format))
                    : Encoding.UTF8.GetBytes(answer.Replace("*** ***", "hush1 hush2"))
            );
        var site = await Start("layers: a, token: hush2", "/wms?map=roads&year=2024&apikey=hush1");
        Assert.Contains(
            "Main roads of 2024, *** ***",
            await site.Client.GetStringAsync(
                Map + "&REQUEST=GetFeatureInfo&QUERY_LAYERS=up&INFO_FORMAT=text/plain&I=9&J=9"
            )
        );
    }

    [Fact]
    public async Task Credentials_reach_their_own_server_and_nothing_else()
    {
        await using var other = await ScriptedServer.StartAsync(http =>
            Send(http, "<p>Bad key hush1 for hush2</p>"u8.ToArray())
        );
        AnswerMaps(http => Task.Run(() => http.Response.Redirect(other.Url)));
        var site = await Start("layers: a, username: me, password: hush2, headers: { X-Key: hush3 }", "/wms?key=hush1");
        var failure = await Assert.ThrowsAsync<MapServer.Rendering.Views.LayerException>(() =>
            Picture.DrawAsync(Viewport.Of(Crs.Wgs84, new(0, 0, 9, 9), 9, 9), site.Host.Current.Layers["up"].InStyle(""))
        );
        Assert.Contains("Bad key *** for ***", failure.InnerException!.Message);
        Assert.All(_upstream.Requests, request =>
            Assert.Equal(("Basic bWU6aHVzaDI=", "hush3"), (request.Headers["Authorization"], request.Headers["X-Key"]))
        );
        Assert.DoesNotContain(Assert.Single(other.Requests).Headers.Keys, name => name is "Authorization" or "X-Key");
        foreach (
            string url in (string[])
                [Map, Map.Replace("wms?", "explain?"), "wms?REQUEST=GetCapabilities", "wmts?REQUEST=GetCapabilities"]
        )
        {
            Assert.DoesNotMatch(
                $"hush|{_upstream.Url}",
                await (await site.Client.GetAsync(url)).Content.ReadAsStringAsync()
            );
        }
    }

    [Fact]
    public async Task A_query_goes_to_the_transformed_spot_and_its_html_becomes_text()
    {
        string html = await (await Start()).Client.GetStringAsync(
            Map
                + "&REQUEST=GetFeatureInfo&LAYERS=earth,up&QUERY_LAYERS=earth,up&INFO_FORMAT=text/html&CRS=EPSG:3857&BBOX=1e6,5e6,1.2e6,5.1e6&I=0&J=99"
        );
        Assert.Matches("(?s)<td>Oak &lt;img src=x&gt;</td>.*band1", html);
        Assert.DoesNotContain("alert", html);
        var query = _upstream.Requests.Last().Query;
        double[] box = [.. query["BBOX"].Split(',').Select(double.Parse)];
        Assert.Equal(
            ("50", 8.9876, 40.9197),
            (query["X"], Math.Round((box[0] + box[2]) / 2, 4), Math.Round((box[1] + box[3]) / 2, 4))
        );
    }

    [Fact]
    public async Task Xyz_tiles_follow_their_cache_headers_and_a_missing_one_comes_from_its_parent()
    {
        _upstream.Answer = http =>
        {
            (http.Response.Headers.CacheControl, http.Response.Headers.ETag) = ("max-age=3600", "\"1\"");
            http.Response.StatusCode =
                http.Request.Path != "/0/0/0.png" ? 404
                : http.Request.Headers.IfNoneMatch == "\"1\"" ? 304
                : 200;
            return http.Response.StatusCode == 200 ? Send(http, Solid(256, 256, Blue)) : Task.CompletedTask;
        };
        var site = await Start("maxZoom: 1", "/{z}/{x}/{-y}.png", "xyz");
        foreach (var (minutes, requests) in ((int, int)[])[(0, 2), (59, 2), (2, 4)])
        {
            _clock.Advance(TimeSpan.FromMinutes(minutes));
            Assert.Equal(
                (Blue, requests),
                ((await site.PictureAsync(Map + "&BBOX=50,30,70,40"))[9, 9], _upstream.Requests.Count)
            );
        }
        Assert.Equal(
            ("/1/1/1.png", "\"1\""),
            (_upstream.Requests.First().Url, _upstream.Requests.Last().Headers["If-None-Match"])
        );
    }

    [Fact]
    public async Task A_server_that_cascades_itself_ends_with_an_error()
    {
        var site = await Start();
        _folder.Write(
            "map.yaml",
            $"layers: [{{ name: up, source: {{ type: wms, url: '{site.Client.BaseAddress}wms', layers: up, crs: 'CRS:84', version: 1.3.0 }} }}]"
        );
        Assert.Empty(await site.Host.ReloadAsync());
        Assert.Equal(HttpStatusCode.BadGateway, (await site.Client.GetAsync(Map)).StatusCode);
    }
}
