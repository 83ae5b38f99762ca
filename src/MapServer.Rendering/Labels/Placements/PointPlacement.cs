using MapServer.Rendering.Styles;

namespace MapServer.Rendering.Labels.Placements;

/// <summary>Proposes places around a point or its marker.</summary>
/// <param name="sides">
/// For each candidate, the side of <paramref name="keptClear"/> that it lies on: (1, 0) is right and (0, -1) is above.
/// </param>
/// <param name="keptClear">The marker's box and the distance that is kept from it, relative to the anchor.</param>
/// <param name="axis">The unit vector along the text's baseline.</param>
internal sealed class PointPlacement(Xy[] sides, Box keptClear, Xy axis) : Placement
{
    /// <summary>A marker is roundish, so a label at its corner need clear only this share of its height.</summary>
    private const double CornerShare = 0.5;

    /// <summary>With more sides than this, the bounds are taken all around and not from each candidate.</summary>
    private const int MaxSidesForExactBounds = 3;

    /// <summary>The sides of a label whose only place is on the point itself.</summary>
    public static Xy[] CenterOnly { get; } = [new Xy(0, 0)];

    public override int Count => sides.Length;

    /// <summary>Turns a point of the compass into a side, whose x and y are each -1, 0 or 1.</summary>
    public static Xy SideOf(Compass position)
    {
        if (position == Compass.Center)
            return default;

        // The points of the compass are numbered clockwise from north, an eighth of a turn apart.
        double halfTurns = (int)position / 4.0;
        return new Xy(Math.Round(double.SinPi(halfTurns)), -Math.Round(double.CosPi(halfTurns)));
    }

    public override Candidate Propose(Label label, int index)
    {
        var side = sides[index];
        var halfSize = label.HalfSize;
        double heightShare = Math.Abs(side.X) == 1 ? CornerShare : 1;
        double across = side.X * (keptClear.Width / 2 + halfSize.X);
        double down = side.Y * (heightShare * keptClear.Height / 2 + halfSize.Y);
        var offset = keptClear.Center + new Xy(across, down);

        var center = label.Anchor + axis * offset.X + new Xy(-axis.Y, axis.X) * offset.Y;
        return new Candidate(new TurnedBox(center, axis, halfSize.X, halfSize.Y));
    }

    public override Box CandidateBounds(Label label)
    {
        if (axis != TurnedBox.Level || sides.Length <= MaxSidesForExactBounds)
            return base.CandidateBounds(label);

        return keptClear.Offset(label.Anchor.X, label.Anchor.Y).Inflate(2 * label.HalfSize.X, 2 * label.HalfSize.Y);
    }
}
