using MapServer.Rendering.Columns;
using MapServer.Rendering.Loading;

namespace MapServer.Rendering.Features;

/// <summary>Vector data, which is read in pages of features that lie near each other.</summary>
public abstract class FeatureSource : DataSource
{
    internal abstract IReadOnlyList<string> Fields { get; }

    /// <summary>The type of each of the <see cref="Fields"/>.</summary>
    internal abstract IReadOnlyList<FieldType> FieldTypes { get; }

    /// <summary>0 if all features are points, 1 for lines, 2 for areas, and null for a mixture.</summary>
    internal abstract int? GeometryDimension { get; }

    /// <summary>
    /// How many broken features have been left out. In a database, one is counted each time that it is read.
    /// </summary>
    internal long SkippedFeatures { get; set; }

    /// <summary>Whether an unknown field counts as empty rather than as an error, as it does in a feed.</summary>
    internal virtual bool MayLackFields => IsSnapshot;

    /// <summary>Whether this is one state of a <see cref="LiveSource"/>.</summary>
    internal bool IsSnapshot { get; set; }

    /// <summary>Whether the source gains from being told a <see cref="FeatureNeeds.Condition"/>.</summary>
    internal virtual bool TestsConditions => false;

    /// <summary>The area in which features can be, in the source's CRS and in degrees.</summary>
    internal virtual (Box Bounds, GeoExtent Extent) SearchArea => (Bounds, Extent);

    /// <summary>The pages that may hold features within any of the boxes.</summary>
    /// <param name="needs">
    /// What will be read of the pages beside their geometry, for a source that fetches them now.
    /// </param>
    /// <exception cref="SourceException">The data is out of reach.</exception>
    /// <exception cref="ViewLimitException">The boxes hold too much data.</exception>
    internal abstract ValueTask<IReadOnlyList<FeaturePage>> FindAsync(
        Box[] boxes,
        FeatureNeeds needs,
        RequestScope scope
    );

    /// <summary>
    /// Announces pages from <see cref="FindAsync"/> that are about to be read, roughly in this order. Gives a page to
    /// read in place of each, with the same serial. A source can so read many pages in one pass over its file.
    /// </summary>
    internal virtual IReadOnlyList<FeaturePage> PlanReads(IReadOnlyList<FeaturePage> wanted) => wanted;

    /// <summary>The values that a field has, in any order and perhaps with repeats.</summary>
    internal abstract IEnumerable<Value> ValuesOf(int field);

    /// <summary>The index of a field. Letter case counts only where it tells two fields apart.</summary>
    internal static int? FindField(IReadOnlyList<string> fields, string name) =>
        FindField(fields, name, StringComparison.Ordinal)
        ?? FindField(fields, name, StringComparison.OrdinalIgnoreCase);

    private static int? FindField(IReadOnlyList<string> fields, string name, StringComparison comparison)
    {
        for (int i = 0; i < fields.Count; i++)
        {
            if (fields[i].Equals(name, comparison))
                return i;
        }
        return null;
    }
}
