namespace MapServer.Host.Configuration;

/// <summary>Collects the faults and warnings met while a site is opened, each with its place. Thread-safe.</summary>
internal sealed class Findings
{
    private readonly Lock _lock = new();
    private readonly Dictionary<object, Place> _places = new(ReferenceEqualityComparer.Instance);
    private readonly Dictionary<object, string> _foldersBySource = new(ReferenceEqualityComparer.Instance);
    private readonly List<Finding> _faults = [];
    private readonly List<Finding> _warnings = [];

    /// <summary>Whether opening the site waits for upstream map servers, to find their faults too.</summary>
    public bool WaitsForUpstreams { get; init; }

    /// <summary>
    /// Whether the site is opened only to find all that is wrong with it, so that no fault is spared.
    /// </summary>
    public bool IsCheck { get; init; }

    /// <summary>The faults in the order of their lines, without repeats.</summary>
    public IReadOnlyList<string> Faults => SortedTexts(_faults);

    /// <summary>The warnings in the order of their lines, without repeats.</summary>
    public IReadOnlyList<string> Warnings => SortedTexts(_warnings);

    /// <summary>Notes where a configuration object was written, for later findings about it.</summary>
    public void RecordPlace(object value, string file, long line)
    {
        lock (_lock)
            _places[value] = new Place(file, line);
    }

    /// <summary>Notes that nobody named a source, since it was found by looking in a folder.</summary>
    public void RecordFolder(object source, string folder)
    {
        lock (_lock)
            _foldersBySource[source] = folder;
    }

    /// <summary>The folder in which a source was found; null for one that was named.</summary>
    public string? FolderOf(object? source)
    {
        lock (_lock)
            return source is null ? null : _foldersBySource.GetValueOrDefault(source);
    }

    /// <summary>
    /// Reports what keeps a layer from being opened. A site can do without a file that was found in a folder, so that
    /// is only a warning, except in a check.
    /// </summary>
    public void LayerFault(LayerConfiguration layer, object? about, string message)
    {
        if (IsCheck || FolderOf(layer.Source) is null)
            Fault(about, message);
        else
            Warn(about, $"Left out: {message}");
    }

    public void Fault(string file, long line, string message) => Add(_faults, new Place(file, line), message);

    /// <param name="about">The configuration object that is at fault, if any.</param>
    public void Fault(object? about, string message) => Add(_faults, PlaceOf(about), message);

    /// <param name="about">The configuration object that the warning concerns, if any.</param>
    public void Warn(object? about, string message) => Add(_warnings, PlaceOf(about), message);

    private Place? PlaceOf(object? about)
    {
        if (about is null)
            return null;

        lock (_lock)
            return _places.GetValueOrDefault(about);
    }

    private void Add(List<Finding> findings, Place? place, string message)
    {
        string text = place is null ? message : $"{place.File}:{place.Line}: {message}";
        lock (_lock)
            findings.Add(new Finding(place?.Line ?? 0, text));
    }

    private string[] SortedTexts(List<Finding> findings)
    {
        lock (_lock)
        {
            var texts = findings.OrderBy(finding => finding.Line).Select(finding => finding.Text);
            return texts.Distinct().ToArray();
        }
    }

    /// <summary>A line of a configuration file.</summary>
    private sealed record Place(string File, long Line);

    /// <summary>A fault or a warning. Its line is 0 if it has no place.</summary>
    private sealed record Finding(long Line, string Text);
}
