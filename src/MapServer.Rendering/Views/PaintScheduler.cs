using System.Collections.Concurrent;
using System.Runtime.ExceptionServices;

namespace MapServer.Rendering.Views;

/// <summary>Runs painting and encoding in order of arrival on its own threads, so that the thread pool stays free to answer.</summary>
internal sealed class PaintScheduler : IDisposable
{
    private const int QueuePerWorker = 128;
    private readonly BlockingCollection<Action> _queue;
    private int _idle;
    private long _shared;

    public PaintScheduler(int workers)
    {
        (_queue, _idle) = (new(Math.Max(1, workers) * QueuePerWorker), workers);
        for (int i = 0; i < workers; i++)
            new Thread(Work) { IsBackground = true, Name = "paint" }.UnsafeStart();
    }

    /// <summary>Has no workers, so that <see cref="For"/> is a plain loop.</summary>
    public static PaintScheduler Serial { get; } = new(0);

    public int Waiting => _queue.Count;

    /// <summary>How many parts have been done by a worker that would otherwise have been idle.</summary>
    public long SharedParts => Interlocked.Read(ref _shared);

    public bool HasIdleWorker => _idle > _queue.Count;

    /// <summary>The task ends only once the work has stopped or is sure never to start, so its inputs can then be freed.</summary>
    /// <exception cref="OverloadException">The queue is full.</exception>
    public Task<T> RunAsync<T>(Func<T> work, CancellationToken cancellation)
    {
        var task = new TaskCompletionSource<T>(TaskCreationOptions.RunContinuationsAsynchronously);
        int taken = 0;
        var giveUp = cancellation.UnsafeRegister(
            _ =>
            {
                if (Interlocked.Exchange(ref taken, 1) == 0)
                    task.SetCanceled(cancellation);
            },
            null
        );
        bool queued = _queue.TryAdd(() =>
        {
            giveUp.Unregister();
            if (Interlocked.Exchange(ref taken, 1) == 1)
                return;
            try
            {
                task.SetResult(work());
            }
            catch (Exception error)
            {
                task.SetException(error);
            }
        });
        return queued ? task.Task : throw new OverloadException();
    }

    /// <summary>
    /// Does the parts of a job in rising order on the calling thread. Idle workers take some too, until another map waits for them.
    /// It returns or throws only when no part is running.
    /// </summary>
    public void For(int count, Action<int> part)
    {
        if (count == 1)
        {
            part(0);
            return;
        }
        var parts = new Parts(count, part);
        for (bool more = true; more; more = parts.TryRunNext())
        {
            for (int spare = parts.Left - 1; spare > 0 && HasIdleWorker; spare--)
                _queue.TryAdd(Help);
        }
        parts.Finish();

        void Help()
        {
            while (parts.TryRunNext())
            {
                Interlocked.Increment(ref _shared);
                if (_queue.Count > _idle)
                    return;
            }
        }
    }

    public void Dispose() => _queue.CompleteAdding();

    private void Work()
    {
        foreach (var job in _queue.GetConsumingEnumerable())
        {
            Interlocked.Decrement(ref _idle);
            job();
            Interlocked.Increment(ref _idle);
        }
    }

    private sealed class Parts(int count, Action<int> part)
    {
        private readonly object _gate = new();
        private int _next,
            _running;
        private ExceptionDispatchInfo? _failure;

        public int Left => count - _next;

        public bool TryRunNext()
        {
            int index;
            lock (_gate)
            {
                if (_next == count || _failure != null)
                    return false;
                (index, _running) = (_next++, _running + 1);
            }
            try
            {
                part(index);
            }
            catch (Exception error)
            {
                _failure ??= ExceptionDispatchInfo.Capture(error);
            }
            lock (_gate)
            {
                if (--_running == 0)
                    Monitor.Pulse(_gate);
            }
            return true;
        }

        public void Finish()
        {
            lock (_gate)
            {
                while (_running > 0)
                    Monitor.Wait(_gate);
            }
            _failure?.Throw();
        }
    }
}

/// <summary>More work is waiting than can be done in good time.</summary>
internal sealed class OverloadException() : Exception("The server is busy. Try again shortly.");
