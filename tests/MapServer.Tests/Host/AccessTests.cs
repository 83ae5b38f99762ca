using System.Text.RegularExpressions;

namespace MapServer.Tests.Host;

public sealed class AccessTests : IDisposable
{
    private const string Key = "0123456789ab+cd",
        Escaped = "0123456789ab%2Bcd",
        View = "CRS=CRS:84&BBOX=-9,-9,9,9&WIDTH=9&HEIGHT=9&FORMAT=png";
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task Every_route_honours_a_layers_keys_even_after_its_tiles_are_cached()
    {
        await using var site = await StartAsync();
        foreach (
            string url in (string[])
                [
                    $"wms?REQUEST=GetMap&LAYERS=hidden&{View}",
                    $"wms?REQUEST=GetFeatureInfo&QUERY_LAYERS=hidden&I=4&J=4&{View}",
                    "wms?REQUEST=GetLegendGraphic&LAYER=hidden&FORMAT=png",
                    $"wms?REQUEST=GetMap&{View}&SLD_BODY=<StyledLayerDescriptor><NamedLayer><Name>hidden</Name></NamedLayer></StyledLayerDescriptor>",
                    $"explain?LAYERS=hidden&{View}",
                    $"progressive?LAYERS=hidden&{View}",
                    "tiles/hidden/0/0/0.png?",
                    "tiles/hidden.json?",
                    "wmts/1.0.0/hidden/default/WebMercatorQuad/0/0/0.png?",
                    "wmts/1.0.0/hidden/default/WebMercatorQuad/0/0/0/128/128.json?",
                    "ogcapi/collections/hidden?",
                    "ogcapi/collections/hidden/map?",
                    "ogcapi/map?collections=hidden",
                    "ogcapi/collections/hidden/map/tiles/WebMercatorQuad/0/0/0?",
                    "preview/box.json?crs=CRS:84&layers=hidden",
                ]
        )
        {
            using var opened = await site.Client.GetAsync($"{url}&key={Escaped}");
            Assert.True(opened.IsSuccessStatusCode, url);
            Assert.Matches("private|no-store", opened.Header("Cache-Control"));
            foreach (string other in (string[])["", "&key=the-other-secret"])
                Assert.InRange((int)(await site.Client.GetAsync(url + other)).StatusCode, 400, 404);
            Assert.Equal(401, (int)(await site.Client.GetAsync(url + "&key=wrong")).StatusCode);
        }
    }

    [Fact]
    public async Task Documents_name_only_what_the_key_opens_and_their_links_carry_it()
    {
        await using var site = await StartAsync();
        foreach (
            string url in (string[])
                [
                    "wms?REQUEST=GetCapabilities",
                    "wmts?REQUEST=GetCapabilities",
                    "ogcapi/collections?",
                    "?list",
                    "preview/site.json?",
                    "tiles/hiden/0/0/0.png?",
                ]
        )
        {
            async Task<string> Read(string more) =>
                await (await site.Client.GetAsync(url + more)).Content.ReadAsStringAsync();
            string opened = await Read("&key=" + Escaped);
            Assert.Contains("hidden", opened);
            Assert.DoesNotMatch("hidden|0123456789", await Read(""));
            Assert.All(Regex.Matches(opened, "\"http://127[^\"]*"), link => Assert.Contains(Escaped, link.Value));
        }
        Assert.DoesNotContain(
            "hidden",
            await site.Client.GetStringAsync("swagger/v1/swagger.json") + await site.Client.GetStringAsync("metrics")
        );
    }

    [Theory]
    [InlineData("X-Api-Key", Key)]
    [InlineData("Authorization", "Bearer " + Key)]
    [InlineData("Authorization", "Basic cWdpczowMTIzNDU2Nzg5YWIrY2Q=")]
    public async Task A_group_is_drawn_with_the_members_that_the_header_opens(string header, string value)
    {
        await using var site = await StartAsync();
        const string Tile = "tiles/both/0/0/0.png";
        using var open = await site.Client.GetAsync(Tile);
        site.Client.DefaultRequestHeaders.Add(header, value);
        Assert.Equal(
            2,
            (await site.PictureAsync(Tile)).Ink / Picture.Decode(await open.Content.ReadAsByteArrayAsync()).Ink,
            0.2
        );
        Assert.Contains(header, open.Header("Vary"));
    }

    [Fact]
    public async Task Only_the_configured_origins_and_proxies_are_heeded()
    {
        await using var site = await StartAsync(
            "service: { cors: ['https://*.example.org'], trustedProxies: [192.0.2.1] }"
        );
        foreach (
            var (origin, isAllowed) in ((string, bool)[])
                [("https://maps.example.org", true), ("https://example.com", false)]
        )
        {
            using var reply = await site.Client.SendAsync(
                new(HttpMethod.Get, "tiles/both.json")
                {
                    Headers = { { "Origin", origin }, { "X-Forwarded-Host", "elsewhere" } },
                }
            );
            Assert.Equal(isAllowed ? origin : null, reply.Header("Access-Control-Allow-Origin"));
            Assert.DoesNotContain("elsewhere", await reply.Content.ReadAsStringAsync());
        }
    }

    private Task<TestSite> StartAsync(string more = "")
    {
        _folder.Write("hidden.csv", "lon,lat\n0,0\nbroken,row");
        _folder.Write("open.csv", "lon,lat\n90,0");
        return TestSite.StartAsync(
            _folder.Write(
                "map.yaml",
                $$"""
                {{more}}
                keys: { staff: '{{Key}}', guest: the-other-secret }
                layers: [{ name: both, layers: [{ keys: staff, layers: [{ name: hidden, source: hidden.csv }] }, { name: open, source: open.csv }] }]
                """
            )
        );
    }
}
