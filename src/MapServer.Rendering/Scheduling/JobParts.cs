using System.Runtime.ExceptionServices;

namespace MapServer.Rendering.Scheduling;

/// <summary>The numbered parts of one job, which several threads take in rising order. Thread-safe.</summary>
internal sealed class JobParts(int count, Action<int> runPart)
{
    private readonly object _gate = new();
    private int _next;
    private int _running;
    private ExceptionDispatchInfo? _failure;

    /// <summary>How many parts nobody has begun.</summary>
    public int NotBegunCount => count - _next;

    /// <summary>
    /// Runs the next part, and keeps any exception for <see cref="Finish"/>. Gives false without running anything if no
    /// part is left, or if an earlier one has failed.
    /// </summary>
    public bool TryRunNext()
    {
        int index;
        lock (_gate)
        {
            if (_next == count || _failure != null)
                return false;
            index = _next;
            _next++;
            _running++;
        }

        try
        {
            runPart(index);
        }
        catch (Exception error)
        {
            _failure ??= ExceptionDispatchInfo.Capture(error);
        }

        lock (_gate)
        {
            _running--;
            if (_running == 0)
                Monitor.Pulse(_gate);
        }
        return true;
    }

    /// <summary>Waits for the parts that other threads are still running, and throws the first failure.</summary>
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
