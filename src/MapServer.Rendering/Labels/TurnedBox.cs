using System.Runtime.CompilerServices;

namespace MapServer.Rendering.Labels;

/// <summary>A rectangle at any angle.</summary>
/// <param name="Axis">The unit vector along its width.</param>
internal readonly record struct TurnedBox(Xy Center, Xy Axis, double HalfWidth, double HalfHeight)
{
    private const double Touch = 1e-6;

    public static Xy Level => new(1, 0);

    public Xy Down => new(-Axis.Y, Axis.X);

    public Box Bounds
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            double cos = Math.Abs(Axis.X),
                sin = Math.Abs(Axis.Y),
                x = HalfWidth * cos + HalfHeight * sin,
                y = HalfWidth * sin + HalfHeight * cos;
            return new(Center.X - x, Center.Y - y, Center.X + x, Center.Y + y);
        }
    }

    /// <summary>Clockwise from the top left.</summary>
    public Xy[] Corners => [At(-1, -1), At(1, -1), At(1, 1), At(-1, 1)];

    public static TurnedBox Of(Box box) => new(box.Center, Level, box.Width / 2, box.Height / 2);

    public TurnedBox Grow(double margin) =>
        this with
        {
            HalfWidth = HalfWidth + margin,
            HalfHeight = HalfHeight + margin,
        };

    /// <summary>How far the box reaches from its centre along a unit vector.</summary>
    public double Extent(Xy direction) =>
        HalfWidth * Math.Abs(Axis.Dot(direction)) + HalfHeight * Math.Abs(Axis.Cross(direction));

    /// <summary>Exact, by the separating axes. Boxes that only touch do not overlap.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Overlaps(in TurnedBox other) =>
        Axis.Y == 0 && other.Axis.Y == 0
            ? Math.Abs(other.Center.X - Center.X) < HalfWidth + other.HalfWidth - Touch
                && Math.Abs(other.Center.Y - Center.Y) < HalfHeight + other.HalfHeight - Touch
            : OverlapsTurned(other);

    public bool Crosses(Xy from, Xy to) =>
        (to - from).Length is > 0 and var length
        && Overlaps(new((from + to) * 0.5, (to - from) * (1 / length), length / 2, 0));

    public Xy At(double across, double down) => Center + Axis * (across * HalfWidth) + Down * (down * HalfHeight);

    private bool OverlapsTurned(in TurnedBox other) =>
        !Separates(Axis, other)
        && !Separates(Down, other)
        && !Separates(other.Axis, other)
        && !Separates(other.Down, other);

    private bool Separates(Xy direction, in TurnedBox other) =>
        Math.Abs((other.Center - Center).Dot(direction)) >= Extent(direction) + other.Extent(direction) - Touch;
}
