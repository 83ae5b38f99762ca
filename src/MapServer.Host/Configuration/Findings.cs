namespace MapServer.Host.Configuration;

/// <summary>The faults and warnings met while a site is opened, each with its place. Thread-safe.</summary>
internal sealed class Findings
{
    private readonly Dictionary<object, (string File, long Line)> _places = new(ReferenceEqualityComparer.Instance);
    private readonly List<(long Line, bool IsFault, string Text)> _all = [];

    /// <summary>Whether other map servers are waited for, so that their faults are found too.</summary>
    public bool WaitsForUpstreams { get; init; }

    public IReadOnlyList<string> Faults => Sorted(faults: true);

    public IReadOnlyList<string> Warnings => Sorted(faults: false);

    /// <summary>Notes where a configuration object was written.</summary>
    public void Locate(object value, string file, long line)
    {
        lock (_all)
            _places[value] = (file, line);
    }

    public void Fault(string file, long line, string message) => Add((file, line), true, message);

    /// <param name="about">The configuration object that is at fault, if any.</param>
    public void Fault(object? about, string message) => Add(PlaceOf(about), true, message);

    public void Warn(object? about, string message) => Add(PlaceOf(about), false, message);

    private (string File, long Line)? PlaceOf(object? about)
    {
        lock (_all)
            return about != null && _places.TryGetValue(about, out var place) ? place : null;
    }

    private void Add((string File, long Line)? place, bool isFault, string message)
    {
        lock (_all)
            _all.Add((place?.Line ?? 0, isFault, place is var (file, line) ? $"{file}:{line}: {message}" : message));
    }

    private string[] Sorted(bool faults)
    {
        lock (_all)
        {
            return
            [
                .. _all.Where(found => found.IsFault == faults)
                    .OrderBy(found => found.Line)
                    .Select(found => found.Text)
                    .Distinct(),
            ];
        }
    }
}
