using MapServer.Rendering.Labels.Placements;
using MapServer.Rendering.Rasterizing;
using MapServer.Rendering.Text;

namespace MapServer.Rendering.Labels;

/// <summary>What goes wherever a label around a point goes: a second text below its own, and a line to its anchor.</summary>
/// <param name="Clearance">How far from the anchor the line starts, so that it stays off the marker.</param>
internal sealed record Attachments(MeasuredText? Text, TextLook? Look, Pen Leader, double Clearance)
{
    /// <summary>Half the size of the second text.</summary>
    public Xy Half => Text is null ? default : Look!.HalfOf(Text);

    /// <summary>Half the size of both texts together.</summary>
    public Xy Around(Xy master) => new(Math.Max(master.X, Half.X), master.Y + Half.Y);

    /// <summary>Divides the box of both texts.</summary>
    public (TurnedBox Master, TurnedBox Dependent) Split(TurnedBox box) =>
        (
            box with
            {
                Center = box.Center - box.Down * Half.Y,
                HalfHeight = box.HalfHeight - Half.Y,
            },
            box with
            {
                Center = box.Center + box.Down * (box.HalfHeight - Half.Y),
                HalfHeight = Half.Y,
            }
        );

    /// <summary>Empty if the label is too near for a line.</summary>
    public Xy[] LeaderOf(Xy anchor, TurnedBox box) =>
        ContinuousPlacement.Nearest(box.Center - anchor, new(box.Bounds.Width / 2, box.Bounds.Height / 2))
            is var nearest
        && Leader.Width > 0
        && nearest.Length > Clearance + 1
            ? [anchor + nearest * (Clearance / nearest.Length), anchor + nearest]
            : [];
}
