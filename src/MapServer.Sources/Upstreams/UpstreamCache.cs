using System.Net;
using System.Runtime.CompilerServices;
using MapServer.Rendering.Caching;
using MapServer.Rendering.Encoders;
using MapServer.Rendering.Rasters;
using MapServer.Rendering.Views;

namespace MapServer.Sources.Upstreams;

/// <summary>An image from another server. Both are null where it says that it has none.</summary>
internal sealed record UpstreamImage(byte[]? File, Tile? Pixels);

/// <summary>The images that a source has fetched. One that has run out is asked for again, and stands in if that fails. Thread-safe.</summary>
/// <param name="isTileService">Whether cache headers count, and a missing tile is an answer.</param>
internal sealed class UpstreamCache(
    UpstreamClient client,
    string fingerprint,
    bool isTileService,
    SourceOptions options,
    SourceContext context
)
{
    private const int SuspiciouslyMissing = 8;

    /// <summary>How long a stale copy is served before the server is asked again.</summary>
    private static readonly TimeSpan Respite = TimeSpan.FromSeconds(5);

    private readonly SharedLoads _loads = new();
    private long _missing;
    private bool _hasAnswered;

    /// <summary>Marks the entries that this source has fetched since it was last purged. The shared cache outlives sources, so a count would not do.</summary>
    private volatile object _generation = new();

    public void Expire() => _generation = new();

    /// <param name="isBrief">For an image that is unlikely to be asked for again, which is then kept only as its file. Each caller gets a brief tile of its own.</param>
    /// <exception cref="SourceException">The image cannot be had, or is not whole and of this size.</exception>
    public async ValueTask<UpstreamImage> GetAsync(
        Uri address,
        int width,
        int height,
        bool isBrief,
        CancellationToken cancellation
    )
    {
        object key = (fingerprint, address.AbsoluteUri);
        var entry = context.Cache.Find<Entry>(key);
        if (entry is null || !IsCurrent(entry))
        {
            entry = await _loads.RunAsync(
                (key, _generation),
                token => FetchAsync(key, address, width, height, isBrief, token),
                cancellation
            );
        }

        Freshness.Current?.Limit(entry.Expires);
        Freshness.Current?.Note(entry.Notices);
        if (entry.IsStale)
            Freshness.Current?.IsStale = true;
        return entry.Image is { File: { } file, Pixels: null }
            ? new(file, entry.Claim() ?? ImageDecoder.Decode(file, width, height, isBrief: true))
            : entry.Image;
    }

    private bool IsCurrent(Entry entry) => entry.Generation == _generation && entry.Expires > context.Clock.GetUtcNow();

    private async Task<Entry> FetchAsync(
        object key,
        Uri address,
        int width,
        int height,
        bool isBrief,
        CancellationToken cancellation
    )
    {
        var (old, generation, mayBeStored) = (context.Cache.Find<Entry>(key), _generation, true);
        if (old != null && IsCurrent(old))
            return old;
        context.Cache.CountMiss();
        Entry entry;
        try
        {
            entry = await client.GetAsync(
                address,
                old?.ETag,
                reply =>
                {
                    var image =
                        reply.Status == HttpStatusCode.NotModified && old != null
                            ? old.Image
                            : Read(reply, width, height, isBrief);
                    mayBeStored = reply.MayBeStored || !isTileService;
                    var lifetime = reply.IsStale ? Respite : (isTileService ? reply.Lifetime : null) ?? options.Refresh;
                    return new Entry(
                        image,
                        reply.ETag ?? (reply.Status == HttpStatusCode.NotModified ? old?.ETag : null),
                        context.Clock.GetUtcNow() + TimeSpan.FromDays(Math.Clamp(lifetime.TotalDays, 0, 365)),
                        generation,
                        reply.IsStale
                    )
                    {
                        Notices = reply.Notices,
                    };
                },
                cancellation
            );
        }
        catch (SourceException) when (old != null && options.ServeStale)
        {
            entry = old with { Expires = context.Clock.GetUtcNow() + Respite, Generation = generation, IsStale = true };
        }
        var kept = isBrief ? entry with { Image = entry.Image with { Pixels = null } } : entry;
        if (mayBeStored)
        {
            context.Cache.Set(
                key,
                kept,
                2 * address.AbsoluteUri.Length + (kept.Image.File?.Length ?? 0) + (kept.Image.Pixels?.Bytes ?? 0)
            );
        }

        return isBrief ? kept with { Unclaimed = new(entry.Image.Pixels) } : kept;
    }

    private UpstreamImage Read(UpstreamReply reply, int width, int height, bool isBrief)
    {
        if (isTileService && reply.Status is HttpStatusCode.NotFound or HttpStatusCode.NoContent)
        {
            if (Interlocked.Increment(ref _missing) == SuspiciouslyMissing && !_hasAnswered)
            {
                context.Complain(
                    $"{client.Name} has had none of the tiles that were asked for. Check the source's `url`."
                );
            }

            return new(null, null);
        }
        _hasAnswered = true;
        if (
            reply.Status == HttpStatusCode.OK
            && (ImageDecoder.FormatOf(reply.Body) != null || reply.Body.AsSpan().StartsWith("GIF8"u8))
        )
        {
            return new(reply.Body, ImageDecoder.Decode(reply.Body, width, height, isBrief));
        }

        throw reply.Body.AsSpan(0, Math.Min(reply.Body.Length, 8192)).IndexOf("DimensionValue\""u8) >= 0
            ? new ViewLimitException(
                "The layer's upstream refuses the value of a dimension. Its capabilities list the values."
            )
            : new SourceException(
                $"It answered with status {(int)reply.Status} and no image. {client.Excerpt(reply.Body)}"
            );
    }

    private sealed record Entry(
        UpstreamImage Image,
        string? ETag,
        DateTimeOffset Expires,
        object Generation,
        bool IsStale
    )
    {
        /// <summary>The pixels that were decoded to check the reply. They go to the first of those who waited for it.</summary>
        public StrongBox<Tile?>? Unclaimed { get; init; }

        public string[] Notices { get; init; } = [];

        public Tile? Claim() => Unclaimed is null ? null : Interlocked.Exchange(ref Unclaimed.Value, null);
    }
}
