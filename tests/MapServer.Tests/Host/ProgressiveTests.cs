using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.WebUtilities;

namespace MapServer.Tests.Host;

public sealed class ProgressiveTests
{
    private const string View = "CRS=EPSG:3857&BBOX=0,5e6,2.4e6,6.8e6&WIDTH=803&HEIGHT=601&FORMAT=image/png";

    [Theory]
    [InlineData("earth,rivers,places,aircraft&" + View, 101)]
    [InlineData("atlas&CRS=EPSG:3857&BBOX=0,0,20037508.34,20037508.34&WIDTH=256&HEIGHT=256&FORMAT=image/jpeg", 32)]
    public async Task Frames_rise_to_the_very_bytes_of_GetMap_and_start_where_the_target_allows(
        string query,
        int firstWidth
    )
    {
        await using var site = await TestSite.StartAsync(TestSite.Demo("mapserver.yaml"));
        var frames = await ReadAsync(site, $"LAYERS={query}");
        byte[] map = await site.Client.GetByteArrayAsync($"wms?REQUEST=GetMap&LAYERS={query}");
        Assert.Equal(["1/8", "1/4", "1/2", "1"], frames.Select(frame => frame.Headers["X-Map-Scale"]));
        Assert.Equal(firstWidth, Picture.Decode(frames[0].Body).Width);
        Assert.Equal(map, frames[^1].Body);

        var (half, whole) = (Picture.Decode(frames[2].Body), Picture.Decode(map));
        var enlarged = whole with
        {
            Pixels =
            [
                .. Enumerable
                    .Range(0, whole.Pixels.Length)
                    .Select(i => half.Pixels[i / whole.Width / 2 * half.Width + i % whole.Width / 2]),
            ],
        };
        Assert.InRange(enlarged.ShareDiffering(whole, 48), 0, 0.2);
        Assert.Equal(map, Assert.Single(await ReadAsync(site, $"LAYERS={query}&TARGET_MS=60000")).Body);
        Assert.Equal(4, (await ReadAsync(site, $"LAYERS={query}&TARGET_MS=0")).Count);
    }

    [Fact]
    public async Task A_late_failure_is_the_last_part_and_a_disconnect_stops_the_work()
    {
        using var folder = new TempFolder();
        TaskCompletionSource release = new(),
            dropped = new();
        await using var upstream = await ScriptedServer.StartAsync(async http =>
        {
            // The finest map needs level 3.
            if (http.Request.Path.StartsWithSegments("/3"))
            {
                using var _ = http.RequestAborted.Register(() => dropped.TrySetResult());
                await Task.WhenAny(release.Task, Task.Delay(-1, http.RequestAborted));
                await http.Response.WriteAsync("No picture");
                return;
            }
            await http.Response.Body.WriteAsync(
                new Picture(256, 256, [.. Enumerable.Repeat(0xFF00FF00, 65536)]).ToPng()
            );
        });
        await using var site = await TestSite.StartAsync(
            folder.Write(
                "map.yaml",
                $"layers: [{{ name: a, source: {{ type: xyz, url: '{upstream.Url}/{{z}}/{{x}}/{{y}}.png', maxZoom: 3, concurrency: 64, timeout: 60s }} }}]"
            )
        );
        const string Query =
            "progressive?LAYERS=a&CRS=EPSG:3857&BBOX=0,0,1e7,1e7&WIDTH=500&HEIGHT=500&FORMAT=png&TARGET_MS=0";
        using (var reply = await site.Client.GetAsync(Query, HttpCompletionOption.ResponseHeadersRead))
        {
            Assert.Equal(new(0, 255, 0), Picture.Decode((await Frames(reply).FirstAsync()).Body)[9, 9]);
        }
        await dropped.Task.WaitAsync(TimeSpan.FromSeconds(20));
        await Wait.UntilAsync(() => Task.FromResult(site.Host.Current.Engine.Admission.Pixels == 0));

        using var failing = await site.Client.GetAsync(Query, HttpCompletionOption.ResponseHeadersRead);
        release.SetResult();
        var last = await Frames(failing).LastAsync();
        Assert.Equal(("502", "text/xml"), (last.Headers["X-Map-Status"], last.Headers["Content-Type"].Split(';')[0]));
        Assert.Equal(400, (int)(await site.Client.GetAsync(Query + "&WIDTH=0")).StatusCode);
    }

    private static async Task<List<(Dictionary<string, string> Headers, byte[] Body)>> ReadAsync(
        TestSite site,
        string query
    ) => await Frames(await site.Client.GetAsync("progressive?" + query)).ToListAsync();

    private static async IAsyncEnumerable<(Dictionary<string, string> Headers, byte[] Body)> Frames(
        HttpResponseMessage reply
    )
    {
        Assert.Equal("multipart/x-mixed-replace", reply.Content.Headers.ContentType!.MediaType);
        var reader = new MultipartReader(
            reply.Content.Headers.ContentType.Parameters.Single().Value!,
            await reply.Content.ReadAsStreamAsync()
        );
        while (await reader.ReadNextSectionAsync() is { } part)
        {
            byte[] body = new byte[int.Parse(part.Headers!["Content-Length"]!)];
            await part.Body.ReadExactlyAsync(body);
            yield return (part.Headers.ToDictionary(header => header.Key, header => $"{header.Value}"), body);
        }
    }
}
