using MapServer.Rendering.Loading;

namespace MapServer.Rendering.Caching;

/// <summary>
/// Lets concurrent callers with equal keys share one piece of work. The work is cancelled only when the last of them
/// has stopped waiting. Thread-safe.
/// </summary>
internal sealed class SharedLoads
{
    private readonly Dictionary<object, RunningLoad> _running = [];

    /// <summary>
    /// Starts the work on the thread pool, unless it is running already, and waits for its result. The work gets the
    /// scope of the caller that started it, with a cancellation of its own.
    /// </summary>
    public async Task<T> RunAsync<T>(object key, Func<RequestScope, Task<T>> work, RequestScope scope)
    {
        scope.Cancellation.ThrowIfCancellationRequested();
        var load = JoinOrStart(key, work, scope);
        try
        {
            return await ((Task<T>)load.Work).WaitAsync(scope.Cancellation);
        }
        finally
        {
            bool wasLastWaiter = Leave(key, load);
            if (wasLastWaiter && !load.Work.IsCompleted)
                await load.Cancellation.CancelAsync();
        }
    }

    private RunningLoad JoinOrStart<T>(object key, Func<RequestScope, Task<T>> work, RequestScope firstCaller)
    {
        lock (_running)
        {
            if (!_running.TryGetValue(key, out var load))
            {
                var cancellation = new CancellationTokenSource();
                var shared = firstCaller with { Cancellation = cancellation.Token };
                var task = Task.Run(() => work(shared), cancellation.Token);
                load = new RunningLoad(task, cancellation);
                _running[key] = load;
            }
            load.Waiters++;
            return load;
        }
    }

    /// <returns>Whether nobody waits for the load any more.</returns>
    private bool Leave(object key, RunningLoad load)
    {
        lock (_running)
        {
            load.Waiters--;
            bool isOver = load.Waiters == 0 || load.Work.IsCompleted;

            // A newer load may have taken the key since this one ended.
            if (isOver && _running.GetValueOrDefault(key) == load)
                _running.Remove(key);
            return load.Waiters == 0;
        }
    }

    private sealed class RunningLoad(Task work, CancellationTokenSource cancellation)
    {
        public Task Work => work;

        public CancellationTokenSource Cancellation => cancellation;

        public int Waiters { get; set; }
    }
}
