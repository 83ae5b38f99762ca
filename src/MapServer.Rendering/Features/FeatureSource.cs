namespace MapServer.Rendering.Features;

/// <summary>Vector data, which is read in pages of features that lie near each other.</summary>
public abstract class FeatureSource : DataSource
{
    internal abstract IReadOnlyList<string> Fields { get; }

    /// <summary>0 if all features are points, 1 for lines, 2 for areas, and null for a mixture.</summary>
    internal abstract int? GeometryDimension { get; }

    /// <summary>How many broken features have been left out. A database's are counted each time that they are met.</summary>
    internal long SkippedFeatures { get; set; }

    /// <summary>Whether a field that it lacks is taken to be empty, as in one state of a feed.</summary>
    internal virtual bool MayLackFields => IsSnapshot;

    internal bool IsSnapshot { get; set; }

    /// <summary>Where features can be.</summary>
    internal virtual (Box Bounds, GeoExtent Extent) SearchArea => (Bounds, Extent);

    /// <summary>The pages that may hold features within any of the boxes.</summary>
    /// <exception cref="SourceException">The data is out of reach.</exception>
    /// <exception cref="ViewLimitException">The boxes hold too much of it.</exception>
    internal abstract ValueTask<IReadOnlyList<FeaturePage>> FindAsync(
        Box[] boxes,
        bool withValues,
        CancellationToken cancellation
    );

    /// <summary>The values that a field has, in any order and perhaps with repeats.</summary>
    internal abstract IEnumerable<Value> ValuesOf(int field);

    /// <summary>The index of a field. Letter case counts only where it tells two fields apart.</summary>
    internal static int? FindField(IReadOnlyList<string> fields, string name)
    {
        foreach (
            var comparison in (ReadOnlySpan<StringComparison>)
                [StringComparison.Ordinal, StringComparison.OrdinalIgnoreCase]
        )
        {
            for (int i = 0; i < fields.Count; i++)
            {
                if (fields[i].Equals(name, comparison))
                    return i;
            }
        }
        return null;
    }
}

/// <summary>Features that are read, projected and cached together.</summary>
/// <param name="read">Reads them, with their values or perhaps without. It may block on a local file.</param>
internal sealed class FeaturePage(Box bounds, Func<bool, FeatureTable> read)
{
    private static long _made;

    /// <summary>Stands for the page in cache keys.</summary>
    public long Serial { get; } = Interlocked.Increment(ref _made);

    public Box Bounds => bounds;

    /// <summary>Whether the features are held already, so that reading costs nothing.</summary>
    public bool IsInMemory { get; init; }

    /// <summary>Whether the page was made for one view, so that nothing made from it is worth keeping.</summary>
    public bool IsTransient { get; init; }

    public FeatureTable Read(bool withValues) => read(withValues);
}
