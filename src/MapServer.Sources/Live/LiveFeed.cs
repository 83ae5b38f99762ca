using System.IO.Hashing;
using MapServer.Rendering.Caching;
using MapServer.Rendering.Features;
using MapServer.Rendering.Loading;
using MapServer.Sources.Contracts;
using MapServer.Sources.Vectors;

namespace MapServer.Sources.Live;

/// <summary>
/// Features that are read anew when a request finds that they have changed. If the new state cannot be read, the last
/// good snapshot is kept.
/// </summary>
internal abstract class LiveFeed : LiveSource
{
    private const int MaxFields = 4096;
    private static readonly TimeSpan WarningInterval = TimeSpan.FromSeconds(30);

    private readonly IReadOnlyList<LiveFormat> _formats;
    private readonly SemaphoreSlim _readLock = new(initialCount: 1);
    private readonly FeatureSource _emptySnapshot;
    private volatile FeatureSource? _latest;
    private volatile string[] _fields = [];
    private volatile SourceException? _failure;
    private DateTimeOffset _lastWarningTime;

    /// <param name="formats">The formats that the text may be in, in the order in which they are tried.</param>
    protected LiveFeed(IReadOnlyList<LiveFormat> formats, SourceOptions options, SourceContext context)
    {
        _formats = formats;
        Options = options;
        Context = context;
        Fingerprint = Fingerprints.Of(options.Json);
        Extent = options.Bounds is [var west, var south, var east, var north]
            ? new GeoExtent(west, south, east, north)
            : GeoExtent.World;
        _emptySnapshot = CreateEmptySnapshot(context);
    }

    public override Crs Crs => Crs.Wgs84;

    /// <summary>The configured bounds, or else the world. The extent does not follow the moving features.</summary>
    public override GeoExtent Extent { get; }

    public override Box Bounds => Extent.Unwrapped;

    public override string Fingerprint { get; }

    public override FeatureSource Latest => _latest ?? _emptySnapshot;

    internal override IReadOnlyList<string> Fields => _fields;

    protected SourceOptions Options { get; }

    protected SourceContext Context { get; }

    /// <summary>Whether there may be something new to read.</summary>
    protected abstract bool IsDue { get; }

    private bool IsBeingRead => _readLock.CurrentCount == 0;

    public override async Task<Snapshot> TakeAsync(RequestScope scope)
    {
        // A request that arrives during another's read waits for that read, so that it gets the newest state.
        if (IsDue || IsBeingRead)
            await RenewAsync(Context.WithoutWarnings(), scope).WaitAsync(scope.Cancellation);

        var latest = _latest;
        var failure = _failure;
        if (failure is null)
            return new Snapshot(latest!);
        if (latest != null && Options.ServeStale)
            return new Snapshot(latest, IsStale: true);
        throw new SourceException(failure.Message, failure);
    }

    /// <summary>
    /// Reads the data if that is due, and returns the failure of the latest read, or null if it succeeded.
    /// It cannot be cancelled, since other requests may be waiting for the same read.
    /// </summary>
    protected async Task<SourceException?> RenewAsync(SourceContext context, RequestScope scope)
    {
        await _readLock.WaitAsync();
        try
        {
            if (!IsDue)
                return _failure;

            var uncancellableScope = scope with { Cancellation = CancellationToken.None };
            var snapshot = await ReadAsync(bytes => ParseAndCountSkipped(bytes, context), uncancellableScope);
            if (snapshot != null)
            {
                // Fields of earlier states stay known, even if no current feature has them.
                _fields = [.. _fields.Union(snapshot.Fields).Take(MaxFields)];
                _latest = snapshot;
            }
            _failure = null;
            return null;
        }
        catch (Exception error) when (DataErrors.IsAboutData(error))
        {
            if (_latest != null)
                WarnAtMostOncePerInterval(error);
            _failure = error as SourceException ?? new SourceException(error.Message, error);
            return _failure;
        }
        finally
        {
            _readLock.Release();
        }
    }

    /// <summary>Fetches the data and parses it into a snapshot. Returns null if the data has not changed.</summary>
    protected abstract Task<FeatureSource?> ReadAsync(Func<byte[], FeatureSource> parse, RequestScope scope);

    /// <summary>Finds the format of a text from its content.</summary>
    protected LiveFormat FormatOf(byte[] text) => _formats.First(format => format.Recognises(text));

    private static PagedSource CreateEmptySnapshot(SourceContext context)
    {
        var snapshot = new TableBuilder().Build(
            fields: [],
            fieldTypes: [],
            readPage: (_, _) => { },
            () => context.Catalog.Find("EPSG:4326"),
            fingerprint: "",
            new SourceOptions(),
            context.WithoutWarnings()
        );
        snapshot.IsSnapshot = true;
        return snapshot;
    }

    private void WarnAtMostOncePerInterval(Exception error)
    {
        var now = Context.Clock.GetUtcNow();
        if (now <= _lastWarningTime + WarningInterval)
            return;

        _lastWarningTime = now;
        string? name = IsRemote ? "A live URL" : Options.Path;
        Context.WarnWhileServing($"{name} cannot be read anew, so its last state stays. {error.Message}");
    }

    private FeatureSource ParseAndCountSkipped(byte[] bytes, SourceContext context)
    {
        if (bytes.Length == 0)
            throw new SourceException("It is empty.");

        string fingerprint = Convert.ToHexStringLower(XxHash128.Hash(bytes));
        var snapshot = FormatOf(bytes).Parse(bytes, fingerprint, Options, context);
        snapshot.IsSnapshot = true;
        SkippedFeatures += snapshot.SkippedFeatures;
        return snapshot;
    }
}
