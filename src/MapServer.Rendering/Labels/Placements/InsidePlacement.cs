using MapServer.Rendering.Rasterizing;

namespace MapServer.Rendering.Labels.Placements;

/// <summary>On the anchor of an area, or a little aside from it.</summary>
/// <param name="edges">Those of the area that are near the anchor, two points for each.</param>
internal sealed class InsidePlacement(Xy[] edges, Xy offset, Xy axis, bool mustFit) : Placement
{
    /// <summary>In half widths and half heights of the label.</summary>
    private static readonly Xy[] Shifts =
    [
        default,
        new(0, -1.2),
        new(0, 1.2),
        new(-0.5, 0),
        new(0.5, 0),
        new(0, -2.4),
        new(0, 2.4),
        new(-0.5, -2.4),
        new(0.5, 2.4),
        new(0.5, -2.4),
        new(-0.5, 2.4),
    ];

    public override int Count => Shifts.Length;

    public override long Bytes => 16L * edges.Length;

    /// <summary>Keeps the edges that any candidate could meet.</summary>
    public static InsidePlacement Near(Xy anchor, Xy half, IEnumerable<Xy[]> rings, Xy offset, Xy axis, bool mustFit)
    {
        var around = new TurnedBox(anchor + offset, axis, 1.5 * half.X, 3.4 * half.Y).Bounds.Union(Box.Around(anchor));
        List<Xy> edges = [];
        foreach (var ring in rings)
        {
            for (int i = 1; i < ring.Length; i++)
            {
                if (Polylines.Clip(ring[i - 1], ring[i], around) != null)
                    edges.AddRange(ring[i - 1], ring[i]);
            }
        }
        return new([.. edges], offset, axis, mustFit);
    }

    /// <summary>A label that sticks out is tolerated if its middle is still inside.</summary>
    public override Candidate Propose(Label label, int index)
    {
        var box = new TurnedBox(label.Anchor + offset, axis, label.Half.X, label.Half.Y);
        box = box with { Center = box.At(Shifts[index].X, Shifts[index].Y) };
        bool sticksOut = false,
            isInside = true;
        var (start, path) = (label.Anchor, box.Center - label.Anchor);
        for (int i = 0; i < edges.Length; i += 2)
        {
            Xy from = edges[i],
                to = edges[i + 1];
            sticksOut = sticksOut || box.Crosses(from, to);
            if (
                path.Cross(from - start) > 0 != path.Cross(to - start) > 0
                && (to - from).Cross(start - from) > 0 != (to - from).Cross(box.Center - from) > 0
            )
            {
                isInside = !isInside;
            }
        }
        return isInside && !sticksOut ? new(box) : new(box, Hindrance.Fit, !mustFit && (isInside || index == 0));
    }
}
