using MapServer.Rendering.Labels;
using MapServer.Rendering.Pixels;
using MapServer.Rendering.Rasterizing;

namespace MapServer.Rendering.Overlays;

/// <summary>Paints placed labels, with their markers and leader lines, onto a strip of the image.</summary>
internal static class LabelPainter
{
    /// <summary>Text this near a strip is painted too, in case its ink leaves its box. At scale 1.</summary>
    private const double StripMarginPixels = 8;

    /// <param name="labels">Placed labels in order of priority. Where forced ones overlap, the first is on top.</param>
    public static void Paint(
        LabelLayout layout,
        List<Label> labels,
        Strip strip,
        double dpiScale,
        bool withMarkers,
        CancellationToken cancellation
    )
    {
        // Leader lines lie below all text.
        PaintLeaders(layout, labels, strip);

        var stripRows = new Box(double.MinValue, strip.Top, double.MaxValue, strip.Bottom);
        var nearStrip = stripRows.Inflate(0, StripMarginPixels * dpiScale);
        for (int i = labels.Count - 1; i >= 0; i--)
        {
            cancellation.ThrowIfCancellationRequested();
            var label = labels[i];
            var shift = layout.ShiftOf(label);
            if (withMarkers && label.Marker is { } marker)
                Stamp(strip, marker.Look.SpriteAt(marker.Position + shift));
            if (label.Text is null)
                continue;

            var place = PlaceOf(label);

            // Only the rows matter here. Half the height is added all around, for ink that leaves its box.
            var inkBounds = place.Box.Grow(label.HalfSize.Y).Bounds.Offset(0, shift.Y);
            if (nearStrip.Intersects(inkBounds))
                PaintText(strip, label, place, shift);
        }
    }

    private static void PaintText(Strip strip, Label label, Candidate place, Xy shift)
    {
        var attachments = label.Attachments;
        if (attachments?.Text != null && attachments.Look != null)
        {
            var (mainBox, dependentBox) = attachments.Split(place.Box);
            attachments.Look.Paint(strip, attachments.Text, new Candidate(dependentBox), shift);
            place = new Candidate(mainBox);
        }

        label.Look!.Paint(strip, label.Text!, place, shift);
    }

    private static void PaintLeaders(LabelLayout layout, List<Label> labels, Strip strip)
    {
        if (!labels.Exists(label => label.Attachments?.Leader.Width > 0))
            return;

        const double FullOpacity = 1;
        using var canvas = new VectorCanvas(strip, antialias: true, useSeparateLayer: false);
        foreach (var label in labels)
        {
            var line = label.Attachments?.LeaderLine(label.Anchor, PlaceOf(label).Box);
            if (line is null)
                continue;

            var shift = layout.ShiftOf(label) - new Xy(0, strip.Top);
            canvas.Stroke([line.Value.From + shift, line.Value.To + shift], label.Attachments!.Leader);
        }

        canvas.Finish(FullOpacity);
    }

    private static Candidate PlaceOf(Label label) => ((Placed)label.Fate!).Place;

    private static void Stamp(Strip strip, (Sprite Sprite, int X, int Y) image) =>
        image.Sprite.Stamp(strip.Pixels, strip.Width, image.X, image.Y - strip.Top);
}
