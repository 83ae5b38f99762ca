using System.Globalization;

namespace MapServer.Rendering.Labels;

/// <summary>The feature that a label belongs to.</summary>
/// <param name="Layer">The index of its layer among those with labels, bottom first; -1 for a decoration.</param>
/// <param name="SourceId">The id that the source gave the feature, or null if its number serves as its id.</param>
internal readonly record struct LabelOwner(int Layer, long Number, string? SourceId)
{
    /// <summary>The owner of the obstacles that keep labels off decorations.</summary>
    public static LabelOwner Decoration => new(Layer: -1, Number: 0, SourceId: null);

    public string Id => SourceId ?? Number.ToString(CultureInfo.InvariantCulture);
}
