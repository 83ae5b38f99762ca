using System.Text.Json;
using MapServer.Rendering.Caching;
using MapServer.Rendering.Loading;

namespace MapServer.Sources.Upstreams;

/// <summary>
/// What a service says of itself, read in the background and kept fresh. The last good reading outlasts failures.
/// Thread-safe.
/// </summary>
/// <typeparam name="T">The reading. Its JSON, with the names and order of its members, makes the stamp.</typeparam>
internal sealed class ServiceDescription<T> : IDisposable
    where T : class
{
    /// <summary>The pause between attempts until one succeeds, and the shortest pause between refreshes.</summary>
    private static readonly TimeSpan RetryDelay = TimeSpan.FromSeconds(5);

    private readonly Func<RequestScope, Task<T>> _read;
    private readonly CancellationTokenSource _stop = new();
    private readonly Lock _lock = new();
    private Task<T>? _latestRead;

    public ServiceDescription(Func<RequestScope, Task<T>> read, TimeSpan refresh, TimeProvider clock)
    {
        _read = read;

        // The loop outlives the request that may have created it, and must not join that request's trace.
        using (ExecutionContext.SuppressFlow())
            _ = Task.Run(() => KeepFreshAsync(refresh, clock));
    }

    /// <summary>The last good reading, or null if there has been none.</summary>
    public T? Current { get; private set; }

    /// <summary>A fingerprint that changes when the description does.</summary>
    public string Stamp { get; private set; } = "";

    /// <summary>Gives the last good reading, and waits only if there has never been one.</summary>
    /// <exception cref="SourceException">There has been no good reading, and a new attempt failed too.</exception>
    public async ValueTask<T> GetAsync(RequestScope scope) =>
        Current ?? await StartOrJoinRead(scope.Via).WaitAsync(scope.Cancellation);

    public void Dispose() => _stop.Cancel();

    private Task<T> StartOrJoinRead(string? via)
    {
        lock (_lock)
        {
            if (_latestRead is null || _latestRead.IsCompleted)
                _latestRead = Task.Run(() => ReadAndStoreAsync(new RequestScope(_stop.Token) { Via = via }));
            return _latestRead;
        }
    }

    private async Task<T> ReadAndStoreAsync(RequestScope scope)
    {
        var description = await _read(scope);
        string stamp = Fingerprints.Of(JsonSerializer.Serialize(description));
        if (stamp != Stamp)
        {
            Current = description;
            Stamp = stamp;
        }
        return description;
    }

    private async Task KeepFreshAsync(TimeSpan refresh, TimeProvider clock)
    {
        while (!_stop.IsCancellationRequested)
        {
            Task read = StartOrJoinRead(via: null);
            await read.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

            var pause = Current is null || refresh < RetryDelay ? RetryDelay : refresh;
            await Task.Delay(pause, clock, _stop.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }
}
