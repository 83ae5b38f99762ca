using System.Runtime.InteropServices;
using MapServer.Rendering.Labels.Placements;
using MapServer.Rendering.Pixels;

namespace MapServer.Rendering.Labels.Placers;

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
        SortByRank(labels);
        foreach (var label in labels)
        {
            cancellation.ThrowIfCancellationRequested();
            if (label.Placement is ContinuousPlacement)
                continue;

            var attempt = new Attempt(label, options, Label.MaxAnchorDistancePixels * dpiScale);
            while (label.Fate is null && attempt.MoveNext(conflicts))
                attempt.Accept();

            if (label.Fate is Placed placed)
                conflicts.Add(label, placed.Place);
        }
    }

    /// <summary>
    /// Sorts labels by rank. Comparing copies of the ranks in one array is several times quicker than reading labels.
    /// </summary>
    public static void SortByRank(List<Label> labels)
    {
        using var ranks = new PooledList<Rank>();
        foreach (var label in labels)
            ranks.Add(label.Rank);
        ranks.Span.Sort(CollectionsMarshal.AsSpan(labels));
    }
}
