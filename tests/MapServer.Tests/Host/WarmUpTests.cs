using MapServer.Host.Serving;

namespace MapServer.Tests.Host;

public sealed class WarmUpTests
{
    [Fact]
    public async Task Only_local_layers_are_drawn_and_nothing_of_that_is_counted()
    {
        using var folder = new TempFolder();
        await using var upstream = await ScriptedServer.StartAsync(_ => Task.CompletedTask);
        string yaml = $$"""
            layers:
              - { name: earth, source: '{{TestSite.DemoEarth}}' }
              - { name: rivers, source: '{{TestSite.Demo("rivers.shz")}}' }
              - { name: remote, source: { type: xyz, url: '{{upstream.Url}}/{z}/{x}/{y}.png' } }
            """;
        await using var site = await TestSite.StartAsync(folder.Write("site.yaml", yaml), inMemory: true);

        Assert.Equal(0, await WarmUp.DrawAsync(site.Host.Current, TimeSpan.Zero));
        Assert.Equal(3, await WarmUp.DrawAsync(site.Host.Current, Timeout.InfiniteTimeSpan));
        Assert.Empty(upstream.Requests);

        site.Host.Current.Engine.RestartCounting();
        string metrics = await site.Client.GetStringAsync("metrics");
        Assert.Contains("mapserver_stage_seconds_count{stage=\"paint\"} 0", metrics);
        Assert.Contains("mapserver_cache_misses_total{cache=\"source_tiles\"} 0", metrics);
    }
}
