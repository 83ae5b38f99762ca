using System.Diagnostics;
using MapServer.Host.Configuration;
using MapServer.Host.Layers;
using MapServer.Host.Observing;
using MapServer.Host.Sites;
using MapServer.Host.Wms;
using MapServer.Sources;

namespace MapServer.Host.Serving;

/// <summary>
/// Holds the site that is served, and replaces it when its files change. A new site is opened whole before any request
/// sees it.
/// </summary>
/// <param name="first">The site to serve at first. The host disposes it.</param>
internal sealed partial class SiteHost(Site first, ILogger logger) : IHostedService, IDisposable
{
    /// <summary>
    /// The pause after a poll of the files is this many times as long as the poll took, so that watching thousands of
    /// files costs little of a core.
    /// </summary>
    private const int PausePerPollTime = 50;

    /// <summary>A site with more layers than this has its capabilities written in advance.</summary>
    private const int ManyLayers = 100;

    private static readonly TimeSpan MinPollInterval = TimeSpan.FromMilliseconds(500);
    private static readonly TimeSpan MaxPollInterval = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan RetryDelay = TimeSpan.FromSeconds(30);

    private readonly SemaphoreSlim _reloading = new(initialCount: 1);
    private readonly CancellationTokenSource _stop = new();
    private Task _watching = Task.CompletedTask;
    private volatile Site _current = first;

    /// <summary>The files of the latest attempt to open a site, even if that site was refused.</summary>
    private WatchedFiles _files = first.Files;

    /// <summary>When a reload that was refused is tried again, though no file has changed.</summary>
    private DateTimeOffset? _retryAt;

    private bool _isDisposed;

    /// <summary>The current site, to read settings from. To draw, take a <see cref="Lease"/>.</summary>
    public Site Current => _current;

    /// <summary>Gives the current site, which stays open until the caller disposes it.</summary>
    public Site Lease()
    {
        // A reload may close the site between reading it and retaining it. The next round then finds the new one.
        while (true)
        {
            var site = _current;
            if (site.TryRetain())
                return site;
            ObjectDisposedException.ThrowIf(_isDisposed, this);
        }
    }

    /// <summary>Opens the site anew. Gives the faults that keep the old site in place, if any.</summary>
    public async Task<IReadOnlyList<string>> ReloadAsync()
    {
        await _reloading.WaitAsync();
        try
        {
            var old = _current;
            var findings = new Findings();
            var site = await SiteBuilder.OpenAsync(old.Paths, findings, old);
            _files = site.Files;

            var faults = findings.Faults;
            old.Engine.Meters.RecordReload(applied: faults.Count == 0);
            if (faults.Count > 0)
            {
                Refuse(site, faults);
                return faults;
            }

            SwitchTo(site, findings.Warnings);
            return [];
        }
        finally
        {
            _reloading.Release();
        }
    }

    public Task StartAsync(CancellationToken cancellationToken)
    {
        PrepareCapabilities(_current);
        _watching = WatchAsync(_stop.Token);
        return Task.CompletedTask;
    }

    public async Task StopAsync(CancellationToken cancellationToken)
    {
        await _stop.CancelAsync();
        await _watching.WaitAsync(cancellationToken).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    public void Dispose()
    {
        _stop.Cancel();
        bool wasDisposed = Interlocked.Exchange(ref _isDisposed, value: true);
        if (!wasDisposed)
            _current.Dispose();
    }

    /// <summary>Writes the capabilities of a large site, for which its first client would otherwise wait.</summary>
    private static void PrepareCapabilities(Site site)
    {
        if (site.Layers.Count <= ManyLayers)
            return;

        var publicView = site.SeenWith(keyName: null);
        WmsVersion[] versions = [WmsVersion.V130, WmsVersion.V111];
        Parallel.ForEach(versions, version => WmsCapabilities.In(version).Prepare(publicView));
    }

    /// <summary>Names the layers whose data has changed since the site was opened.</summary>
    private static HashSet<string> FindChangedLayers(Site site)
    {
        var changedPaths = site.Files.ChangedPaths();
        HashSet<string> names = [];
        foreach (var layer in site.Root.Leaves)
        {
            string? path = SourceStamp.PathOf(layer.Configuration.Source!, site.Sources.Context.BaseDirectory);
            if (path != null && changedPaths.Contains(path))
                names.Add(layer.Name!);
        }
        return names;
    }

    private static TimeSpan PauseAfter(TimeSpan pollTime)
    {
        double seconds = pollTime.TotalSeconds * PausePerPollTime;
        return TimeSpan.FromSeconds(Math.Clamp(seconds, MinPollInterval.TotalSeconds, MaxPollInterval.TotalSeconds));
    }

    /// <summary>
    /// Discards a faulty new site, marks the served layers whose data has changed as outdated, and plans a retry.
    /// </summary>
    private void Refuse(Site site, IReadOnlyList<string> faults)
    {
        site.Dispose();
        _current.OutdatedLayers = FindChangedLayers(_current);
        _retryAt = DateTimeOffset.UtcNow + RetryDelay;

        foreach (string fault in faults)
            LogRefused(fault);
    }

    private void SwitchTo(Site site, IReadOnlyList<string> warnings)
    {
        PrepareCapabilities(site);

        var old = _current;
        _current = site;
        _retryAt = null;
        old.Dispose();

        foreach (string warning in warnings)
            RequestLog.Warn(logger, warning);
        LogReloaded(site.Layers.Count);
    }

    /// <summary>
    /// Polls the files, since notifications miss network mounts and swapped links. It reloads once two polls in a row
    /// find the same changes, so that a file is not read while it is being written.
    /// </summary>
    private async Task WatchAsync(CancellationToken stoppingToken)
    {
        using var timer = new PeriodicTimer(MinPollInterval);
        using var stopTimer = stoppingToken.Register(timer.Dispose);
        SortedDictionary<string, string> previousChanges = [];

        while (await timer.WaitForNextTickAsync(CancellationToken.None))
        {
            try
            {
                long start = Stopwatch.GetTimestamp();
                var changes = _files.PollChanges(DateTimeOffset.UtcNow);
                timer.Period = PauseAfter(Stopwatch.GetElapsedTime(start));

                bool hasSettled = changes.Count > 0 && changes.SequenceEqual(previousChanges);
                bool isRetryDue = changes.Count == 0 && DateTimeOffset.UtcNow > _retryAt;
                if (hasSettled || isRetryDue)
                    await ReloadAsync();
                previousChanges = changes;
            }
            catch (Exception error) when (error is not OutOfMemoryException)
            {
                LogRefused(error.Message);
                await Task.Delay(RetryDelay, stoppingToken).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
        }
    }

    [LoggerMessage(LogLevel.Information, "Reloaded, with {Count} layer(s)")]
    private partial void LogReloaded(int count);

    [LoggerMessage(LogLevel.Error, "The change is not applied, and the old configuration stays: {Fault}")]
    private partial void LogRefused(string fault);
}
