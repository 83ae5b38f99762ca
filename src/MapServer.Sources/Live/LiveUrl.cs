using System.Net;
using MapServer.Rendering.Features;
using MapServer.Sources.Upstreams;

namespace MapServer.Sources.Live;

/// <summary>A live source on another server. It is asked at most once in its refresh interval, and only while maps of it are wanted.</summary>
internal sealed class LiveUrl(string url, SourceOptions options, SourceContext context) : LiveFeed(options, context)
{
    private long _dueTicks;
    private string? _etag;

    public UpstreamClient Client { get; } = new(url, options, context);

    internal override bool IsRemote => true;

    protected override bool IsDue => Context.Clock.GetUtcNow().UtcTicks >= Interlocked.Read(ref _dueTicks);

    internal override void Expire() => Interlocked.Exchange(ref _dueTicks, 0);

    protected override async Task<FeatureSource?> ReadAsync(Func<byte[], FeatureSource> parse)
    {
        try
        {
            return await Client.GetAsync(
                Client.With(Client.Url),
                _etag,
                reply =>
                {
                    if (reply.Status == HttpStatusCode.NotModified && _etag != null)
                        return null;
                    var snapshot =
                        reply.Status == HttpStatusCode.OK
                            ? parse(reply.Body)
                            : throw new SourceException(
                                $"It answered with status {(int)reply.Status}. {Client.Excerpt(reply.Body)}"
                            );
                    _etag = reply.ETag;
                    return snapshot;
                },
                CancellationToken.None
            );
        }
        finally
        {
            Interlocked.Exchange(ref _dueTicks, (Context.Clock.GetUtcNow() + Options.Refresh).UtcTicks);
        }
    }
}
