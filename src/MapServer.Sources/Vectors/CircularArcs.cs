namespace MapServer.Sources.Vectors;

/// <summary>Turns arcs of circles into chords of at most one degree.</summary>
internal static class CircularArcs
{
    /// <summary>An arc is straight if its radius is this many times the distance from start to middle point.</summary>
    private const double StraightRadiusRatio = 1e6;

    /// <summary>Extends a line by the arc that runs from its last point through one point to another.</summary>
    public static void Append(List<Xy> line, Xy through, Xy end)
    {
        var start = line[^1];
        var toThrough = through - start;
        var toEnd = end - start;

        // An arc that ends where it starts is a full circle, and its middle point lies opposite the start.
        var toCenter = start == end ? toThrough * 0.5 : Circumcenter(toThrough, toEnd);
        var center = start + toCenter;
        var startRadius = start - center;
        var endRadius = end - center;

        // The angle between the radii is the short way round. The middle point tells whether the arc goes that way.
        double sweepRadians = Math.Atan2(startRadius.Cross(endRadius), startRadius.Dot(endRadius));
        bool isClockwise = toThrough.Cross(toEnd) < 0;
        double direction = isClockwise ? -1 : 1;
        bool goesLongWayRound = sweepRadians * direction <= 0;
        if (goesLongWayRound)
            sweepRadians += direction * Math.Tau;

        bool isCurved = startRadius.Length < StraightRadiusRatio * toThrough.Length;
        double sweepDegrees = double.RadiansToDegrees(Math.Abs(sweepRadians));

        // A curved arc gets one chord for each degree. A straight one gets only its end point.
        int chords = isCurved ? (int)Math.Ceiling(sweepDegrees) : 0;
        var perpendicular = new Xy(-startRadius.Y, startRadius.X);
        for (int i = 1; i < chords; i++)
        {
            double angle = sweepRadians * i / chords;
            line.Add(center + startRadius * Math.Cos(angle) + perpendicular * Math.Sin(angle));
        }
        line.Add(end);
    }

    /// <summary>Returns the centre of the circle through the origin and two other points.</summary>
    private static Xy Circumcenter(Xy b, Xy c) =>
        new Xy(c.Y * b.Dot(b) - b.Y * c.Dot(c), b.X * c.Dot(c) - c.X * b.Dot(b)) * (0.5 / b.Cross(c));
}
