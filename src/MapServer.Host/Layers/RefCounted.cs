namespace MapServer.Host.Layers;

/// <summary>
/// Something that several users hold, and that is closed when the last has disposed it. Whoever made it is the first
/// user. Thread-safe.
/// </summary>
internal abstract class RefCounted : IDisposable
{
    private int _users = 1;

    /// <summary>Adds a user, who must dispose it in turn. Gives false if it is closed already.</summary>
    public virtual bool TryRetain()
    {
        while (true)
        {
            int users = _users;
            if (users <= 0)
                return false;
            if (Interlocked.CompareExchange(ref _users, users + 1, users) == users)
                return true;
        }
    }

    public virtual void Dispose()
    {
        if (Interlocked.Decrement(ref _users) == 0)
            Close();
    }

    protected abstract void Close();
}
