using System.IO.Hashing;
using MapServer.Rendering.Caching;
using MapServer.Rendering.Features;
using MapServer.Sources.Csv;
using MapServer.Sources.GeoJson;

namespace MapServer.Sources.Live;

/// <summary>GeoJSON or CSV that is read anew when a request finds it changed. The last good snapshot outlasts whatever cannot be read.</summary>
internal abstract class LiveFeed : LiveSource
{
    private const int MostFields = 4096;
    private static readonly TimeSpan ComplaintInterval = TimeSpan.FromSeconds(30);
    private readonly SemaphoreSlim _reading = new(1);
    private readonly FeatureSource _empty;
    private volatile FeatureSource? _latest;
    private volatile string[] _fields = [];
    private volatile SourceException? _failure;
    private DateTimeOffset _complained;

    protected LiveFeed(SourceOptions options, SourceContext context)
    {
        (Options, Context) = (options, context);
        Fingerprint = Fingerprints.Of(options.Json);
        Extent = options.Bounds is [var west, var south, var east, var north]
            ? new(west, south, east, north)
            : GeoExtent.World;
        _empty = GeoJsonFile.Read([.. """{ "features": [] }"""u8], "", new(), context with { Warn = _ => { } });
        _empty.IsSnapshot = true;
    }

    public override Crs Crs => Crs.Wgs84;

    /// <summary>The features move, so this does not follow them.</summary>
    public override GeoExtent Extent { get; }

    public override Box Bounds => Extent.Unwrapped;

    public override string Fingerprint { get; }

    public override FeatureSource Latest => _latest ?? _empty;

    internal override IReadOnlyList<string> Fields => _fields;

    protected SourceOptions Options { get; }

    protected SourceContext Context { get; }

    /// <summary>Whether there may be something new to read.</summary>
    protected abstract bool IsDue { get; }

    public override async Task<Snapshot> TakeAsync(CancellationToken cancellation)
    {
        if (IsDue || _reading.CurrentCount == 0)
            await RenewAsync(Context with { Warn = _ => { } }).WaitAsync(cancellation);
        var (latest, failure) = (_latest, _failure);
        return failure is null ? new(latest!)
            : latest != null && Options.ServeStale ? new(latest, IsStale: true)
            : throw new SourceException(failure.Message, failure);
    }

    /// <summary>Gives what went wrong, if anything. It is not cancelled, since other requests may be waiting for it.</summary>
    protected async Task<SourceException?> RenewAsync(SourceContext context)
    {
        await _reading.WaitAsync();
        try
        {
            if (!IsDue)
                return _failure;
            if (await ReadAsync(bytes => Parse(bytes, context)) is { } read)
            {
                _fields = [.. _fields.Union(read.Fields).Take(MostFields)];
                _latest = read;
            }
            return _failure = null;
        }
        catch (Exception error)
            when (error is SourceException or CrsException or IOException or UnauthorizedAccessException)
        {
            if (_latest != null && Context.Clock.GetUtcNow() is var now && now > _complained + ComplaintInterval)
            {
                _complained = now;
                Context.Complain(
                    $"{(IsRemote ? "A live URL" : Options.Path)} cannot be read anew, so its last state stays. {error.Message}"
                );
            }
            return _failure = error as SourceException ?? new(error.Message, error);
        }
        finally
        {
            _reading.Release();
        }
    }

    /// <summary>Null if the data is as it was.</summary>
    protected abstract Task<FeatureSource?> ReadAsync(Func<byte[], FeatureSource> parse);

    /// <summary>An address need not end in an extension, so the content tells the format.</summary>
    protected static bool IsJson(byte[] bytes) =>
        Files.TextFiles.ToUtf8(bytes[..Math.Min(bytes.Length, 256)], null).Span.TrimStart(" \t\r\n\u001e"u8)
            is [(byte)'{' or (byte)'[', ..];

    private FeatureSource Parse(byte[] bytes, SourceContext context)
    {
        if (bytes.Length == 0)
            throw new SourceException("It is empty.");
        string fingerprint = Convert.ToHexStringLower(XxHash128.Hash(bytes));
        var snapshot = IsJson(bytes)
            ? GeoJsonFile.Read(bytes, fingerprint, Options, context)
            : CsvFile.Read(bytes, fingerprint, Options, context);
        snapshot.IsSnapshot = true;
        SkippedFeatures += snapshot.SkippedFeatures;
        return snapshot;
    }
}
