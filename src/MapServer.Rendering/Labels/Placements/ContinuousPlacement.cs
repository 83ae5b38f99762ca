using MapServer.Rendering.Rasterizing;
using MapServer.Rendering.Styles;

namespace MapServer.Rendering.Labels.Placements;

/// <summary>
/// Anywhere around a point, within limits of distance and angle. Offsets lead from the anchor to the label's middle.
/// Its candidates are for seamless maps, where nothing may move: the desired place, and eight more at its distance.
/// </summary>
/// <param name="marker">From the anchor.</param>
/// <param name="heading">A unit vector.</param>
internal sealed class ContinuousPlacement(
    LabelStyle style,
    Xy half,
    Xy desired,
    Box marker,
    Xy heading,
    double dpiScale
) : Placement
{
    private const double Slack = 1e-6;
    private readonly double _least = style.MinDistance * dpiScale,
        _most = style.MaxDistance * dpiScale ?? double.MaxValue,
        _arc = double.CosPi(style.DisallowedAngle / 360);

    public LabelStyle Style => style;

    public Box Marker => marker;

    /// <summary>Without a setting: up and to the right, clear of the marker.</summary>
    public Xy Desired =>
        Constrain(
            desired != default ? desired : new(marker.MaxX + 8 * dpiScale + half.X, marker.MinY - 4 * dpiScale - half.Y)
        );

    public override int Count => 9;

    public override long Bytes => 160;

    /// <summary>From the anchor to the nearest point of a label.</summary>
    public static Xy Nearest(Xy offset, Xy half) =>
        offset - new Xy(Math.Clamp(offset.X, -half.X, half.X), Math.Clamp(offset.Y, -half.Y, half.Y));

    public override Candidate Propose(Label label, int index)
    {
        var offset = index == 0 ? Desired : Toward(index / 8.0, Math.Max(1, Nearest(Desired, half).Length));
        return new(
            new(label.Anchor + offset, TurnedBox.Level, half.X, half.Y),
            Allows(offset) ? Hindrance.None : Hindrance.Limits
        );
    }

    /// <summary>The place in a direction, in turns, whose nearest point has about the given distance.</summary>
    public Xy Toward(double turns, double distance)
    {
        var (sin, cos) = double.SinCosPi(2 * turns);
        distance = Math.Clamp(distance, _least, _most);
        return Constrain(
            new Xy(sin, -cos) * Math.Min((half.X + distance) / Math.Abs(sin), (half.Y + distance) / Math.Abs(cos))
        );
    }

    /// <summary>The nearest offset within the limits of distance.</summary>
    public Xy Constrain(Xy offset)
    {
        var nearest = Nearest(offset, half);
        double distance = nearest.Length;
        return distance > 0 ? offset + nearest * (Math.Clamp(distance, _least, _most) / distance - 1)
            : _least == 0 ? offset
            : half.X - Math.Abs(offset.X) < half.Y - Math.Abs(offset.Y)
                ? offset with
                {
                    X = Math.CopySign(half.X + _least, offset.X),
                }
            : offset with { Y = Math.CopySign(half.Y + _least, offset.Y) };
    }

    /// <summary>A box that meets the arc has a corner in it, or lies across its middle.</summary>
    public bool Allows(Xy offset)
    {
        double distance = Nearest(offset, half).Length;
        if (distance < _least - Slack || distance > _most + Slack)
            return false;
        if (style.DisallowedAngle == 0)
            return true;
        var box = Box.Around(offset).Inflate(half.X, half.Y);
        for (int i = 0; i < 4; i++)
        {
            if (box.At(i & 1, i >> 1) is var corner && corner.Dot(heading) > _arc * corner.Length)
                return false;
        }
        return Polylines.Clip(default, heading * 1e6, box) is null;
    }
}
