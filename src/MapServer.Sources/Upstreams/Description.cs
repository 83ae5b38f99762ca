using System.Text.Json;
using MapServer.Rendering.Caching;

namespace MapServer.Sources.Upstreams;

/// <summary>What a service says of itself, read in the background and kept fresh. The last good reading outlasts failures. Thread-safe.</summary>
internal sealed class Description<T> : IDisposable
    where T : class
{
    private static readonly TimeSpan Retry = TimeSpan.FromSeconds(5);
    private readonly Func<CancellationToken, Task<T>> _read;
    private readonly CancellationTokenSource _stop = new();
    private readonly Lock _lock = new();
    private Task<T>? _reading;

    public Description(Func<CancellationToken, Task<T>> read, TimeSpan refresh, TimeProvider clock)
    {
        _read = read;
        using (ExecutionContext.SuppressFlow())
            _ = Task.Run(() => KeepFreshAsync(refresh, clock));
    }

    public T? Current { get; private set; }

    /// <summary>Changes when the description does.</summary>
    public string Stamp { get; private set; } = "";

    /// <summary>Waits only if there has never been a good reading.</summary>
    /// <exception cref="SourceException">There is none now either.</exception>
    public async ValueTask<T> GetAsync(CancellationToken cancellation) =>
        Current ?? await ReadAsync().WaitAsync(cancellation);

    public void Dispose() => _stop.Cancel();

    private Task<T> ReadAsync()
    {
        lock (_lock)
        {
            return _reading is { IsCompleted: false }
                ? _reading
                : _reading = Task.Run(async () =>
                {
                    var read = await _read(_stop.Token);
                    string stamp = Fingerprints.Of(JsonSerializer.Serialize(read));
                    if (stamp != Stamp)
                        (Current, Stamp) = (read, stamp);
                    return read;
                });
        }
    }

    private async Task KeepFreshAsync(TimeSpan refresh, TimeProvider clock)
    {
        while (!_stop.IsCancellationRequested)
        {
            await ((Task)ReadAsync()).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            await Task.Delay(Current is null || refresh < Retry ? Retry : refresh, clock, _stop.Token)
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }
}
