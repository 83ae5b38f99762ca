using System.Net;
using System.Runtime.CompilerServices;
using MapServer.Rendering.Caching;
using MapServer.Rendering.Encoders;
using MapServer.Rendering.Loading;
using MapServer.Rendering.Rasters;

namespace MapServer.Sources.Upstreams;

/// <summary>
/// The images that a source has fetched. An expired image is asked for again, and stands in if that fails. Thread-safe.
/// </summary>
/// <param name="isTileService">Whether cache headers are obeyed, and 404 or 204 means an empty tile.</param>
internal sealed class UpstreamCache(
    UpstreamClient client,
    string fingerprint,
    bool isTileService,
    SourceOptions options,
    SourceContext context
)
{
    /// <summary>So many missing tiles, before any other answer, suggest a wrong address.</summary>
    private const int SuspiciousMissingCount = 8;

    private const int MaxLifetimeDays = 365;
    private const int SearchedErrorBytes = 8192;

    /// <summary>How long a stale copy is served before the server is asked again.</summary>
    private static readonly TimeSpan StaleLifetime = TimeSpan.FromSeconds(5);

    private readonly SharedLoads _loads = new();
    private long _missingCount;
    private bool _hasSentAnImage;

    /// <summary>
    /// Marks the entries that this source has fetched since its last purge. A purge replaces the object, which expires
    /// them all. Entries that an earlier source left in the shared cache have another object, so they are expired too.
    /// </summary>
    private volatile object _generation = new();

    public void Expire() => _generation = new object();

    /// <param name="isSingleUse">
    /// Whether the image is unlikely to be asked for again. It is then cached only in encoded form, and each caller
    /// gets decoded pixels of its own, which it may recycle.
    /// </param>
    /// <exception cref="SourceException">The image cannot be had, or is not whole and of this size.</exception>
    public async ValueTask<UpstreamImage> GetAsync(
        Uri address,
        int width,
        int height,
        bool isSingleUse,
        RequestScope scope
    )
    {
        object key = (fingerprint, address.AbsoluteUri);
        var entry = context.Cache.Find<Entry>(key, scope.Report);
        if (entry is null || !IsCurrent(entry))
        {
            var request = new ImageRequest(address, width, height, isSingleUse);
            entry = await _loads.RunAsync((key, _generation), shared => RefreshAsync(key, request, shared), scope);
        }

        scope.Freshness?.ExpireBy(entry.Expires);
        scope.Freshness?.AddNotices(entry.Notices);
        if (entry.IsStale)
            scope.Freshness?.IsStale = true;

        var (file, cachedPixels) = entry.Image;
        bool isCachedWithoutPixels = file != null && cachedPixels is null;
        if (!isCachedWithoutPixels)
            return entry.Image;

        // The first caller gets the pixels that were decoded to check the reply. Any other decodes its own.
        var pixels = entry.ClaimPixels() ?? ImageDecoder.Decode(file!, width, height, isSingleUse: true);
        return new UpstreamImage(file, pixels);
    }

    private static bool IsImage(byte[] body) =>
        ImageDecoder.FormatOf(body) != null || body.AsSpan().StartsWith("GIF8"u8);

    /// <summary>Looks for the WMS exception codes InvalidDimensionValue and MissingDimensionValue.</summary>
    private static bool RefusesDimension(byte[] body)
    {
        var start = body.AsSpan(0, Math.Min(body.Length, SearchedErrorBytes));
        return start.IndexOf("DimensionValue\""u8) >= 0;
    }

    private bool IsCurrent(Entry entry) => entry.Generation == _generation && entry.Expires > context.Clock.GetUtcNow();

    /// <summary>Fetches an image and stores it, unless another caller has just done so.</summary>
    private async Task<Entry> RefreshAsync(object key, ImageRequest request, RequestScope scope)
    {
        var old = context.Cache.Find<Entry>(key, scope.Report);
        object generation = _generation;
        if (old != null && IsCurrent(old))
            return old;
        context.Cache.CountMiss(scope.Report);

        Entry entry;
        try
        {
            entry = await client.GetAsync(
                request.Address,
                old?.ETag,
                reply => ReadEntry(reply, request, old, generation),
                scope
            );
        }
        catch (SourceException) when (old != null && options.ServeStale)
        {
            entry = old with
            {
                Expires = context.Clock.GetUtcNow() + StaleLifetime,
                Generation = generation,
                IsStale = true,
            };
        }

        if (!request.IsSingleUse)
        {
            Store(key, request, entry);
            return entry;
        }

        // The cache gets only the encoded file. The decoded pixels go to the first caller that claims them.
        var encodedOnly = entry.WithoutPixels();
        Store(key, request, encodedOnly);
        return encodedOnly with { UnclaimedPixels = new StrongBox<Tile?>(entry.Image.Pixels) };
    }

    private void Store(object key, ImageRequest request, Entry entry)
    {
        if (!entry.MayBeStored)
            return;

        int addressBytes = sizeof(char) * request.Address.AbsoluteUri.Length;
        long imageBytes = (entry.Image.File?.Length ?? 0) + (entry.Image.Pixels?.Bytes ?? 0);
        context.Cache.Set(key, entry, addressBytes + imageBytes);
    }

    /// <param name="old">The expired entry, which the reply may confirm.</param>
    private Entry ReadEntry(UpstreamReply reply, ImageRequest request, Entry? old, object generation)
    {
        var confirmed = reply.Status == HttpStatusCode.NotModified ? old : null;
        var image = confirmed?.Image ?? ReadImage(reply, request);
        var lifetime = TimeSpan.FromDays(Math.Clamp(LifetimeOf(reply).TotalDays, 0, MaxLifetimeDays));
        return new Entry(
            image,
            ETag: reply.ETag ?? confirmed?.ETag,
            Expires: context.Clock.GetUtcNow() + lifetime,
            generation,
            reply.IsStale,
            MayBeStored: reply.MayBeStored || !isTileService,
            reply.Notices
        );
    }

    private TimeSpan LifetimeOf(UpstreamReply reply)
    {
        if (reply.IsStale)
            return StaleLifetime;
        return isTileService && reply.Lifetime is { } stated ? stated : options.Refresh;
    }

    private UpstreamImage ReadImage(UpstreamReply reply, ImageRequest request)
    {
        if (isTileService && reply.Status is HttpStatusCode.NotFound or HttpStatusCode.NoContent)
        {
            CountMissingTile();
            return UpstreamImage.None;
        }

        _hasSentAnImage = true;
        if (reply.Status == HttpStatusCode.OK && IsImage(reply.Body))
        {
            var pixels = ImageDecoder.Decode(reply.Body, request.Width, request.Height, request.IsSingleUse);
            return new UpstreamImage(reply.Body, pixels);
        }

        if (RefusesDimension(reply.Body))
        {
            throw new ViewLimitException(
                "The layer's upstream refuses the value of a dimension. Its capabilities list the values."
            );
        }
        throw new SourceException(
            $"It answered with status {(int)reply.Status} and no image. {client.Excerpt(reply.Body)}"
        );
    }

    private void CountMissingTile()
    {
        long count = Interlocked.Increment(ref _missingCount);
        if (count == SuspiciousMissingCount && !_hasSentAnImage)
        {
            context.WarnWhileServing(
                $"{client.Name} has had none of the tiles that were asked for. Check the source's `url`."
            );
        }
    }

    private readonly record struct ImageRequest(Uri Address, int Width, int Height, bool IsSingleUse);

    private sealed record Entry(
        UpstreamImage Image,
        string? ETag,
        DateTimeOffset Expires,
        object Generation,
        bool IsStale,
        bool MayBeStored,
        string[] Notices
    )
    {
        /// <summary>The pixels that were decoded to check the reply. The first caller who waited gets them.</summary>
        public StrongBox<Tile?>? UnclaimedPixels { get; init; }

        /// <summary>Hands over the unclaimed pixels. Every later call gives null.</summary>
        public Tile? ClaimPixels() =>
            UnclaimedPixels is null ? null : Interlocked.Exchange(ref UnclaimedPixels.Value, value: null);

        public Entry WithoutPixels() => this with { Image = Image with { Pixels = null } };
    }
}
