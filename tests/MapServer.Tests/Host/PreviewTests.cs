using System.Collections.Concurrent;
using System.Text.RegularExpressions;
using MapServer.Host.Maps;
using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace MapServer.Tests.Host;

/// <summary>Screenshots go to artifacts/screenshots.</summary>
public sealed class PreviewTests
{
    [Fact]
    public Task A_visitor_pans_switches_the_CRS_clicks_a_feature_and_moves_through_time() =>
        VisitAsync(
            new()
            {
                ViewportSize = new() { Width = 1280, Height = 800 },
            },
            async (page, act) =>
            {
                await act(
                    () => page.GetByRole(AriaRole.Checkbox, new() { Name = "Atlas" }).CheckAsync(),
                    "LAYERS=earth,sea,countries,rivers,places"
                );
                await act(() => page.GetByLabel("Zoom to Aircraft").ClickAsync(), "GetMap");
                string before = await act(
                    () => page.GetByRole(AriaRole.Checkbox, new() { Name = "Aircraft" }).CheckAsync(),
                    "aircraft"
                );
                string after = await act(
                    async () =>
                    {
                        await page.Mouse.MoveAsync(800, 400);
                        await page.Mouse.DownAsync();
                        await page.Mouse.MoveAsync(900, 400, new() { Steps = 5 });
                        await Task.Delay(300);
                        await page.Mouse.UpAsync();
                    },
                    "GetMap"
                );
                Assert.InRange((BoxOf(before).MinX - BoxOf(after).MinX) / BoxOf(before).Width * (1280 - 336), 75, 101);

                var europe = BoxOf(
                    await act(() => page.GetByLabel("CRS").SelectOptionAsync("EPSG:3035"), "SRS=EPSG:3035")
                );
                Assert.InRange(
                    (
                        Transform
                            .Between(Crs.WebMercator, CrsCatalog.Default.Find("EPSG:3035"))
                            .Apply(BoxOf(after).Center) - europe.Center
                    ).Length,
                    0,
                    1000
                );
                await act(
                    () => page.GetByRole(AriaRole.Checkbox, new() { Name = "Aircraft" }).UncheckAsync(),
                    "GetMap"
                );

                // The middle of France.
                await page.Mouse.ClickAsync(
                    (float)(336 + (3.75e6 - europe.MinX) / europe.Width * 944),
                    (float)((europe.MaxY - 2.65e6) / europe.Height * 800)
                );
                await Expect(page.GetByLabel("Feature info")).ToContainTextAsync("France");

                await act(
                    () => page.GetByRole(AriaRole.Checkbox, new() { Name = "Monthly winds" }).CheckAsync(),
                    "TIME=1982-12-16"
                );
                await act(() => page.GetByRole(AriaRole.Checkbox, new() { Name = "Explain" }).CheckAsync(), "explain?");
                await Expect(page.Locator("aside")).ToContainTextAsync("placed. Click");
                await ShootAsync(page, "explain");
                await act(
                    () => page.GetByRole(AriaRole.Checkbox, new() { Name = "Atlas" }).UncheckAsync(),
                    "LAYERS=earth,wind&"
                );
                await act(() => page.GetByLabel("Style of Monthly").SelectOptionAsync("arrows"), "STYLES=,arrows");
                var december = await ShootAsync(page, "december");
                await act(() => page.GetByRole(AriaRole.Slider).PressAsync("Home"), "TIME=1982-01-16");
                var january = await ShootAsync(page, "january");
                Assert.InRange(january.ShareDiffering(december, 40), 0.003, 0.3);

                await act(() => page.GetByLabel("Load as").SelectOptionAsync("progressive"), "progressive?");
                Assert.Equal(0, (await ShootAsync(page, "progressive")).ShareDiffering(january, 0));
                await act(() => page.GetByLabel("Load as").SelectOptionAsync("tiles"), "WIDTH=256");
                await Wait.UntilAsync(async () => (await ShootAsync(page, "tiles")).ShareDiffering(january, 60) < 0.1);
            }
        );

    [Fact]
    public Task It_works_on_a_phone_and_by_keyboard() =>
        VisitAsync(
            new()
            {
                ViewportSize = new() { Width = 390, Height = 800 },
                DeviceScaleFactor = 2,
                IsMobile = true,
                HasTouch = true,
            },
            async (page, act) =>
            {
                string before = await act(
                    () => page.GetByRole(AriaRole.Checkbox, new() { Name = "Atlas" }).PressAsync("Space"),
                    "WIDTH=780&HEIGHT=960&DPI=181.42"
                );
                Assert.Equal(
                    2,
                    BoxOf(before).Width / BoxOf(await act(() => page.Locator("main").PressAsync("+"), "GetMap")).Width,
                    0.01
                );
                Assert.True(
                    BoxOf(await act(() => page.Locator("main").PressAsync("ArrowRight"), "GetMap")).Center.X > 1e6
                );
                await page.Locator("main").PressAsync("Enter");
                await Expect(page.GetByLabel("Feature info")).ToContainTextAsync("band1");
                await act(
                    () => page.GetByRole(AriaRole.Checkbox, new() { Name = "Live refresh" }).CheckAsync(),
                    "LABEL_SESSION="
                );
                await page.GetByText("Use these layers elsewhere").ClickAsync();
                Assert.Contains(
                    "/maps/tiles/earth,sea,countries,rivers,places/{z}/{x}/{y}.png",
                    await page.GetByRole(AriaRole.Textbox, new() { Name = "Leaflet" }).InputValueAsync()
                );
                Assert.Equal(390, await page.EvaluateAsync<int>("document.documentElement.scrollWidth"));
                await ShootAsync(page, "phone");
            }
        );

    [Fact]
    public async Task Without_its_script_the_page_lists_each_layer_with_a_picture()
    {
        using var folder = new TempFolder();
        folder.Write("a.csv", "lon,lat\n4,52");
        await using var site = await TestSite.StartAsync(
            folder.Write(
                "map.yaml",
                "service: { title: '<b>' }\nlayers: [{ name: 'a&\"b', title: <i>, source: a.csv }]"
            )
        );
        string page = await site.Client.GetStringAsync("?list");
        Assert.DoesNotMatch("<[bi]>", page);
        Assert.InRange(
            (
                await site.PictureAsync(
                    System.Net.WebUtility.HtmlDecode(Regex.Match(page, "src=\"(.*?)\"").Groups[1].Value)
                        + "&EXCEPTIONS=XML&TRANSPARENT=true"
                )
            ).Ink,
            20,
            60
        );
    }

    private static Box BoxOf(string url) =>
        ViewParameters.ParseBox("", Regex.Match(url, "BBOX=([^&]*)").Groups[1].Value);

    /// <summary>Gives the map's part.</summary>
    private static async Task<Picture> ShootAsync(IPage page, string name)
    {
        await page.ScreenshotAsync(
            new() { Path = Path.Combine(Outside.Repository, "artifacts", "screenshots", name + ".png") }
        );
        return Picture.Decode(await page.Locator("main").ScreenshotAsync());
    }

    /// <summary>Opens the demo behind a proxy that adds a prefix and says nothing of it. Each action waits for a request with some text in it, and gives its address.</summary>
    private static async Task VisitAsync(
        BrowserNewPageOptions options,
        Func<IPage, Func<Func<Task>, string, Task<string>>, Task> visit
    )
    {
        Outside.Require(
            File.Exists(Path.Combine(AppContext.BaseDirectory, "preview", "app.js")),
            "The preview's bundle, which needs Node,"
        );
        string chromium = Outside.Program("chromium");
        await using var site = await TestSite.StartAsync(TestSite.Demo("mapserver.yaml"));
        await using var proxy = await ScriptedServer.StartAsync(async http =>
        {
            Assert.True(http.Request.Path.StartsWithSegments("/maps", out var rest));
            using var reply = await site.Client.GetAsync(rest + http.Request.QueryString);
            (http.Response.StatusCode, http.Response.ContentType, http.Response.Headers.ContentSecurityPolicy) = (
                (int)reply.StatusCode,
                reply.Header("Content-Type"),
                reply.Header("Content-Security-Policy")
            );
            await reply.Content.CopyToAsync(http.Response.Body);
        });
        using var playwright = await Playwright.CreateAsync();
        await using var browser = await playwright.Chromium.LaunchAsync(
            new() { ExecutablePath = chromium, Args = ["--no-proxy-server"] }
        );
        var (page, problems) = (await browser.NewPageAsync(options), new ConcurrentQueue<string>());
        page.Console += (_, message) => problems.Enqueue(message.Type is "error" or "warning" ? message.Text : "");
        page.PageError += (_, error) => problems.Enqueue(error);
        page.Request += (_, request) =>
            problems.Enqueue(request.Url.StartsWith(proxy.Url + "/maps/", StringComparison.Ordinal) ? "" : request.Url);

        async Task<string> Act(Func<Task> action, string text)
        {
            var request = await page.RunAndWaitForRequestAsync(action, request =>
                Uri.UnescapeDataString(request.Url).Contains(text) && !request.Url.Contains("Legend")
            );
            await Expect(page.Locator("main")).ToHaveAttributeAsync("aria-busy", "false", new() { Timeout = 30_000 });
            await page.EvaluateAsync("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))");
            await Expect(page.GetByRole(AriaRole.Status)).ToBeEmptyAsync();
            return Uri.UnescapeDataString(request.Url);
        }
        await Act(() => page.GotoAsync(proxy.Url + "/maps/"), "LAYERS=earth&");
        await visit(page, Act);
        Assert.All(problems, problem => Assert.Equal("", problem));
    }
}
