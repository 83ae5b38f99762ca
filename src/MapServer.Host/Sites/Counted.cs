namespace MapServer.Host.Sites;

/// <summary>Something that several users hold, and that is closed when the last has disposed it. Whoever made it is the first. Thread-safe.</summary>
internal abstract class Counted : IDisposable
{
    private int _users = 1;

    /// <summary>False if it is closed already.</summary>
    public virtual bool TryRetain()
    {
        for (int users = _users; users > 0; users = _users)
        {
            if (Interlocked.CompareExchange(ref _users, users + 1, users) == users)
                return true;
        }
        return false;
    }

    public virtual void Dispose()
    {
        if (Interlocked.Decrement(ref _users) == 0)
            Close();
    }

    protected abstract void Close();
}
