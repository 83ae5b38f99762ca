using MapServer.Rendering.Primitives;

namespace MapServer.Rendering.Vectors;

/// <summary>Something to do at each marker. Visitors are structs, so that the call is a direct one.</summary>
internal interface IMarkerVisitor
{
    /// <param name="position">The marked point, in pixels.</param>
    /// <returns>True to stop the walk.</returns>
    bool Visit(in MarkerLook look, Xy position);
}

/// <summary>
/// Finds where the markers of one feature stand, and hands each to a visitor. Every method takes points in map
/// units, and returns whether the visitor stopped the walk.
/// </summary>
/// <param name="area">The part of the view, in pixels, outside which markers are skipped.</param>
/// <param name="offset">The pixels by which the style moves each marker.</param>
internal readonly struct MarkerWalk<TVisitor>(Affine toPixels, Box area, MarkerLook look, Xy offset, TVisitor visitor)
    where TVisitor : struct, IMarkerVisitor
{
    public bool VisitPoint(Xy point)
    {
        var position = toPixels.Apply(point);
        return area.Contains(position) && visitor.Visit(look, position + offset);
    }

    public bool VisitPoints(ReadOnlySpan<Xy> points)
    {
        foreach (var point in points)
        {
            if (VisitPoint(point))
                return true;
        }
        return false;
    }

    /// <summary>Visits markers that follow a line at even intervals, starting half an interval in.</summary>
    public bool VisitAlongLine(ReadOnlySpan<Xy> line, double spacingPixels)
    {
        double walkedPixels = 0;
        for (int i = 1; i < line.Length; i++)
        {
            var start = toPixels.Apply(line[i - 1]);
            var edge = toPixels.Apply(line[i]) - start;
            if (edge.Length > 0 && VisitAlongEdge(start, edge, walkedPixels, spacingPixels))
                return true;
            walkedPixels += edge.Length;
        }
        return false;
    }

    /// <param name="edge">The vector from the edge's start to its end, in pixels.</param>
    /// <param name="walkedPixels">The length of the line before this edge.</param>
    private bool VisitAlongEdge(Xy start, Xy edge, double walkedPixels, double spacingPixels)
    {
        // Clipping gives the shares of the edge, from 0 to 1, at which it enters and leaves the area.
        if (Polylines.Clip(start, start + edge, area) is not { } visibleShares)
            return false;

        // Markers turn with the edge. Whole degrees let edges of nearly the same direction share a cached sprite.
        double edgeDegrees = double.RadiansToDegrees(Math.Atan2(edge.Y, edge.X));
        var turnedLook = look with { Angle = Math.Round(look.Angle + edgeDegrees) };

        double length = edge.Length;
        double enterDistance = visibleShares.Enter * length;
        double leaveDistance = visibleShares.Leave * length;

        // Marker number n stands (n + 0.5) intervals from the start of the whole line.
        double intervalsBeforeEntering = (walkedPixels + enterDistance) / spacingPixels;
        double firstMarkerNumber = Math.Ceiling(intervalsBeforeEntering - 0.5);
        double firstDistanceOnLine = (firstMarkerNumber + 0.5) * spacingPixels;
        double firstDistanceOnEdge = firstDistanceOnLine - walkedPixels;

        for (double distance = firstDistanceOnEdge; distance < leaveDistance; distance += spacingPixels)
        {
            var position = start + edge * (distance / length);
            if (visitor.Visit(turnedLook, position + offset))
                return true;
        }
        return false;
    }
}
