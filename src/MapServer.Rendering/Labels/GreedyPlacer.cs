using System.Runtime.InteropServices;
using MapServer.Rendering.Labels.Placements;
using MapServer.Rendering.Pixels;

namespace MapServer.Rendering.Labels;

/// <summary>Places labels that are all known, one after another in order of priority.</summary>
internal static class GreedyPlacer
{
    /// <summary>Sorts the labels, and sets the fate of each that is not continuous.</summary>
    public static void Place(
        List<Label> labels,
        Conflicts conflicts,
        LabelOptions options,
        double dpiScale,
        CancellationToken cancellation
    )
    {
        Sort(labels);
        foreach (var label in labels)
        {
            cancellation.ThrowIfCancellationRequested();
            if (label.Placement is ContinuousPlacement)
                continue;
            var attempt = new Attempt(label, options, Label.LongestReach * dpiScale);
            while (label.Fate is null && attempt.MoveNext(conflicts))
                attempt.Accept();
            if (label.Fate is Placed(var place))
                conflicts.Add(label, place);
        }
    }

    /// <summary>By keys that lie side by side, which is several times quicker than following references.</summary>
    public static void Sort(List<Label> labels)
    {
        using var keys = new PooledList<Rank>();
        foreach (var label in labels)
            keys.Add(label.Rank);
        keys.Span.Sort(CollectionsMarshal.AsSpan(labels));
    }
}
