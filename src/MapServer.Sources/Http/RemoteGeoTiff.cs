using MapServer.Rendering.Caching;
using MapServer.Rendering.Rasters;
using MapServer.Rendering.Views;
using MapServer.Sources.GeoTiff;

namespace MapServer.Sources.Http;

/// <summary>A COG on a web server. It is opened anew when a reply shows another version, and checked after each refresh interval.</summary>
internal sealed class RemoteGeoTiff : RasterSource
{
    private readonly Uri _url;
    private readonly SourceOptions _options;
    private readonly SourceContext _context;
    private readonly SharedLoads _checks = new();
    private volatile Opened _current;

    private RemoteGeoTiff(Uri url, SourceOptions options, SourceContext context, HttpBytes bytes)
    {
        (_url, _options, _context) = (url, options, context);
        _current = Open(bytes);
    }

    public override Crs Crs => _current.Tiles.Crs;

    public override Box Bounds => _current.Tiles.Bounds;

    public override string Fingerprint => Fingerprints.Of(_url, _options.Crs, _options.Nodata);

    internal override bool IsVolatile => true;

    internal override bool IsRemote => true;

    internal override IReadOnlyList<Band> Bands => _current.Tiles.Bands;

    internal override bool HasColors => _current.Tiles.HasColors;

    /// <summary>The address without the query and user name, which may be secrets.</summary>
    public static string NameOf(Uri url) =>
        url.GetComponents(UriComponents.SchemeAndServer | UriComponents.Path, UriFormat.UriEscaped);

    public static async Task<RasterSource> OpenAsync(Uri url, SourceOptions options, SourceContext context) =>
        new RemoteGeoTiff(url, options, context, await HttpBytes.OpenAsync(url));

    internal override async ValueTask<IReadOnlyList<TileSet>> SelectAsync(
        Viewport? view,
        IReadOnlyDictionary<string, double[]>? dimensions,
        CancellationToken cancellation
    )
    {
        var current = _current;
        try
        {
            if (current.Bytes.IsOutdated || _context.Clock.GetUtcNow() > current.Expires)
                current = await _checks.RunAsync(current, _ => CheckAsync(current), cancellation);
            Freshness.Current?.Limit(current.Expires);
        }
        catch (SourceException) when (_options.ServeStale && !current.Bytes.IsOutdated)
        {
            Freshness.Current?.IsStale = true;
        }
        return [current.Tiles];
    }

    internal override void Expire() => _current = _current with { Expires = default };

    private async Task<Opened> CheckAsync(Opened old)
    {
        try
        {
            var bytes = await HttpBytes.OpenAsync(_url);
            var next =
                bytes.Version == old.Bytes.Version && !old.Bytes.IsOutdated
                    ? old with
                    {
                        Expires = _context.Clock.GetUtcNow() + _options.Refresh,
                    }
                    : Open(bytes);
            return _current =
                next.Tiles.Bands.Count == Bands.Count && next.Tiles.HasColors == HasColors
                    ? next
                    : throw new SourceException("The file now has other bands. Reload the configuration.");
        }
        catch (SourceException error)
        {
            throw new SourceException($"{NameOf(_url)}: {error.Message}", error) { IsUpstream = true };
        }
    }

    private Opened Open(HttpBytes bytes) =>
        new(
            bytes,
            new([bytes], NameOf(_url), isLocal: false, Fingerprints.Of(_url, bytes.Version), _options, _context),
            _context.Clock.GetUtcNow() + _options.Refresh
        );

    private sealed record Opened(HttpBytes Bytes, GeoTiffTileSet Tiles, DateTimeOffset Expires);
}
