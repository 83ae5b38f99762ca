namespace MapServer.Rendering.Loading;

/// <summary>How current the data is that one layer was loaded from. Its source fills this in. Thread-safe.</summary>
internal sealed class Freshness
{
    private const int MaxNotices = 8;
    private readonly Lock _lock = new();

    /// <summary>Whether an old copy stood in for data that could not be renewed.</summary>
    public bool IsStale { get; set; }

    /// <summary>The earliest time at which any of the cached copies that were used expires.</summary>
    public DateTimeOffset Expires { get; private set; } = DateTimeOffset.MaxValue;

    /// <summary>Another server's warnings about the values of dimensions that it used.</summary>
    public IReadOnlyList<string> Notices { get; private set; } = [];

    public void AddNotices(string[] notices)
    {
        if (notices.Length == 0)
            return;
        lock (_lock)
            Notices = [.. Notices.Union(notices).Take(MaxNotices)];
    }

    /// <summary>Notes that a copy was used which runs out at the given time.</summary>
    public void ExpireBy(DateTimeOffset expires)
    {
        lock (_lock)
        {
            if (expires < Expires)
                Expires = expires;
        }
    }
}
