using MapServer.Rendering.Styles;

namespace MapServer.Rendering.Labels.Placements;

/// <summary>Along a stretch of a line, from its middle outwards: straight, or letter by letter on the curve.</summary>
/// <param name="insideIsLeft">For an outline: on which side, in the direction of the line, the area lies.</param>
internal sealed class PathPlacement(Route route, LabelStyle style, bool curved, bool insideIsLeft, double dpiScale)
    : Placement
{
    /// <summary>Beyond this turn from the first letter, a word no longer reads as one.</summary>
    private const double MostTurn = 75;

    public override int Count => style.Attempts;

    public override long Bytes => 24L * route.Count + (curved ? 600 : 0);

    public override bool IsAlongLine => true;

    public override Candidate Propose(Label label, int index)
    {
        bool isLevel = !curved && !style.Rotate;
        double half = isLevel ? 0 : label.Half.X,
            play = route.Length / 2 - half;
        if (play < 0)
            return new(default, Hindrance.Length);
        double middle =
                route.Length / 2 + play * ((index + 1) / 2) / Math.Max(1, Count / 2) * (index % 2 == 0 ? -1 : 1),
            span = Math.Max(half, 1);
        var chord = route.At(middle + span) - route.At(middle - span);
        if (chord.Length == 0)
            return new(default, Hindrance.Bend);

        // An upright line is read from the bottom, whichever way rounding tips it.
        var forward = chord * (1 / chord.Length);
        int direction = (curved || !style.UpsideDown) && forward.X + forward.Y * -1e-4 < 0 ? -1 : 1;
        var box = new TurnedBox(
            route.At(middle),
            isLevel ? TurnedBox.Level : forward * direction,
            label.Half.X,
            label.Half.Y
        );
        Xy up = new Xy(forward.Y, -forward.X) * direction;
        double lift = Lift(direction, box.Extent(up));
        if (curved)
            return OnCurve(label, middle, direction, lift);

        for (int step = -4; step <= 4 && !isLevel; step++)
        {
            if (Math.Abs((route.At(middle + half * step / 4) - box.Center).Dot(up)) > label.Half.Y)
                return new(default, Hindrance.Bend);
        }
        return new(box with { Center = box.Center + up * lift });
    }

    public override Box Reach(Label label)
    {
        var all = Box.Empty;
        int steps = (int)(route.Length / 8) + 1;
        for (int i = 0; i <= steps; i++)
            all = all.Union(Box.Around(route.At(route.Length * i / steps)));
        double side = !curved && !style.Rotate ? label.Half.Length : 2 * label.Half.Y,
            margin = 4 + side + Math.Max(Math.Abs(Lift(1, side)), Math.Abs(Lift(-1, side)));
        return all.Inflate(margin + (curved ? 2 * label.Half.Y : 0), margin + (curved ? 2 * label.Half.Y : 0));
    }

    /// <summary>How far the label's middle lies above the line, as it is read.</summary>
    private double Lift(int direction, double halfHeight)
    {
        int side = style.Align switch
        {
            LineAlignment.Above => 1,
            LineAlignment.Below => -1,
            LineAlignment.Left => direction,
            LineAlignment.Right => -direction,
            LineAlignment.Inside => insideIsLeft ? direction : -direction,
            LineAlignment.Outside => insideIsLeft ? -direction : direction,
            _ => 0,
        };
        return side == 0 ? style.LineOffset * dpiScale : side * (halfHeight + style.LineOffset * dpiScale);
    }

    private Candidate OnCurve(Label label, double middle, int direction, double lift)
    {
        var clusters = label.Text!.Shaped.Clusters;
        var boxes = new TurnedBox[clusters.Length];
        double margin = label.Half.X - (clusters[^1].End - clusters[0].Start) / 2,
            span = label.Half.Y / 2;
        double sharpest = double.CosPi(style.MaxBend / 180),
            widest = double.CosPi(MostTurn / 180),
            at = middle + direction * clusters[0].Start;
        var bounds = Box.Empty;
        for (int i = 0; i < boxes.Length; i++)
        {
            // Beside a bend the letters' own track is longer or shorter than the line, so the step is tried once and corrected.
            double advance =
                (clusters[i].Start + clusters[i].End) / 2.0
                - (i == 0 ? clusters[0].Start : (clusters[i - 1].Start + clusters[i - 1].End) / 2.0);
            var (center, axis) = PoseAt(at + direction * advance);
            if (i > 0 && lift != 0)
            {
                (center, axis) = PoseAt(
                    at + direction * (advance *= Math.Clamp(advance / (center - boxes[i - 1].Center).Length, 0.5, 2))
                );
            }

            at += direction * advance;
            if (
                !(axis.X > -0.2)
                || i > 0 && (axis.Dot(boxes[i - 1].Axis) < sharpest || axis.Dot(boxes[0].Axis) < widest)
            )
            {
                return new(default, Hindrance.Bend);
            }

            if (at < 0 || at > route.Length)
                return new(default, Hindrance.Length);
            boxes[i] = new(center, axis, (clusters[i].End - clusters[i].Start) / 2 + margin, label.Half.Y);
            bounds = bounds.Union(boxes[i].Bounds);
        }
        return new(TurnedBox.Of(bounds), Clusters: boxes);

        (Xy Center, Xy Axis) PoseAt(double distance)
        {
            var along = (route.At(distance + span) - route.At(distance - span)) * direction;
            along *= 1 / along.Length;
            return (route.At(distance) + new Xy(along.Y, -along.X) * lift, along);
        }
    }
}
