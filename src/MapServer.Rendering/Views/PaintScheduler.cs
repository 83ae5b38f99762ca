using System.Collections.Concurrent;

namespace MapServer.Rendering.Views;

/// <summary>Runs painting and encoding in order of arrival on its own threads, so that the thread pool stays free to answer.</summary>
internal sealed class PaintScheduler : IDisposable
{
    private const int QueuePerWorker = 128;
    private readonly BlockingCollection<Action> _queue;

    public PaintScheduler(int workers)
    {
        _queue = new(workers * QueuePerWorker);
        for (int i = 0; i < workers; i++) new Thread(Work) { IsBackground = true, Name = "paint" }.UnsafeStart();
    }

    /// <summary>The task ends only once the work has stopped or is sure never to start, so its inputs can then be freed.</summary>
    /// <exception cref="OverloadException">The queue is full.</exception>
    public Task<T> RunAsync<T>(Func<T> work, CancellationToken cancellation)
    {
        var task = new TaskCompletionSource<T>(TaskCreationOptions.RunContinuationsAsynchronously);
        bool queued = _queue.TryAdd(() =>
        {
            try
            {
                cancellation.ThrowIfCancellationRequested();
                task.SetResult(work());
            }
            catch (Exception error)
            {
                task.SetException(error);
            }
        });
        return queued ? task.Task : throw new OverloadException();
    }

    public void Dispose() => _queue.CompleteAdding();

    private void Work()
    {
        foreach (var job in _queue.GetConsumingEnumerable()) job();
    }
}

/// <summary>More work is waiting than can be done in good time.</summary>
internal sealed class OverloadException() : Exception("The server is busy. Try again shortly.");
