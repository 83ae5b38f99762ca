using MapServer.Rendering.Rasterizing;
using MapServer.Rendering.Text;

namespace MapServer.Rendering.Labels;

/// <summary>What moves with the label of a point: a dependent text below it, and a leader line to its anchor.</summary>
/// <param name="Text">The dependent text, if there is one.</param>
/// <param name="Look">The look of the dependent text.</param>
/// <param name="Leader">The pen of the leader line. Its width is 0 if there is no line.</param>
/// <param name="Clearance">How far from the anchor the line starts, so that it stays off the marker.</param>
internal sealed record Attachments(MeasuredText? Text, TextLook? Look, Pen Leader, double Clearance)
{
    private const double MinLeaderPixels = 1;

    private Xy DependentHalfSize => Text is null ? default : Look!.HalfSizeOf(Text);

    /// <summary>Gives half the size of the main and the dependent text together.</summary>
    public Xy HalfSizeWith(Xy mainHalfSize)
    {
        var dependent = DependentHalfSize;
        return new Xy(Math.Max(mainHalfSize.X, dependent.X), mainHalfSize.Y + dependent.Y);
    }

    /// <summary>Divides the box of both texts into a box for each.</summary>
    public (TurnedBox Main, TurnedBox Dependent) Split(TurnedBox box)
    {
        double dependentHalfHeight = DependentHalfSize.Y;
        double mainHalfHeight = box.HalfHeight - dependentHalfHeight;
        var main = box with { Center = box.Center - box.Down * dependentHalfHeight, HalfHeight = mainHalfHeight };
        var dependent = box with { Center = box.Center + box.Down * mainHalfHeight, HalfHeight = dependentHalfHeight };
        return (main, dependent);
    }

    /// <summary>Gives the ends of the leader line, or null if there is none or the label is too near for one.</summary>
    public (Xy From, Xy To)? LeaderLine(Xy anchor, TurnedBox box)
    {
        var halfSize = new Xy(box.Bounds.Width / 2, box.Bounds.Height / 2);
        var toLabel = TurnedBox.NearestPoint(box.Center - anchor, halfSize);
        bool isDrawn = Leader.Width > 0 && toLabel.Length > Clearance + MinLeaderPixels;
        if (!isDrawn)
            return null;

        return (anchor + toLabel * (Clearance / toLabel.Length), anchor + toLabel);
    }
}
