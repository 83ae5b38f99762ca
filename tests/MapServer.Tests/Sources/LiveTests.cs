using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Time.Testing;

namespace MapServer.Tests.Sources;

public sealed class LiveTests : IDisposable
{
    private const string Map = "explain?LAYERS=a,b&CRS=CRS:84&BBOX=-10,-10,10,10&WIDTH=400&HEIGHT=400";
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("a.geojson")]
    [InlineData("a.geojsonl")]
    [InlineData("a.csv")]
    public async Task A_half_written_file_leaves_the_last_good_one_in_place(string name)
    {
        _folder.Write(name, Feed(name, "first"));
        await using var site = await StartAsync($"path: {name}");
        Assert.Equal(("first", null), await ReadAsync(site));

        string next = Feed(name, "second");
        foreach (int length in (int[])[0, 7, next.Length / 2, next.Length - 4])
        {
            _folder.Write(name, next[..length]);
            Assert.Equal(("first", "a,b"), await ReadAsync(site));
        }
        File.Delete(_folder[name]);
        Assert.Equal(("first", "a,b"), await ReadAsync(site));
        _folder.Write(name, next);
        Assert.Equal(("second", null), await ReadAsync(site));
    }

    [Fact]
    public async Task Every_layer_of_a_request_sees_one_snapshot_while_the_file_is_rewritten()
    {
        _folder.Write("a.geojson", Feed("a.geojson", "0"));
        await using var site = await StartAsync("path: a.geojson");
        using var stop = new CancellationTokenSource();
        var writing = Task.Run(async () =>
        {
            for (int n = 1; !stop.IsCancellationRequested; n++, await Task.Delay(1))
                _folder.Write("a.geojson", Feed("a.geojson", $"{n}"));
        });
        HashSet<string> seen = [];
        for (int i = 0; i < 2000 && seen.Count < 100; i++)
            seen.Add((await ReadAsync(site)).Text);
        await stop.CancelAsync();
        await writing;
        Assert.Equal(100, seen.Count);
        Assert.DoesNotContain(seen, text => text.Contains(','));
    }

    [Fact]
    public async Task A_feed_may_be_empty_or_lack_a_field_but_a_filter_must_be_spelt_right()
    {
        _folder.Write("a.geojson", """{ "type": "FeatureCollection", "features": [] }""");
        await using var site = await StartAsync("path: a.geojson, id: name");
        Assert.Equal(("", null), await ReadAsync(site));
        _folder.Write("a.geojson", Feed("a.geojson", "here"));
        Assert.Equal(("here", null), await ReadAsync(site));
        Assert.Contains(
            "Did you mean",
            await (await site.Client.GetAsync(Map + "&CQL_FILTER=nme=1")).Content.ReadAsStringAsync()
        );
        Assert.Contains(
            "\"here\"",
            await site.Client.GetStringAsync(
                "wms?REQUEST=GetFeatureInfo&QUERY_LAYERS=a&CRS=CRS:84&BBOX=-6,-6,-4,-4&WIDTH=9&HEIGHT=9&I=4&J=4&INFO_FORMAT=application/json"
            )
        );
    }

    [Fact]
    public async Task A_url_is_polled_once_in_its_interval_and_its_last_state_outlasts_a_failure()
    {
        var clock = new FakeTimeProvider(DateTimeOffset.UtcNow);
        await using var upstream = await ScriptedServer.StartAsync(http =>
            http.Response.WriteAsync("<html>Maintenance</html>")
        );
        await using var site = await StartAsync($"url: '{upstream.Url}/feed?key=1', retries: 0", clock);
        Assert.Empty(upstream.Requests);
        Assert.Equal(
            502,
            (int)(await site.Client.GetAsync(Map.Replace("explain?", "wms?REQUEST=GetMap&FORMAT=png&"))).StatusCode
        );

        foreach (
            var (reply, expected) in ((string, (string, string?))[])
                [
                    (Feed("a.csv", "one"), ("one", null)),
                    ("{ \"features\": [{", ("one", "a,b")),
                    (Feed("a.geojson", "two"), ("two", null)),
                ]
        )
        {
            upstream.Answer = http => http.Response.WriteAsync(reply);
            clock.Advance(TimeSpan.FromSeconds(2));
            Assert.All(await Task.WhenAll(Enumerable.Range(0, 5).Select(_ => ReadAsync(site))), answer =>
                Assert.Equal(expected, answer)
            );
        }
        Assert.Equal(Enumerable.Repeat("/feed?key=1", 4), upstream.Requests.Select(request => request.Url));
    }

    private static string Feed(string file, string name)
    {
        string[] features =
        [
            .. ((int[])[-5, 5]).Select(at =>
                $$"""{ "type": "Feature", "properties": { "name": "{{name}}" }, "geometry": { "type": "Point", "coordinates": [{{at}}, {{at}}] } }"""
            ),
        ];
        return Path.GetExtension(file) switch
        {
            ".csv" => $"name,lon,lat\n{name},-5,-5\n{name},5,5.000\n",
            ".geojsonl" => string.Join('\n', features) + '\n',
            _ => $$"""{ "type": "FeatureCollection", "features": [{{string.Join(',', features)}}] }""",
        };
    }

    private static async Task<(string Text, string? Stale)> ReadAsync(TestSite site)
    {
        using var reply = await site.Client.GetAsync(Map);
        string[] texts =
        [
            .. JsonNode.Parse(await reply.Content.ReadAsStringAsync())!["labels"]!
                .AsArray()
                .Select(label => (string)label!["text"]!),
        ];
        Assert.Contains(texts.Length, (int[])[0, 4]);
        return (string.Join(',', texts.Distinct()), reply.Header("X-Map-Stale"));
    }

    private Task<TestSite> StartAsync(string source, TimeProvider? clock = null) =>
        TestSite.StartAsync(
            _folder.Write(
                "map.yaml",
                $$"""
                layers:
                  - &a { name: a, source: { {{source}}, live: true }, style: { rules: [{ marker: circle, label: '{name}' }] } }
                  - { <<: *a, name: b }
                """
            ),
            clock: clock
        );
}
