using MapServer.Rendering.Styles;

namespace MapServer.Rendering.Labels.Placements;

/// <summary>Around a point or its marker.</summary>
/// <param name="sides">For each candidate, how many of its half widths and half heights its centre lies from the box that it keeps clear of.</param>
/// <param name="clear">From the anchor: the marker, and the distance that is kept from it.</param>
internal sealed class PointPlacement(Xy[] sides, Box clear, Xy axis) : Placement
{
    /// <summary>A marker is roundish, so a label at its corner can come closer in height.</summary>
    private const double CornerShare = 0.5;

    public override int Count => sides.Length;

    public static Xy SideOf(Compass position) =>
        position switch
        {
            Compass.Center => default,
            _ => new(Math.Round(double.SinPi((int)position / 4.0)), -Math.Round(double.CosPi((int)position / 4.0))),
        };

    public override Candidate Propose(Label label, int index)
    {
        var side = sides[index];
        var offset =
            clear.Center
            + new Xy(
                side.X * (clear.Width / 2 + label.Half.X),
                side.Y * ((Math.Abs(side.X) == 1 ? CornerShare : 1) * clear.Height / 2 + label.Half.Y)
            );
        return new(
            new(label.Anchor + axis * offset.X + new Xy(-axis.Y, axis.X) * offset.Y, axis, label.Half.X, label.Half.Y)
        );
    }

    public override Box Reach(Label label) =>
        axis == TurnedBox.Level && sides.Length > 3
            ? clear.Offset(label.Anchor.X, label.Anchor.Y).Inflate(2 * label.Half.X, 2 * label.Half.Y)
            : base.Reach(label);
}
