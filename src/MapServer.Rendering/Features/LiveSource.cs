using MapServer.Rendering.Columns;
using MapServer.Rendering.Loading;

namespace MapServer.Rendering.Features;

/// <summary>One whole state of a live source.</summary>
/// <param name="IsStale">Whether a newer state exists, or may exist, but cannot be read.</param>
internal sealed record Snapshot(FeatureSource Features, bool IsStale = false);

/// <summary>
/// A source whose features are replaced as a whole from time to time, and are read through snapshots. Its fields are
/// all those that any snapshot has had.
/// </summary>
internal abstract class LiveSource : FeatureSource
{
    /// <summary>The last snapshot that was taken, or an empty one. It may be old.</summary>
    public abstract FeatureSource Latest { get; }

    internal sealed override bool IsVolatile => true;

    internal sealed override bool MayLackFields => Fields.Count == 0;

    /// <summary>A field's type can change from one state of a feed to the next.</summary>
    internal sealed override IReadOnlyList<FieldType> FieldTypes => [.. Fields.Select(_ => FieldType.Mixed)];

    internal sealed override int? GeometryDimension => Latest.GeometryDimension;

    /// <exception cref="SourceException">The data cannot be read, and no older snapshot may stand in.</exception>
    public abstract Task<Snapshot> TakeAsync(RequestScope scope);

    internal sealed override ValueTask<IReadOnlyList<FeaturePage>> FindAsync(
        Box[] boxes,
        FeatureNeeds needs,
        RequestScope scope
    ) => Latest.FindAsync(boxes, needs, scope);

    internal sealed override IEnumerable<Value> ValuesOf(int field) =>
        throw new SourceException(
            "The values of a live source change, so they cannot be listed. "
                + "A request can choose among them with CQL_FILTER."
        );
}
