using MapServer.Rendering.Caching;
using MapServer.Rendering.Loading;
using MapServer.Rendering.Rasters;
using MapServer.Sources.Contracts;
using MapServer.Sources.GeoTiff;

namespace MapServer.Sources.Http;

/// <summary>
/// A Cloud Optimized GeoTIFF on a web server. Its version is checked after each refresh interval, and it is opened anew
/// when that check or any other reply shows another version.
/// </summary>
internal sealed class RemoteGeoTiff : RasterSource
{
    private readonly Uri _url;
    private readonly SourceOptions _options;
    private readonly SourceContext _context;
    private readonly SharedLoads _renewals = new();
    private volatile OpenedVersion _current;

    private RemoteGeoTiff(Uri url, SourceOptions options, SourceContext context, HttpBytes bytes)
    {
        _url = url;
        _options = options;
        _context = context;
        _current = OpenVersion(bytes);
    }

    public override Crs Crs => _current.Tiles.Crs;

    public override Box Bounds => _current.Tiles.Bounds;

    public override string Fingerprint => Fingerprints.Of(_url, _options.Crs, _options.Nodata);

    internal override bool IsVolatile => true;

    internal override bool IsRemote => true;

    internal override IReadOnlyList<Band> Bands => _current.Tiles.Bands;

    internal override bool HasColors => _current.Tiles.HasColors;

    /// <summary>Names a file in messages: its address without the query and user name, which may be secrets.</summary>
    public static string NameOf(Uri url) =>
        url.GetComponents(UriComponents.SchemeAndServer | UriComponents.Path, UriFormat.UriEscaped);

    public static async Task<RasterSource> OpenAsync(Uri url, SourceOptions options, SourceContext context)
    {
        string[] settings = [nameof(SourceOptions.Nodata)];
        var ignored = SettingNames.DescribeOthers(options, settings, "a GeoTIFF on a web server").ToList();
        foreach (string message in ignored)
            context.Warn($"{message} It is ignored.");

        try
        {
            var bytes = await HttpBytes.OpenAsync(url);
            return new RemoteGeoTiff(url, options, context, bytes);
        }
        catch (SourceException error) when (ignored.Count > 0)
        {
            // The server may have refused the request for lack of the credentials that were not sent.
            throw new SourceException($"{error.Message} {string.Join(' ', ignored)}", error);
        }
    }

    internal override async ValueTask<IReadOnlyList<TileSet>> SelectAsync(
        Viewport? view,
        IReadOnlyDictionary<string, double[]>? dimensions,
        RequestScope scope
    )
    {
        var current = _current;
        try
        {
            if (current.Bytes.IsOutdated || _context.Clock.GetUtcNow() > current.Expires)
                current = await _renewals.RunAsync(current, _ => RenewAsync(current), scope);
            scope.Freshness?.ExpireBy(current.Expires);
        }
        catch (SourceException) when (_options.ServeStale && !current.Bytes.IsOutdated)
        {
            scope.Freshness?.IsStale = true;
        }
        return [current.Tiles];
    }

    internal override void Expire() => _current = _current with { Expires = default };

    /// <summary>Asks the server for the file's version, and keeps the open one or replaces it.</summary>
    private async Task<OpenedVersion> RenewAsync(OpenedVersion old)
    {
        try
        {
            var bytes = await HttpBytes.OpenAsync(_url);
            bool isUnchanged = bytes.Version == old.Bytes.Version && !old.Bytes.IsOutdated;
            var renewed = isUnchanged ? old with { Expires = NextExpiry() } : OpenVersion(bytes);

            bool hasSameBands = renewed.Tiles.Bands.Count == Bands.Count && renewed.Tiles.HasColors == HasColors;
            if (!hasSameBands)
                throw new SourceException("The file now has other bands. Reload the configuration.");

            _current = renewed;
            return renewed;
        }
        catch (SourceException error)
        {
            throw new SourceException($"{NameOf(_url)}: {error.Message}", error) { IsUpstream = true };
        }
    }

    private OpenedVersion OpenVersion(HttpBytes bytes)
    {
        string fingerprint = Fingerprints.Of(_url, bytes.Version);
        var tiles = new GeoTiffTileSet(
            [bytes],
            maskFiles: [],
            NameOf(_url),
            isLocal: false,
            fingerprint,
            _options,
            _context
        );
        return new OpenedVersion(bytes, tiles, NextExpiry());
    }

    private DateTimeOffset NextExpiry() => _context.Clock.GetUtcNow() + _options.Refresh;

    /// <summary>One version of the file, with the time until which it is used without a check.</summary>
    private sealed record OpenedVersion(HttpBytes Bytes, GeoTiffTileSet Tiles, DateTimeOffset Expires);
}
