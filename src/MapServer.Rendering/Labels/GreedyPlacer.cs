using System.Runtime.InteropServices;

namespace MapServer.Rendering.Labels;

/// <summary>Places labels that are all known, one after another in order of priority.</summary>
internal static class GreedyPlacer
{
    /// <summary>Sorts the labels, and sets the fate of each.</summary>
    public static void Place(List<Label> labels, Conflicts conflicts, LabelOptions options, double dpiScale, CancellationToken cancellation)
    {
        Sort(labels);
        foreach (var label in labels)
        {
            cancellation.ThrowIfCancellationRequested();
            var attempt = new Attempt(label, options, Label.LongestReach * dpiScale);
            while (label.Fate is null && attempt.MoveNext(conflicts)) attempt.Accept();
            if (label.Fate is Placed(var place)) conflicts.Add(label, place);
        }
    }

    /// <summary>By keys that lie side by side, which is several times quicker than following references.</summary>
    public static void Sort(List<Label> labels)
    {
        var keys = new Rank[labels.Count];
        for (int i = 0; i < keys.Length; i++) keys[i] = new(labels[i].Priority, labels[i].TieBreak);
        keys.AsSpan().Sort(CollectionsMarshal.AsSpan(labels));
    }

    private readonly record struct Rank(double Priority, ulong TieBreak) : IComparable<Rank>
    {
        public int CompareTo(Rank other) => Priority != other.Priority ? Priority < other.Priority ? -1 : 1 : TieBreak.CompareTo(other.TieBreak);
    }
}
