using System.Runtime.CompilerServices;
using MapServer.Rendering.Primitives;

namespace MapServer.Rendering.Labels.Placements;

/// <summary>Proposes places on the anchor of an area, or a little aside from it.</summary>
/// <param name="edgeEnds">The area's edges that are near the anchor, as two points for each.</param>
/// <param name="axis">The unit vector along the text's baseline.</param>
internal sealed class InsidePlacement(Xy[] edgeEnds, Xy offset, Xy axis, bool mustFit) : Placement
{
    // How far any candidate reaches, in half widths and half heights: the largest shift, plus the label itself.
    private const double ReachAcross = 1.5;
    private const double ReachDown = 3.4;

    private const long BytesPerPoint = 16;

    /// <summary>How far each candidate lies from the first, in half widths and half heights of the label.</summary>
    private static readonly Xy[] Shifts =
    [
        new(0, 0),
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

    public override long Bytes => BytesPerPoint * edgeEnds.Length;

    /// <summary>Makes a placement that keeps only those edges of the rings that a candidate could meet.</summary>
    public static InsidePlacement Near(Xy anchor, Xy halfSize, List<Xy[]> rings, Xy offset, Xy axis, bool mustFit)
    {
        var allCandidates = new TurnedBox(anchor + offset, axis, ReachAcross * halfSize.X, ReachDown * halfSize.Y);
        var nearCandidates = allCandidates.Bounds.Union(Box.Around(anchor));
        List<Xy> edgeEnds = [];
        foreach (var ring in rings)
        {
            for (int i = 1; i < ring.Length; i++)
            {
                if (Polylines.Clip(ring[i - 1], ring[i], nearCandidates) != null)
                    edgeEnds.AddRange(ring[i - 1], ring[i]);
            }
        }

        return new InsidePlacement([.. edgeEnds], offset, axis, mustFit);
    }

    /// <summary>
    /// Gives a candidate, which is flawed if it sticks out of the area. Unless the label must fit, that is tolerated
    /// for the first candidate and for any whose middle is still inside.
    /// </summary>
    public override Candidate Propose(Label label, int index)
    {
        var unshifted = new TurnedBox(label.Anchor + offset, axis, label.HalfSize.X, label.HalfSize.Y);
        var box = unshifted with { Center = unshifted.At(Shifts[index].X, Shifts[index].Y) };

        // The anchor is inside the area, so the middle is too if the way there crosses an even number of edges.
        var anchor = label.Anchor;
        bool isMiddleInside = true;
        bool sticksOut = false;
        for (int i = 0; i < edgeEnds.Length; i += 2)
        {
            var from = edgeEnds[i];
            var to = edgeEnds[i + 1];
            sticksOut = sticksOut || box.Crosses(from, to);
            bool wayCrossesEdge = Separates(anchor, box.Center, from, to) && Separates(from, to, anchor, box.Center);
            if (wayCrossesEdge)
                isMiddleInside = !isMiddleInside;
        }

        if (isMiddleInside && !sticksOut)
            return new Candidate(box);

        bool isUnshifted = index == 0;
        return new Candidate(box, Hindrance.Fit, IsTolerable: !mustFit && (isMiddleInside || isUnshifted));
    }

    /// <summary>Tells whether two points lie on different sides of the line through a start and an end.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool Separates(Xy start, Xy end, Xy first, Xy second)
    {
        var along = end - start;
        bool isFirstRight = along.Cross(first - start) > 0;
        bool isSecondRight = along.Cross(second - start) > 0;
        return isFirstRight != isSecondRight;
    }
}
