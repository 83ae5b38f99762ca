using MapServer.Rendering.Styles;

namespace MapServer.Rendering.Vectors;

/// <summary>The outlines of the built-in marker shapes, other than the circle.</summary>
internal static class MarkerShapes
{
    /// <summary>The radius of the inner corners of a regular five-pointed star.</summary>
    private const double StarInnerRadius = 0.382;

    private const double CrossArmHalfWidth = 0.2;

    /// <summary>The corners of a shape, as a closed ring within ±1. The y axis points down.</summary>
    public static Xy[] CornersOf(MarkerShape shape) =>
        shape switch
        {
            MarkerShape.Square => [new(-1, -1), new(1, -1), new(1, 1), new(-1, 1), new(-1, -1)],
            MarkerShape.Triangle => [new(0, -1), new(1, 0.75), new(-1, 0.75), new(0, -1)],
            MarkerShape.Diamond => RegularRing(corners: 4),
            MarkerShape.Pentagon => RegularRing(corners: 5),
            MarkerShape.Hexagon => RegularRing(corners: 6),
            MarkerShape.Star => RegularRing(corners: 10, oddCornerRadius: StarInnerRadius),
            MarkerShape.Cross => Cross(turns: 0),
            MarkerShape.X => Cross(turns: 1.0 / 8),
            MarkerShape.Arrow => [new(0, -1), new(0.7, 1), new(0, 0.5), new(-0.7, 1), new(0, -1)],

            // What is left is the line, which goes down and back up.
            _ => [new(0, -1), new(0, 1), new(0, -1)],
        };

    /// <summary>Corners at equal angles, starting at the top.</summary>
    private static Xy[] RegularRing(int corners, double oddCornerRadius = 1)
    {
        var ring = new Xy[corners + 1];
        for (int i = 0; i < corners; i++)
        {
            double radius = i % 2 == 0 ? 1 : oddCornerRadius;
            ring[i] = Direction((double)i / corners) * radius;
        }
        ring[^1] = ring[0];
        return ring;
    }

    /// <summary>Four arms, of which the first points this many turns clockwise from the top.</summary>
    private static Xy[] Cross(double turns)
    {
        const int Arms = 4;
        List<Xy> ring = [];
        for (int arm = 0; arm < Arms; arm++)
        {
            var outward = Direction(turns + (double)arm / Arms);
            var sideways = new Xy(-outward.Y, outward.X) * CrossArmHalfWidth;

            // Each arm adds the two corners of its tip, and the inner corner where the next arm starts.
            ring.Add(outward - sideways);
            ring.Add(outward + sideways);
            ring.Add(outward * CrossArmHalfWidth + sideways);
        }
        return [.. ring, ring[0]];
    }

    /// <summary>The unit vector that points this many turns clockwise from the top.</summary>
    private static Xy Direction(double turns) => new(double.SinPi(2 * turns), -double.CosPi(2 * turns));
}
