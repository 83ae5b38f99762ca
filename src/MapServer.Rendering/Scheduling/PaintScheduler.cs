using System.Collections.Concurrent;

namespace MapServer.Rendering.Scheduling;

/// <summary>
/// Runs painting and encoding in order of arrival. It has threads of its own, so that the thread pool stays free to
/// answer requests.
/// </summary>
internal sealed class PaintScheduler : IDisposable
{
    private const int QueuePerWorker = 128;
    private readonly BlockingCollection<Action> _queue;
    private int _idleWorkers;
    private long _sharedParts;

    public PaintScheduler(int workers)
    {
        _queue = new BlockingCollection<Action>(boundedCapacity: Math.Max(1, workers) * QueuePerWorker);
        _idleWorkers = workers;
        for (int i = 0; i < workers; i++)
            new Thread(Work) { IsBackground = true, Name = "paint" }.UnsafeStart();
    }

    /// <summary>A scheduler without workers, whose <see cref="For"/> is a plain loop.</summary>
    public static PaintScheduler Serial { get; } = new(workers: 0);

    /// <summary>How many jobs are queued.</summary>
    public int Waiting => _queue.Count;

    /// <summary>How many parts have been done by a worker that would otherwise have been idle.</summary>
    public long SharedParts => Interlocked.Read(ref _sharedParts);

    /// <summary>Whether a worker would still be idle once every queued job has been taken.</summary>
    public bool HasIdleWorker => _idleWorkers > _queue.Count;

    /// <summary>
    /// Queues work for a worker. The task ends only once the work has stopped or is sure never to start, so its inputs
    /// can then be freed.
    /// </summary>
    /// <exception cref="OverloadException">The queue is full.</exception>
    public Task<T> RunAsync<T>(Func<T> work, CancellationToken cancellation)
    {
        var completion = new TaskCompletionSource<T>(TaskCreationOptions.RunContinuationsAsynchronously);

        // A worker and the cancellation race for the job, and only the first to claim it ends the task.
        bool isClaimed = false;
        var registration = cancellation.UnsafeRegister(_ => CancelIfNotBegun(), state: null);
        if (!_queue.TryAdd(RunIfNotCancelled))
            throw new OverloadException();
        return completion.Task;

        bool TryClaim() => !Interlocked.Exchange(ref isClaimed, true);

        void CancelIfNotBegun()
        {
            if (TryClaim())
                completion.SetCanceled(cancellation);
        }

        void RunIfNotCancelled()
        {
            registration.Unregister();
            if (!TryClaim())
                return;
            try
            {
                completion.SetResult(work());
            }
            catch (Exception error)
            {
                completion.SetException(error);
            }
        }
    }

    /// <summary>
    /// Does the parts of a job in rising order on the calling thread. Idle workers take some too, until another map
    /// waits for them. It returns or throws only when no part is running.
    /// </summary>
    public void For(int count, Action<int> part)
    {
        if (count == 1)
        {
            part(0);
            return;
        }

        var parts = new JobParts(count, part);
        do
        {
            InviteIdleWorkers(parts);
        } while (parts.TryRunNext());
        parts.Finish();
    }

    public void Dispose() => _queue.CompleteAdding();

    /// <summary>
    /// Asks idle workers to help, one for each part that is left. One part is kept back for the calling thread.
    /// </summary>
    private void InviteIdleWorkers(JobParts parts)
    {
        for (int spare = parts.NotBegunCount - 1; spare > 0 && HasIdleWorker; spare--)
            _queue.TryAdd(() => HelpWith(parts));
    }

    private void HelpWith(JobParts parts)
    {
        while (parts.TryRunNext())
        {
            Interlocked.Increment(ref _sharedParts);
            bool anotherJobWaits = _queue.Count > _idleWorkers;
            if (anotherJobWaits)
                return;
        }
    }

    private void Work()
    {
        foreach (var job in _queue.GetConsumingEnumerable())
        {
            Interlocked.Decrement(ref _idleWorkers);
            job();
            Interlocked.Increment(ref _idleWorkers);
        }
    }
}
