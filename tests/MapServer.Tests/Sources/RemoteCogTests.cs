using MapServer.Rendering.Views;
using MapServer.Sources;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Logging;

namespace MapServer.Tests.Sources;

public sealed class RemoteCogTests : IAsyncLifetime
{
    private static readonly Viewport Whole = Viewport.Of(Crs.Wgs84, new(-180, -90, 180, 90), 1600, 800),
        Small = Whole.Crop(800, 100, 50, 50);
    private readonly TempFolder _folder = new();
    private WebApplication _server = null!;
    private byte[] _file = File.ReadAllBytes(TestSite.DemoEarth);
    private bool _ranges = true;
    private int _requests;

    public async ValueTask InitializeAsync()
    {
        var builder = WebApplication.CreateSlimBuilder();
        builder.WebHost.UseUrls("http://127.0.0.1:0");
        builder.Logging.ClearProviders();
        _server = builder.Build();
        _server.MapGet("/a.tif", () =>
        {
            Interlocked.Increment(ref _requests);
            return Results.Bytes(_file, enableRangeProcessing: _ranges, entityTag: new($"\"{_file.GetHashCode()}\""));
        });
        await _server.StartAsync();
    }

    public async ValueTask DisposeAsync()
    {
        await _server.DisposeAsync();
        _folder.Dispose();
    }

    [Fact]
    public async Task A_remote_file_is_drawn_like_a_local_one()
    {
        using DataSource remote = await OpenAsync(),
            local = await DataSources.OpenAsync(new() { Path = TestSite.DemoEarth });
        Assert.Equal(
            0,
            (await Picture.DrawAsync(Whole, remote)).ShareDiffering(await Picture.DrawAsync(Whole, local), 0)
        );
    }

    [Fact]
    public async Task Adjacent_ranges_share_requests()
    {
        using var bytes = await MapServer.Sources.Http.HttpBytes.OpenAsync(new($"{_server.Urls.Single()}/a.tif"));
        byte[][] parts = await Task.WhenAll(
            Enumerable.Range(100, 500).Select(i => bytes.ReadAsync(i * 1000, 990, default).AsTask())
        );
        Assert.All(parts, (part, i) => Assert.True(part.AsSpan().SequenceEqual(_file.AsSpan((100 + i) * 1000, 990))));
        Assert.InRange(_requests, 2, 30);
    }

    [Theory]
    [InlineData(3600)]
    [InlineData(1e-6)]
    public async Task A_changed_file_is_noticed_on_a_read_or_after_the_refresh_interval(double refresh)
    {
        using var remote = await OpenAsync(refresh);
        await Picture.DrawAsync(Small, remote);
        Outside.Run(
            "gdal_translate",
            "-q",
            "-of",
            "COG",
            "-co",
            "COMPRESS=JPEG",
            "-scale",
            "0",
            "255",
            "255",
            "0",
            TestSite.DemoEarth,
            _folder["b.tif"]
        );
        _file = File.ReadAllBytes(_folder["b.tif"]);
        using var local = await DataSources.OpenAsync(new() { Path = _folder["b.tif"] });
        var view = refresh > 1 ? Whole : Small;
        Assert.Equal(
            0,
            (await Picture.DrawAsync(view, remote)).ShareDiffering(await Picture.DrawAsync(view, local), 0)
        );
    }

    [Fact]
    public async Task A_server_without_ranges_is_named_without_the_secret()
    {
        using var remote = await OpenAsync();
        _ranges = false;
        Assert.Matches(
            @"a\.tif: The server does not honour range",
            (await Assert.ThrowsAsync<SourceException>(() => OpenAsync())).Message
        );
        var cause = Assert.IsType<SourceException>(
            (await Assert.ThrowsAsync<LayerException>(() => Picture.DrawAsync(Whole, remote))).InnerException
        );
        Assert.Equal((true, false), (cause.IsUpstream, cause.Message.Contains("secret")));
    }

    private Task<DataSource> OpenAsync(double refresh = 60) =>
        DataSources.OpenAsync(
            new() { Path = $"{_server.Urls.Single()}/a.tif?key=secret", Refresh = TimeSpan.FromSeconds(refresh) }
        );
}
