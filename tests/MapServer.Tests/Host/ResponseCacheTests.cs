using System.Diagnostics;
using System.Net;
using MapServer.Host.Caching;

namespace MapServer.Tests.Host;

public sealed class ResponseCacheTests : IDisposable
{
    private const string Tile = "tiles/both/4/8/5.png";
    private readonly TempFolder _folder = new();

    public ResponseCacheTests() => _folder.Write("dot.csv", "lon,lat\n10,50");

    public void Dispose() => _folder.Dispose();

    private string Config(string more = "", string color = "red") =>
        _folder.Write(
            "map.yaml",
            $$"""
            admin: { token: s3cret }
            {{more}}
            layers:
              - name: both
                maxAge: 1h
                layers:
                  - { name: earth, source: '{{TestSite.DemoEarth}}' }
                  - { name: dot, source: dot.csv, maxAge: 5m, style: { rules: [{ marker: { fill: {{color}} } }] } }
            """
        );

    private static async Task<string> Origin(TestSite site, string url = Tile)
    {
        using var reply = await site.Client.GetAsync(url);
        return reply.EnsureSuccessStatusCode().Header("X-Cache")!;
    }

    private static async Task<HttpStatusCode> Admin(TestSite site, string path, string token = "s3cret") =>
        (
            await site.Client.SendAsync(
                new(HttpMethod.Post, "admin/" + path) { Headers = { Authorization = new("Bearer", token) } }
            )
        ).StatusCode;

    private static Task<Daemon> Redis(int port) =>
        Daemon.StartAsync(
            new(Outside.Program("redis-server"), ["--port", $"{port}", "--bind", "127.0.0.1", "--save", ""]),
            port
        );

    [Fact]
    public async Task A_tile_has_a_tag_and_the_shortest_life_of_its_layers()
    {
        await using var site = await TestSite.StartAsync(Config());
        using var first = await site.Client.GetAsync(Tile);
        Assert.Equal(("miss", "public, max-age=300"), (first.Header("X-Cache"), first.Header("Cache-Control")));
        using var again = await site.Client.SendAsync(
            new(HttpMethod.Get, Tile)
            {
                Headers = { IfNoneMatch = { new("\"other\""), new(first.Headers.ETag!.Tag, isWeak: true) } },
            }
        );
        using var head = await site.Client.SendAsync(new(HttpMethod.Head, Tile));
        Assert.Equal(
            (HttpStatusCode.NotModified, first.Content.Headers.ContentLength, first.Headers.ETag),
            (again.StatusCode, head.Content.Headers.ContentLength, head.Headers.ETag)
        );
    }

    [Theory]
    [InlineData("image", 200)]
    [InlineData("204", 204)]
    [InlineData("404", 404)]
    public async Task An_empty_tile_is_what_the_setting_says_and_such_tiles_share_their_bytes(
        string setting,
        int status
    )
    {
        await using var site = await TestSite.StartAsync(Config($"service: {{ emptyTiles: {setting} }}"));
        for (int x = 0; x < 50; x++)
            Assert.Equal(status, (int)(await site.Client.GetAsync($"tiles/dot/9/{x}/0@2x.png")).StatusCode);
        Assert.InRange(site.Host.Current.Engine.Responses.Memory.Bytes, 1, 50 * 500);
        if (status == 200)
            Assert.Equal(new uint[512 * 512], (await site.PictureAsync("tiles/dot/9/0/0@2x.png")).Pixels);
    }

    [Fact]
    public async Task A_new_style_or_file_of_a_member_gives_new_tiles_and_a_broken_one_the_old_marked_stale()
    {
        await using var site = await TestSite.StartAsync(Config());
        List<(string?, string)> seen = [];
        async Task<(string?, string)> Current() =>
            await site.Client.GetAsync(Tile) is var reply
                ? (reply.Header("ETag"), Convert.ToBase64String(await reply.Content.ReadAsByteArrayAsync()))
                : default;
        foreach (
            var change in (Action[])
                [() => { }, () => Config(color: "blue"), () => _folder.Write("dot.csv", "lon,lat\n11,50")]
        )
        {
            change();
            await Wait.UntilAsync(async () =>
                await Current() is var (tag, bytes) && seen.TrueForAll(old => old.Item1 != tag && old.Item2 != bytes)
            );
            seen.Add(await Current());
        }
        _folder.Write("dot.csv", "nothing");
        await Wait.UntilAsync(async () => (await site.Client.GetAsync(Tile)).Header("X-Map-Stale") == "dot");
        Assert.Equal(seen[^1], await Current());
    }

    [Fact]
    public async Task A_purge_takes_only_its_layers_box_and_levels_and_needs_the_token()
    {
        await using var site = await TestSite.StartAsync(Config());
        string[] tiles = [Tile, "tiles/both/4/2/5.png", "tiles/both/5/16/10.png", "tiles/earth/4/8/5.png"];
        foreach (string tile in tiles)
            await Origin(site, tile);
        Assert.Equal(
            [HttpStatusCode.Unauthorized, HttpStatusCode.BadRequest, HttpStatusCode.OK],
            [
                await Admin(site, "purge", "s3cre"),
                await Admin(site, "purge?layr=dot"),
                await Admin(site, "purge?layer=dot&bbox=9,49,11,51&zoom=0-4"),
            ]
        );
        Assert.Equal(
            ["miss", "memory", "memory", "memory"],
            await Task.WhenAll(tiles.Select(tile => Origin(site, tile)))
        );
        Assert.Equal("memory", await Origin(site));

        await using var open = await TestSite.StartAsync(_folder["dot.csv"]);
        Assert.Equal(HttpStatusCode.NotFound, await Admin(open, "purge", ""));
    }

    [Fact]
    public void A_full_log_of_purges_forgets_none()
    {
        var log = new PurgeLog();
        for (int i = 1; i <= 1000; i++)
            log.Add(new(i, ["other"], null, 3, 3));
        Assert.InRange(log.All.Count, 100, 256);
        Assert.Equal((null, 1000), (log.All[0].Layers, log.LastNumber));
    }

    [Fact]
    public async Task Two_servers_share_renders_and_purges_and_outlive_their_redis()
    {
        int port = Daemon.FreePort();
        using var redis = await Redis(port);
        string Cli(params string[] command) => Outside.Run("redis-cli", ["-p", $"{port}", .. command]).Trim();
        string config = Config($"cache: {{ redis: '127.0.0.1:{port}' }}");

        // The second has its own copy of the files.
        using var other = new TempFolder();
        other.Write("dot.csv", File.ReadAllText(_folder["dot.csv"]));
        await using TestSite a = await TestSite.StartAsync(config),
            b = await TestSite.StartAsync(other.Write("map.yaml", File.ReadAllText(config)));
        int next = 0;
        async Task<bool> Shares()
        {
            string tile = $"tiles/both/12/{next++}/1500.png";
            Assert.Equal("miss", await Origin(a, tile));
            await Task.Delay(100);
            return await Origin(b, tile) == "redis";
        }
        await Wait.UntilAsync(Shares);

        await Origin(a);
        await Origin(b);
        Assert.Contains(
            await Admin(a, "purge?layer=dot"),
            (HttpStatusCode[])[HttpStatusCode.OK, HttpStatusCode.Accepted]
        );
        await Wait.UntilAsync(async () => await Origin(b) == "miss");
        Assert.NotEqual("memory", await Origin(a));

        // A damaged entry is a miss, and a Redis that is full or stalled costs no map.
        await Origin(a, "tiles/earth/1/0/0.png");
        await Wait.UntilAsync(() => Task.FromResult(Cli("keys", "*:1:0:0") != ""));
        Cli("setrange", Cli("keys", "*:1:0:0"), "100", "damage");
        Assert.Equal("miss", await Origin(b, "tiles/earth/1/0/0.png"));
        Cli("config", "set", "maxmemory", "1");
        Assert.Equal("miss", await Origin(b, "tiles/earth/1/1/0.png"));
        Cli("client", "pause", "20000");
        Assert.Equal("miss", await Origin(b, "tiles/earth/1/1/1.png"));

        using var stop = new CancellationTokenSource();
        var load = Task.Run(async () =>
        {
            int count = 0;
            for (; !stop.IsCancellationRequested; count++)
                await Origin(count % 2 == 0 ? a : b, $"tiles/dot/14/{count / 2 % 16000}/0.png");
            return count;
        });
        await Task.Delay(300);
        redis.Dispose();
        Assert.Equal(HttpStatusCode.Accepted, await Admin(a, "purge?layer=earth"));
        using var restarted = await Redis(port);
        await Wait.UntilAsync(Shares);
        await Wait.UntilAsync(async () => await Origin(b, "tiles/earth/1/1/1.png") == "miss");
        await stop.CancelAsync();
        Assert.True(await load > 10);

        Assert.Equal(
            0,
            Outside
                .Try(
                    new ProcessStartInfo(
                        TestSite.Executable,
                        ["seed", config, "--layer", "earth", "--zoom", "2", "--format", "jpg"]
                    )
                )
                .ExitCode
        );
        Assert.Equal("redis", await Origin(b, "tiles/earth/2/3/3.jpg"));
    }
}
