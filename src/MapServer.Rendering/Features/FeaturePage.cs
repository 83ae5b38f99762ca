namespace MapServer.Rendering.Features;

/// <summary>Features that are read, projected and cached together.</summary>
/// <param name="read">
/// Reads at least what is needed of the features. It may block on a local file. Unless the page
/// <see cref="IsInMemory"/>, it gives new shapes each time, which the caller may use up.
/// </param>
internal sealed class FeaturePage(Box bounds, Func<FeatureNeeds, FeatureTable> read)
{
    private static long _lastSerial;

    /// <summary>Stands for the page in cache keys.</summary>
    public long Serial { get; private init; } = Interlocked.Increment(ref _lastSerial);

    public Box Bounds => bounds;

    /// <summary>Whether the features are held already, so that reading costs nothing.</summary>
    public bool IsInMemory { get; init; }

    /// <summary>Whether the page was made for one view, so that nothing made from it is worth keeping.</summary>
    public bool IsTransient { get; init; }

    public FeatureTable Read(FeatureNeeds needs) => read(needs);

    /// <summary>Makes a stand-in for the page, which shares its cache entries but is read in another way.</summary>
    public FeaturePage WithReader(Func<FeatureNeeds, FeatureTable> otherRead) =>
        new(bounds, otherRead) { Serial = Serial };
}
