namespace MapServer.Rendering.Views;

/// <summary>
/// How current the data is that one layer was loaded from. Sources note it for the flow of execution that asked.
/// Thread-safe.
/// </summary>
internal sealed class Freshness
{
    private static readonly AsyncLocal<Freshness?> Ambient = new();
    private readonly Lock _lock = new();

    public static Freshness? Current
    {
        get => Ambient.Value;
        set => Ambient.Value = value;
    }

    /// <summary>Whether an old copy stood in for data that could not be renewed.</summary>
    public bool IsStale { get; set; }

    /// <summary>When the first of the copies that were used runs out.</summary>
    public DateTimeOffset Expires { get; private set; } = DateTimeOffset.MaxValue;

    /// <summary>What another server said of the values of dimensions that it used.</summary>
    public IReadOnlyList<string> Notices { get; private set; } = [];

    public void Note(string[] notices)
    {
        if (notices.Length == 0)
            return;
        lock (_lock)
            Notices = [.. Notices.Union(notices).Take(8)];
    }

    public void Limit(DateTimeOffset expires)
    {
        lock (_lock)
            Expires = expires < Expires ? expires : Expires;
    }
}
