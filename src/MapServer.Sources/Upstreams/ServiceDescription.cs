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
    /// <summary>The pause after a failed first reading, and the shortest pause between any two.</summary>
    private static readonly TimeSpan RetryDelay = TimeSpan.FromSeconds(5);

    private readonly Func<RequestScope, Task<T>> _read;
    private readonly CancellationTokenSource _stop = new();
    private readonly Lock _lock = new();
    private Task<T>? _reading;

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
    /// <exception cref="SourceException">There has been no good reading, and this one failed too.</exception>
    public async ValueTask<T> GetAsync(RequestScope scope) =>
        Current ?? await StartOrJoinReading(scope.Via).WaitAsync(scope.Cancellation);

    public void Dispose() => _stop.Cancel();

    private Task<T> StartOrJoinReading(string? via)
    {
        lock (_lock)
        {
            if (_reading is null || _reading.IsCompleted)
                _reading = Task.Run(() => ReadAndStoreAsync(new RequestScope(_stop.Token) { Via = via }));
            return _reading;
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
            Task reading = StartOrJoinReading(via: null);
            await reading.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

            var pause = Current is null || refresh < RetryDelay ? RetryDelay : refresh;
            await Task.Delay(pause, clock, _stop.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }
}
