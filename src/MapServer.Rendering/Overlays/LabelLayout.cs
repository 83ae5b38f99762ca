using MapServer.Rendering.Labels;
using MapServer.Rendering.Loading;
using MapServer.Rendering.Pixels;
using MapServer.Rendering.Views;

namespace MapServer.Rendering.Overlays;

/// <summary>The labels of all layers of a view, with their fates.</summary>
/// <param name="plane">The view whose pixels the labels are measured in.</param>
internal sealed class LabelLayout(IReadOnlyList<ViewLayer> layers, List<Label> labels, Viewport plane, Viewport view)
{
    private readonly Affine _planeToMap = plane.PixelToMap;
    private readonly Affine _mapToView = view.PixelToMap.Invert();

    /// <summary>The layers that have labels. <see cref="LabelOwner.Layer"/> is an index into this list.</summary>
    public IReadOnlyList<ViewLayer> Layers => layers;

    /// <summary>The labels and obstacles, in order of priority.</summary>
    public IReadOnlyList<Label> Labels => labels;

    /// <summary>Collects and places the labels of a view. Gives null if no layer has labels at its scale.</summary>
    /// <param name="taken">The parts of the image that labels keep clear of.</param>
    /// <exception cref="LayerException">A source failed.</exception>
    public static async ValueTask<LabelLayout?> PlaceAsync(
        Viewport view,
        IEnumerable<ViewLayer> layers,
        ViewOptions options,
        IReadOnlyList<Box> taken,
        RequestScope scope
    )
    {
        var builder = LabelLayoutBuilder.For(view, layers, options);
        if (builder is null)
            return null;

        return options.LabelMode == LabelMode.Fit
            ? await builder.PlaceInImageAsync(taken, scope)
            : await builder.PlaceSeamlesslyAsync(scope);
    }

    /// <summary>
    /// Gives the offset from a label's pixels in the plane to those of the image. It puts the label's anchor exactly
    /// where the map has it.
    /// </summary>
    public Xy ShiftOf(Label label)
    {
        if (ReferenceEquals(plane, view))
            return default;
        return _mapToView.Apply(_planeToMap.Apply(label.Anchor)) - label.Anchor;
    }

    /// <summary>Paints either the labels of the selected features, or those of the others.</summary>
    public void Paint(Strip strip, bool selected, CancellationToken cancellation)
    {
        if (selected && layers.All(layer => layer.Selection is null))
            return;

        var shown = labels.FindAll(label => !label.IsObstacle && label.Fate is Placed && IsSelected(label) == selected);
        LabelPainter.Paint(this, shown, strip, view.DpiScale, withMarkers: !selected, cancellation);
    }

    private bool IsSelected(Label label)
    {
        var selection = layers[label.Owner.Layer].Selection;
        return selection != null && selection.Contains(label.Owner.Id);
    }
}
