using System.Runtime.CompilerServices;

namespace MapServer.Rendering.Labels;

/// <summary>A rectangle at any angle.</summary>
/// <param name="Axis">The unit vector along its width.</param>
internal readonly record struct TurnedBox(Xy Center, Xy Axis, double HalfWidth, double HalfHeight)
{
    /// <summary>Boxes that overlap by no more than this are taken only to touch.</summary>
    private const double TouchTolerance = 1e-6;

    /// <summary>The axis of a box that is not turned.</summary>
    public static Xy Level => new(1, 0);

    /// <summary>The unit vector along the box's height.</summary>
    public Xy Down => new(-Axis.Y, Axis.X);

    public Box Bounds
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            double cos = Math.Abs(Axis.X);
            double sin = Math.Abs(Axis.Y);
            double extentX = HalfWidth * cos + HalfHeight * sin;
            double extentY = HalfWidth * sin + HalfHeight * cos;
            return new Box(Center.X - extentX, Center.Y - extentY, Center.X + extentX, Center.Y + extentY);
        }
    }

    /// <summary>The four corners, clockwise from the top left.</summary>
    public Xy[] Corners => [At(-1, -1), At(1, -1), At(1, 1), At(-1, 1)];

    /// <summary>Gives the point of a label that is nearest to its anchor, relative to that anchor.</summary>
    /// <param name="offset">Leads from the anchor to the middle of the label, which is level.</param>
    public static Xy NearestPoint(Xy offset, Xy halfSize) =>
        offset - new Xy(Math.Clamp(offset.X, -halfSize.X, halfSize.X), Math.Clamp(offset.Y, -halfSize.Y, halfSize.Y));

    public static TurnedBox Of(Box box) => new(box.Center, Level, box.Width / 2, box.Height / 2);

    public TurnedBox Grow(double margin) => new(Center, Axis, HalfWidth + margin, HalfHeight + margin);

    /// <summary>Gives the point that lies so many half widths and half heights from the centre.</summary>
    public Xy At(double across, double down) => Center + Axis * (across * HalfWidth) + Down * (down * HalfHeight);

    /// <summary>How far the box reaches from its centre along a unit vector.</summary>
    public double Extent(Xy direction) =>
        HalfWidth * Math.Abs(Axis.Dot(direction)) + HalfHeight * Math.Abs(Axis.Cross(direction));

    /// <summary>Tests for overlap exactly, by separating axes. Boxes that only touch do not overlap.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Overlaps(in TurnedBox other)
    {
        bool areLevel = Axis.Y == 0 && other.Axis.Y == 0;
        if (!areLevel)
            return OverlapsTurned(other);

        return Math.Abs(other.Center.X - Center.X) < HalfWidth + other.HalfWidth - TouchTolerance
            && Math.Abs(other.Center.Y - Center.Y) < HalfHeight + other.HalfHeight - TouchTolerance;
    }

    /// <summary>Tells whether a line segment meets the box, by treating the segment as a box without height.</summary>
    public bool Crosses(Xy from, Xy to)
    {
        var along = to - from;
        double length = along.Length;
        return length > 0
            && Overlaps(new TurnedBox((from + to) * 0.5, along * (1 / length), length / 2, HalfHeight: 0));
    }

    private bool OverlapsTurned(in TurnedBox other) =>
        !IsApartAlong(Axis, other)
        && !IsApartAlong(Down, other)
        && !IsApartAlong(other.Axis, other)
        && !IsApartAlong(other.Down, other);

    private bool IsApartAlong(Xy direction, in TurnedBox other)
    {
        double betweenCenters = Math.Abs((other.Center - Center).Dot(direction));
        return betweenCenters >= Extent(direction) + other.Extent(direction) - TouchTolerance;
    }
}
