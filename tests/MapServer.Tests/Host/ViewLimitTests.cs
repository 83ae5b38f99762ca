using System.Net;
using Microsoft.AspNetCore.Http;

namespace MapServer.Tests.Host;

/// <summary>A client whose view is past a limit is told which, and what to do about it.</summary>
public sealed class ViewLimitTests : IDisposable
{
    private const string Map = "REQUEST=GetMap&CRS=CRS:84&FORMAT=image/png&LAYERS=big";
    private const string World = Map + "&BBOX=-180,-90,180,90&WIDTH=400&HEIGHT=200";

    private static readonly string[] Routes =
    [
        "wms?" + World,
        "progressive?" + World,
        "tiles/big/0/0/0.png",
        "wmts/1.0.0/big/default/WebMercatorQuad/0/0/0.png",
        "ogcapi/collections/big/map",
        "ogcapi/collections/big/map/tiles/WebMercatorQuad/0/0/0",
    ];

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("fail")]
    [InlineData("skip")]
    public async Task Too_much_of_a_raster_is_explained_on_every_route(string onError)
    {
        string[] size = ["-outsize", "40000", "20000", "-a_srs", "EPSG:4326", "-a_ullr", "-180", "90", "180", "-90"];
        Outside.Run("gdal_create", [.. size, "-co", "TILED=YES", "-co", "SPARSE_OK=YES", _folder["secret.tif"]]);
        await using var site = await StartAsync(
            $"source: secret.tif, style: {{ levelSwitchScales: [] }}, onError: {onError}"
        );

        await AssertAdviceOnEveryRouteAsync(site, onError, "give the raster coarser levels");
    }

    [Theory]
    [InlineData("fail")]
    [InlineData("skip")]
    public async Task Too_many_tiles_of_an_upstream_are_explained_on_every_route(string onError)
    {
        await using var upstream = await ScriptedServer.StartAsync(_ => Task.CompletedTask);
        string source = $"{{ type: xyz, url: '{upstream.Url}/secret/{{z}}/{{x}}/{{y}}.png', minZoom: 6 }}";
        await using var site = await StartAsync($"source: {source}, onError: {onError}");

        await AssertAdviceOnEveryRouteAsync(site, onError, "give the layer a `maxScale`");
        Assert.Empty(upstream.Requests);
    }

    [Theory]
    [InlineData("fail", HttpStatusCode.BadGateway)]
    [InlineData("skip", HttpStatusCode.OK)]
    public async Task An_upstreams_reply_that_is_too_large_is_explained(string onError, HttpStatusCode status)
    {
        await using var upstream = await ScriptedServer.StartAsync(http =>
        {
            http.Response.ContentLength = 65 << 20;
            return http.Response.WriteAsync("The start of a large image");
        });
        await using var site = await StartAsync($"source: {{ {WmsSource(upstream)} }}, onError: {onError}");

        await AssertAdviceAsync(site, "wms?" + World, status, "give the source a `maxWidth`");
    }

    [Theory]
    [InlineData("fail")]
    [InlineData("skip")]
    public async Task A_view_of_too_many_pieces_is_refused_with_the_fix(string onError)
    {
        await using var upstream = await ScriptedServer.StartAsync(_ => Task.CompletedTask);
        string source = $"{{ {WmsSource(upstream)}, maxWidth: 16, maxHeight: 16 }}";
        await using var site = await StartAsync($"source: {source}, onError: {onError}");

        string[] routes = ["wms?" + World, "tiles/big/0/0/0@2x.png", "ogcapi/collections/big/map"];
        foreach (string route in routes)
            await AssertAdviceAsync(site, route, HttpStatusCode.BadRequest, "Ask for a smaller one");
    }

    [Fact]
    public async Task Too_many_copies_of_the_world_are_refused_with_the_fix()
    {
        await using var site = await StartAsync($"source: '{TestSite.Demo("world.geojson")}', onError: skip");

        string url = $"wms?{Map}&BBOX=-18000,-90,18000,90&WIDTH=400&HEIGHT=200";
        await AssertAdviceAsync(site, url, HttpStatusCode.BadRequest, "Ask for a narrower box");
    }

    private static string WmsSource(ScriptedServer upstream) =>
        $"type: wms, url: '{upstream.Url}/secret', layers: [a], crs: 'EPSG:4326', version: 1.1.1, retries: 0";

    private static async Task AssertAdviceOnEveryRouteAsync(TestSite site, string onError, string advice)
    {
        var status = onError == "skip" ? HttpStatusCode.OK : HttpStatusCode.BadRequest;
        foreach (string route in Routes)
            await AssertAdviceAsync(site, route, status, advice);
    }

    private static async Task AssertAdviceAsync(TestSite site, string url, HttpStatusCode status, string advice)
    {
        using var reply = await site.Client.GetAsync(url);
        string text =
            reply.Header("Warning") + System.Text.Encoding.Latin1.GetString(await reply.Content.ReadAsByteArrayAsync());
        Assert.Contains(advice, text);
        Assert.Contains("big", text);
        Assert.DoesNotContain("secret", text);

        // A progressive map that fails after a coarse frame has the status in its last part.
        bool failedInLastPart = text.Contains($"X-Map-Status: {(int)status}", StringComparison.Ordinal);
        Assert.Equal(failedInLastPart ? HttpStatusCode.OK : status, reply.StatusCode);
    }

    private Task<TestSite> StartAsync(string settings) =>
        TestSite.StartAsync(_folder.Write("site.yaml", $"layers: [{{ name: big, {settings} }}]"), inMemory: true);
}
