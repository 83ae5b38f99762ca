using MapServer.Rendering.Primitives;
using MapServer.Rendering.Styles;

namespace MapServer.Rendering.Labels.Placements;

/// <summary>
/// Lets a label lie anywhere around a point, within limits of distance and angle. Offsets lead from the anchor to the
/// label's middle. The candidates are for seamless maps, where nothing may move: the desired place, and eight more at
/// its distance.
/// </summary>
/// <param name="styleOffset">The offset that the style asks for, or (0, 0) if it asks for none.</param>
/// <param name="markerBounds">The marker's box, relative to the anchor.</param>
/// <param name="heading">The unit vector in which the object is going.</param>
internal sealed class ContinuousPlacement(
    LabelStyle style,
    Xy halfSize,
    Xy styleOffset,
    Box markerBounds,
    Xy heading,
    double dpiScale
) : Placement
{
    private const int Directions = 8;
    private const long EstimatedBytes = 160;
    private const double DistanceTolerance = 1e-6;

    // The default room between the marker and the label, at scale 1.
    private const double DefaultGapRightPixels = 8;
    private const double DefaultGapAbovePixels = 4;

    /// <summary>A segment of this length stands for an endless ray.</summary>
    private const double RayPixels = 1e6;

    private readonly double _minDistance = style.MinDistance * dpiScale;
    private readonly double _maxDistance = (style.MaxDistance * dpiScale) ?? double.MaxValue;
    private readonly double _cosOfHalfArc = double.CosPi(style.DisallowedAngle / 360);

    public LabelStyle Style => style;

    public Box MarkerBounds => markerBounds;

    /// <summary>Where the label tends to go. By default that is up and to the right, clear of the marker.</summary>
    public Xy DesiredOffset
    {
        get
        {
            if (styleOffset != default)
                return Constrain(styleOffset);

            double x = markerBounds.MaxX + DefaultGapRightPixels * dpiScale + halfSize.X;
            double y = markerBounds.MinY - DefaultGapAbovePixels * dpiScale - halfSize.Y;
            return Constrain(new Xy(x, y));
        }
    }

    public override int Count => 1 + Directions;

    public override long Bytes => EstimatedBytes;

    public override Candidate Propose(Label label, int index)
    {
        var offset = DesiredOffset;
        if (index > 0)
        {
            double desiredDistance = Math.Max(1, TurnedBox.NearestPoint(offset, halfSize).Length);
            offset = OffsetToward(turns: (double)index / Directions, desiredDistance);
        }

        var box = new TurnedBox(label.Anchor + offset, TurnedBox.Level, halfSize.X, halfSize.Y);
        return new Candidate(box, Allows(offset) ? Hindrance.None : Hindrance.Limits);
    }

    /// <summary>
    /// Gives the offset in a direction at which the label's nearest point has about the given distance.
    /// </summary>
    /// <param name="turns">The direction, in whole turns clockwise from the top.</param>
    public Xy OffsetToward(double turns, double distance)
    {
        var (sin, cos) = double.SinCosPi(2 * turns);
        distance = Math.Clamp(distance, _minDistance, _maxDistance);
        double toClearSideways = (halfSize.X + distance) / Math.Abs(sin);
        double toClearVertically = (halfSize.Y + distance) / Math.Abs(cos);
        return Constrain(new Xy(sin, -cos) * Math.Min(toClearSideways, toClearVertically));
    }

    /// <summary>Gives the nearest offset within the limits of distance.</summary>
    public Xy Constrain(Xy offset)
    {
        var nearest = TurnedBox.NearestPoint(offset, halfSize);
        double distance = nearest.Length;
        if (distance > 0)
        {
            double stretch = Math.Clamp(distance, _minDistance, _maxDistance) / distance;
            return offset + nearest * (stretch - 1);
        }

        if (_minDistance == 0)
            return offset;

        // The label covers its anchor, so it is pushed off by the shorter way.
        bool isShorterSideways = halfSize.X - Math.Abs(offset.X) < halfSize.Y - Math.Abs(offset.Y);
        return isShorterSideways
            ? new Xy(Math.CopySign(halfSize.X + _minDistance, offset.X), offset.Y)
            : new Xy(offset.X, Math.CopySign(halfSize.Y + _minDistance, offset.Y));
    }

    /// <summary>Tells whether an offset keeps the limits of distance, and stays out of the disallowed arc.</summary>
    public bool Allows(Xy offset)
    {
        double distance = TurnedBox.NearestPoint(offset, halfSize).Length;
        if (distance < _minDistance - DistanceTolerance || distance > _maxDistance + DistanceTolerance)
            return false;
        if (style.DisallowedAngle == 0)
            return true;

        // A box that meets the arc has a corner in it, or lies across the ray through its middle.
        var box = Box.Around(offset).Inflate(halfSize.X, halfSize.Y);
        bool hasCornerInArc =
            IsInArc(box.At(0, 0)) || IsInArc(box.At(1, 0)) || IsInArc(box.At(0, 1)) || IsInArc(box.At(1, 1));
        return !hasCornerInArc && Polylines.Clip(default(Xy), heading * RayPixels, box) is null;
    }

    /// <summary>Tells whether a point lies in the disallowed arc, which is centred on the heading.</summary>
    private bool IsInArc(Xy point) => point.Dot(heading) > _cosOfHalfArc * point.Length;
}
