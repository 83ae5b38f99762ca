using System.Net;
using MapServer.Rendering.Features;
using MapServer.Rendering.Loading;
using MapServer.Sources.Contracts;
using MapServer.Sources.Upstreams;

namespace MapServer.Sources.Live;

/// <summary>
/// A live source on another server. It is fetched at most once in its refresh interval, and only while maps of it are
/// requested.
/// </summary>
internal sealed class LiveUrl(
    string url,
    IReadOnlyList<LiveFormat> formats,
    SourceOptions options,
    SourceContext context
) : LiveFeed(formats, options, context)
{
    private long _nextFetchTicks;
    private string? _etag;

    public UpstreamClient Client { get; } = new(url, options, context);

    internal override bool IsRemote => true;

    protected override bool IsDue => Context.Clock.GetUtcNow().UtcTicks >= Interlocked.Read(ref _nextFetchTicks);

    /// <summary>
    /// Checks the settings and makes the source, without fetching anything. Its format is not known yet, so it takes
    /// the settings of every live format.
    /// </summary>
    public static LiveUrl Open(
        string url,
        IReadOnlyList<LiveFormat> formats,
        SourceOptions options,
        SourceContext context
    )
    {
        var formatSettings = formats.SelectMany(format => format.Settings).Distinct();
        string[] settings = [nameof(SourceOptions.Live), .. formatSettings, .. SettingNames.Upstream];
        SettingNames.RefuseOthers(options, settings, "a live URL");
        return new LiveUrl(url, formats, options, context);
    }

    internal override void Expire() => Interlocked.Exchange(ref _nextFetchTicks, 0);

    protected override async Task<FeatureSource?> ReadAsync(Func<byte[], FeatureSource> parse, RequestScope scope)
    {
        try
        {
            var address = Client.WithParameters(Client.Url);
            return await Client.GetAsync(address, _etag, reply => ReadReply(reply, parse), scope);
        }
        finally
        {
            var nextFetch = Context.Clock.GetUtcNow() + Options.Refresh;
            Interlocked.Exchange(ref _nextFetchTicks, nextFetch.UtcTicks);
        }
    }

    /// <summary>Parses a reply and remembers its ETag for the next fetch. Null if the data has not changed.</summary>
    private FeatureSource? ReadReply(UpstreamReply reply, Func<byte[], FeatureSource> parse)
    {
        if (reply.Status == HttpStatusCode.NotModified && _etag != null)
            return null;
        if (reply.Status != HttpStatusCode.OK)
            throw new SourceException($"It answered with status {(int)reply.Status}. {Client.Excerpt(reply.Body)}");

        var snapshot = parse(reply.Body);
        _etag = reply.ETag;
        return snapshot;
    }
}
