namespace MapServer.Rendering.Labels;

/// <summary>Remembers where the labels of a series of maps were, so that they stay there. Thread-safe.</summary>
public sealed class LabelSession
{
    /// <summary>Bounds the memory. Those of the lowest priority are forgotten.</summary>
    internal const int MostLabels = 5000;

    private volatile Frame? _last;

    /// <summary>A map that is asked for again starts from what it started from before, and so comes out the same.</summary>
    /// <param name="content">A fingerprint of the view and its layers; null if they can change unseen.</param>
    internal LabelMemory Recall(Viewport view, string? content, LabelOptions options)
    {
        var before =
            _last is not { } last ? null
            : content != null && last.Content == content ? last.Before
            : last.After;
        double ratio = view.ScaleDenominator / before?.View.ScaleDenominator ?? 0;
        bool isNear =
            before != null
            && before.View.Crs.Equals(view.Crs)
            && ratio >= options.MinSessionRatio
            && ratio <= options.MaxSessionRatio;
        return new(view, isNear ? before : null);
    }

    internal void Remember(LabelMemory memory, string? content, List<Label> labels)
    {
        var (view, toMap) = (memory.View, memory.View.PixelToMap);
        Spot SpotOf(Label label, Candidate place) =>
            new(
                toMap.Apply(label.Placement.IsAlongLine ? place.Middle : label.Anchor),
                (place.Middle - label.Anchor) * (1 / view.DpiScale)
            );
        var spots = labels
            .Where(label => label is { Fate: Placed, Text: not null })
            .Take(MostLabels)
            .ToLookup(label => label.Identity, label => SpotOf(label, ((Placed)label.Fate!).Place));
        _last = new(content, memory.Before, new(view, spots));
    }

    private sealed record Frame(string? Content, Spots? Before, Spots After);
}

/// <param name="Offset">From the anchor to the label's middle.</param>
internal readonly record struct Spot(Xy Anchor, Xy Offset);

/// <summary>The labels of one map by their identities, with anchors on the map and offsets at scale 1.</summary>
internal sealed record Spots(Viewport View, ILookup<ulong, Spot> ByIdentity);

/// <summary>What a session knows when a map begins.</summary>
internal sealed record LabelMemory(Viewport View, Spots? Before)
{
    private readonly Affine _toPixels = View.PixelToMap.Invert();

    /// <summary>In the pixels of the new map.</summary>
    public IEnumerable<Spot> Find(ulong identity) =>
        Before?.ByIdentity[identity].Select(spot => new Spot(_toPixels.Apply(spot.Anchor), spot.Offset * View.DpiScale))
        ?? [];

    public Spot? Find(ulong identity, Xy anchor) =>
        Find(identity).Select(spot => (Spot?)spot).MinBy(spot => (spot!.Value.Anchor - anchor).Length);
}
