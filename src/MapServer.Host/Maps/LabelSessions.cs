using MapServer.Rendering.Labels;

namespace MapServer.Host.Maps;

/// <summary>The label sessions of clients, by the ids that they chose. The one that was used longest ago makes room for a new one. Thread-safe.</summary>
internal sealed class LabelSessions(TimeProvider clock)
{
    public const int LongestId = 128;
    private readonly OrderedDictionary<string, (LabelSession Session, DateTimeOffset Used)> _sessions = [];

    public int Count => _sessions.Count;

    public LabelSession Find(string id, int most, TimeSpan age)
    {
        var now = clock.GetUtcNow();
        lock (_sessions)
        {
            var session = _sessions.Remove(id, out var known) && now - known.Used <= age ? known.Session : new();
            while (_sessions.Count >= most || _sessions.Count > 0 && now - _sessions.GetAt(0).Value.Used > age)
                _sessions.RemoveAt(0);
            _sessions.Add(id, (session, now));
            return session;
        }
    }
}
