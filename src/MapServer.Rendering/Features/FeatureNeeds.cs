using System.Collections.Immutable;

namespace MapServer.Rendering.Features;

/// <summary>
/// What is to be read of each feature. A source need read nothing else. Equal needs share cache entries.
/// </summary>
internal sealed record FeatureNeeds
{
    public static FeatureNeeds None { get; } = new();

    public static FeatureNeeds OnlyShapes { get; } = new() { Shapes = true };

    public static FeatureNeeds OnlyIds { get; } = new() { Ids = true };

    /// <summary>Whether the geometry is needed as the source has it, in the source's own CRS.</summary>
    public bool Shapes { get; init; }

    public bool Ids { get; init; }

    /// <summary>The indexes of the fields whose values are needed, in rising order.</summary>
    public ImmutableArray<int> Fields { get; private init; } = [];

    /// <summary>
    /// Features that fail this need not be read. It is set only for a source that
    /// <see cref="FeatureSource.TestsConditions"/>, and as the last step, since a union may drop it.
    /// </summary>
    public Condition Condition { get; init; } = Condition.Always;

    public bool IsEmpty => !Shapes && !Ids && Fields.IsEmpty;

    public static FeatureNeeds OfField(int field) => new() { Fields = [field] };

    public static FeatureNeeds Everything(int fieldCount) =>
        new()
        {
            Shapes = true,
            Ids = true,
            Fields = [.. Enumerable.Range(0, fieldCount)],
        };

    public FeatureNeeds Union(FeatureNeeds other)
    {
        if (other.IsEmpty || Equals(other))
            return this;
        if (IsEmpty)
            return other;

        return new FeatureNeeds
        {
            Shapes = Shapes || other.Shapes,
            Ids = Ids || other.Ids,
            Fields = [.. Fields.Union(other.Fields).Order()],
        };
    }

    public bool Equals(FeatureNeeds? other) =>
        other != null
        && Shapes == other.Shapes
        && Ids == other.Ids
        && Condition == other.Condition
        && Fields.AsSpan().SequenceEqual(other.Fields.AsSpan());

    public override int GetHashCode()
    {
        int hash = HashCode.Combine(Shapes, Ids);
        foreach (int field in Fields)
            hash = HashCode.Combine(hash, field);
        return hash;
    }
}
