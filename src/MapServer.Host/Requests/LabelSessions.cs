using MapServer.Rendering.Labels;

namespace MapServer.Host.Requests;

/// <summary>
/// The label sessions of clients, by the ids that they chose. The one that was used longest ago makes room for a new
/// one. Thread-safe.
/// </summary>
internal sealed class LabelSessions(TimeProvider clock)
{
    public const int MaxIdLength = 128;

    /// <summary>The sessions in the order of their last use, oldest first.</summary>
    private readonly OrderedDictionary<string, Entry> _sessions = [];

    public int Count => _sessions.Count;

    /// <summary>Gives the session with this id, or a new one if it is unknown or has expired.</summary>
    public LabelSession GetOrStart(string id, int maxSessions, TimeSpan maxAge)
    {
        var now = clock.GetUtcNow();
        bool HasExpired(Entry entry) => now - entry.LastUsed > maxAge;

        lock (_sessions)
        {
            // The session is taken out and added again, which moves it to the end as the one used last.
            bool isKnown = _sessions.Remove(id, out var known);
            var session = isKnown && !HasExpired(known) ? known.Session : new LabelSession();

            // Drop the oldest sessions until there is room for this one, and then any others that have expired.
            while (_sessions.Count >= maxSessions)
                _sessions.RemoveAt(0);
            while (_sessions.Count > 0 && HasExpired(_sessions.GetAt(0).Value))
                _sessions.RemoveAt(0);

            _sessions.Add(id, new Entry(session, now));
            return session;
        }
    }

    private readonly record struct Entry(LabelSession Session, DateTimeOffset LastUsed);
}
