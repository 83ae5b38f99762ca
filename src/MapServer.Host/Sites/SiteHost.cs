using System.Diagnostics;
using MapServer.Host.Configuration;
using MapServer.Host.Observing;
using MapServer.Host.Wms;
using MapServer.Sources;

namespace MapServer.Host.Sites;

/// <summary>Holds the site that is served, and replaces it when its files change. A new site is opened whole before any request sees it.</summary>
/// <param name="first">It is the host's to dispose.</param>
internal sealed partial class SiteHost(Site first, ILogger<SiteHost> logger) : IHostedService, IDisposable
{
    /// <summary>A poll is followed by a pause this many times as long, so that thousands of files cost little of a core.</summary>
    private const int PauseFactor = 50;

    private const int ManyLayers = 100;
    private static readonly TimeSpan Poll = TimeSpan.FromMilliseconds(500),
        Retry = TimeSpan.FromSeconds(30);
    private readonly SemaphoreSlim _reloading = new(1);
    private readonly CancellationTokenSource _stop = new();
    private Task _watching = Task.CompletedTask;
    private volatile Site _current = first;
    private WatchedFiles _files = first.Files;
    private DateTimeOffset? _retryAt;
    private int _disposed;

    /// <summary>For settings only. To draw, take a <see cref="Lease"/>.</summary>
    public Site Current => _current;

    /// <summary>The current site, which stays open until it is disposed.</summary>
    public Site Lease()
    {
        while (true)
        {
            var site = _current;
            if (site.TryRetain())
                return site;
            ObjectDisposedException.ThrowIf(_disposed != 0, this);
        }
    }

    /// <summary>Gives the faults that keep the old site in place, if any.</summary>
    public async Task<IReadOnlyList<string>> ReloadAsync()
    {
        await _reloading.WaitAsync();
        try
        {
            var (old, findings) = (_current, new Findings());
            var site = await SiteBuilder.OpenAsync(old.Paths, findings, old);
            _files = site.Files;
            old.Engine.Meters.Reload(applied: findings.Faults.Count == 0);
            if (findings.Faults is [_, ..] faults)
            {
                site.Dispose();
                var changed = old.Files.Changes(DateTimeOffset.MaxValue);
                old.Outdated = old
                    .Root.Leaves.Where(layer =>
                        changed.ContainsKey(
                            SourceStamp.PathOf(layer.Configuration.Source!, old.Sources.Context.BaseDirectory) ?? ""
                        )
                    )
                    .Select(layer => layer.Name!)
                    .ToHashSet();
                _retryAt = DateTimeOffset.UtcNow + Retry;
                foreach (string fault in faults)
                    LogRefused(fault);
                return faults;
            }
            Prepare(site);
            (_current, _retryAt) = (site, null);
            old.Dispose();
            foreach (string warning in findings.Warnings)
                RequestLog.Warn(logger, warning);
            LogReloaded(site.Layers.Count);
            return [];
        }
        finally
        {
            _reloading.Release();
        }
    }

    public Task StartAsync(CancellationToken cancellationToken)
    {
        Prepare(_current);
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
        if (Interlocked.Exchange(ref _disposed, 1) == 0)
            _current.Dispose();
    }

    /// <summary>The first client of a large site would otherwise wait for its capabilities to be written.</summary>
    private static void Prepare(Site site)
    {
        if (site.Layers.Count > ManyLayers)
        {
            Parallel.ForEach([WmsVersion.V130, WmsVersion.V111], version =>
                WmsCapabilities.In(version).Prepare(site.SeenWith(null))
            );
        }
    }

    /// <summary>Files are polled, since notifications miss network mounts and swapped links. A change counts once it has stood still for one poll.</summary>
    private async Task WatchAsync(CancellationToken stoppingToken)
    {
        using var timer = new PeriodicTimer(Poll);
        SortedDictionary<string, string> before = [];
        using var stop = stoppingToken.Register(timer.Dispose);
        while (await timer.WaitForNextTickAsync(CancellationToken.None))
        {
            try
            {
                long start = Stopwatch.GetTimestamp();
                var now = _files.Changes(DateTimeOffset.UtcNow);
                timer.Period = TimeSpan.FromSeconds(
                    Math.Clamp(Stopwatch.GetElapsedTime(start).TotalSeconds * PauseFactor, Poll.TotalSeconds, 5)
                );
                if (now.Count > 0 ? now.SequenceEqual(before) : DateTimeOffset.UtcNow > _retryAt)
                    await ReloadAsync();
                before = now;
            }
            catch (Exception error) when (error is not OutOfMemoryException)
            {
                LogRefused(error.Message);
                await Task.Delay(Retry, stoppingToken).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
        }
    }

    [LoggerMessage(LogLevel.Information, "Reloaded, with {Count} layer(s)")]
    private partial void LogReloaded(int count);

    [LoggerMessage(LogLevel.Error, "The change is not applied, and the old configuration stays: {Fault}")]
    private partial void LogRefused(string fault);
}
