using MapServer.Rendering.Caching;
using MapServer.Rendering.Labels.Placements;
using MapServer.Rendering.Pixels;
using MapServer.Rendering.Rasterizing;
using MapServer.Rendering.Views;

namespace MapServer.Rendering.Labels;

/// <summary>The labels of all layers of a view, with their fates.</summary>
/// <param name="plane">The view whose pixels the labels are measured in.</param>
internal sealed class LabelLayout(IReadOnlyList<ViewLayer> layers, List<Label> labels, Viewport plane, Viewport view)
{
    /// <summary>Seamless scales are rounded to this many steps for each doubling: coarser than a client's rounding, and too fine to see.</summary>
    private const int ScaleSteps = 1024;

    private readonly Affine _planeToMap = plane.PixelToMap,
        _mapToView = view.PixelToMap.Invert();

    /// <summary>Those with labels, which <see cref="LabelOwner.Layer"/> counts.</summary>
    public IReadOnlyList<ViewLayer> Layers => layers;

    /// <summary>In order of priority, obstacles included.</summary>
    public IReadOnlyList<Label> Labels => labels;

    /// <summary>Null if no layer has labels at this scale.</summary>
    /// <param name="taken">The parts of the image that labels keep clear of.</param>
    /// <exception cref="LayerException">A source failed.</exception>
    public static async ValueTask<LabelLayout?> PlaceAsync(
        Viewport view,
        IEnumerable<ViewLayer> all,
        ViewOptions options,
        IReadOnlyList<Box> taken,
        CancellationToken cancellation
    )
    {
        if (options.LabelMode == LabelMode.None)
            return null;
        var plane =
            options.LabelMode == LabelMode.Fit
                ? view
                : view with
                {
                    Origin = default,
                    Width = 0,
                    Height = 0,
                    ScaleX = Rounded(view.ScaleX, view.Crs),
                    ScaleY = Rounded(view.ScaleY, view.Crs),
                };
        var sources = all.Where(layer => layer.Scales.Contains(plane.ScaleDenominator))
            .Select(layer => (Layer: layer, Source: layer.Painter.LabelsFor(layer, plane)!))
            .Where(own => own.Source != null)
            .ToList();
        if (sources.Count == 0)
            return null;

        var session = options.LabelMode == LabelMode.Fit ? options.Session : null;
        string? content =
            options.LabelMode == LabelMode.Fit && session is null
            || sources.Exists(own => own.Source.Fingerprint is null)
                ? null
                : Fingerprints.Of([
                    plane with
                    {
                        Crs = Crs.Wgs84,
                    },
                    plane.Crs.Key,
                    options.Labels,
                    .. sources.Select(own => own.Source.Fingerprint),
                ]);
        var memory = session?.Recall(view, content, options.Labels);

        async ValueTask<List<Label>> CollectAsync(Box area, CancellationToken token)
        {
            List<Label> found = [];
            foreach (var (index, (layer, source)) in sources.Index())
            {
                try
                {
                    await source.CollectAsync(
                        new(plane, area, options.LabelMode == LabelMode.Fit, options.Labels) { Memory = memory },
                        index,
                        layer.Name,
                        found,
                        token
                    );
                }
                catch (SourceException cause)
                {
                    throw new LayerException(layer.Name, cause);
                }
            }
            return found;
        }

        List<Label> labels;
        var image = new Box(0, 0, view.Width, view.Height);
        if (options.LabelMode == LabelMode.Fit)
        {
            var conflicts = new Conflicts(image);
            labels = await CollectAsync(image, cancellation);
            labels.AddRange(taken.Select(Obstacle));
            GreedyPlacer.Place(labels, conflicts, options.Labels, view.DpiScale, cancellation);
            new ContinuousPlacer(conflicts, image, options.Labels, memory, view.DpiScale).Place(labels, cancellation);
            session?.Remember(memory!, content, labels);
        }
        else
        {
            double side = SeamlessPlacer.CellPixels * view.DpiScale;
            var cache = sources[0].Layer.Painter.Context.SourceTiles;
            async ValueTask<LabelCell> MakeAsync(long column, long row, CancellationToken token) =>
                new(await CollectAsync(new Box(0, 0, side, side).Offset(column * side, row * side), token));
            async ValueTask<LabelCell> LoadAsync(long column, long row) =>
                content is null
                    ? await MakeAsync(column, row, cancellation)
                    : cache.Find<LabelCell>((content, column, row))
                        ?? await cache.GetOrLoadAsync(
                            (content, column, row),
                            token => MakeAsync(column, row, token),
                            cell => cell.Bytes,
                            cancellation
                        );

            double padding =
                sources
                    .SelectMany(own => own.Source.MakeRules())
                    .Max(rule => rule.Style.Padding ?? options.Labels.Padding) * view.DpiScale
                + LabelRegion.SeamlessSlack;
            var toPlane = plane.PixelToMap.Invert();
            var area = Box.Around(
                toPlane.Apply(view.Origin),
                toPlane.Apply(view.PixelToMap.Apply(new Xy(view.Width, view.Height)))
            );
            labels = await new SeamlessPlacer(LoadAsync, options.Labels, view.DpiScale, padding).PlaceAsync(
                area.Inflate(2, 2),
                cancellation
            );
        }
        return new([.. sources.Select(own => own.Layer)], labels, plane, view);
    }

    /// <summary>From a label's own pixels to the image's. Its anchor lands exactly where the map has it.</summary>
    public Xy ShiftOf(Label label) =>
        ReferenceEquals(plane, view) ? default : _mapToView.Apply(_planeToMap.Apply(label.Anchor)) - label.Anchor;

    /// <summary>Paints the labels of the selected features, or those of the others. Where forced labels overlap, the first lies on top.</summary>
    public void Paint(Strip strip, bool selected, CancellationToken cancellation)
    {
        if (selected && layers.All(layer => layer.Selection is null))
            return;
        var rows = new Box(double.MinValue, strip.Top, double.MaxValue, strip.Bottom).Inflate(0, 8 * view.DpiScale);
        var shown = labels.FindAll(label =>
            !label.IsObstacle
            && label.Fate is Placed
            && layers[label.Owner.Layer].Selection?.Contains(label.Owner.Id) == true == selected
        );
        PaintLeaders(strip, shown);
        for (int i = shown.Count - 1; i >= 0; i--)
        {
            cancellation.ThrowIfCancellationRequested();
            var (label, place) = (shown[i], ((Placed)shown[i].Fate!).Place);
            var shift = ShiftOf(label);
            void Stamp((Sprite Sprite, int X, int Y) image) =>
                image.Sprite.Stamp(strip.Pixels, strip.Width, image.X, image.Y - strip.Top);
            if (label.Marker is { } marker && !selected)
                Stamp(marker.Look.At(marker.Position + shift));
            if (label.Text is null || !rows.Intersects(place.Box.Grow(label.Half.Y).Bounds.Offset(0, shift.Y)))
                continue;
            if (
                label.Attachments is { Text: { } text, Look: { } look } both
                && both.Split(place.Box) is var (master, dependent)
            )
            {
                Stamp(look.Draw(text, new(dependent), shift));
                place = new(master);
            }
            Stamp(label.Look!.Draw(label.Text, place, shift));
        }
    }

    private static Label Obstacle(Box box) =>
        new()
        {
            Placement = MarkerPlacement.Instance,
            Anchor = box.Center,
            Owner = new(-1, 0, null),
            Rank = new(double.NegativeInfinity, 0),
            IsForced = true,
            IsObstacle = true,
            Marker = new(default, box.Center) { Box = TurnedBox.Of(box) },
        };

    /// <summary>The steps are laid so that the usual tile grids fall on them, and a repeating world is a whole number of pixels wide.</summary>
    private static double Rounded(double scale, Crs crs) =>
        (crs.WorldWidth ?? 1)
        * Math.Pow(2, Math.Round(Math.Log2(scale / (crs.WorldWidth ?? 1)) * ScaleSteps) / ScaleSteps);

    /// <summary>They lie below all text.</summary>
    private void PaintLeaders(Strip strip, List<Label> shown)
    {
        if (!shown.Exists(label => label.Attachments?.Leader.Width > 0))
            return;
        using var canvas = new VectorCanvas(strip, antialias: true, ownLayer: false);
        foreach (var label in shown)
        {
            var shift = ShiftOf(label) - new Xy(0, strip.Top);
            if (label.Attachments?.LeaderOf(label.Anchor, ((Placed)label.Fate!).Place.Box) is [var from, var to])
                canvas.Stroke([from + shift, to + shift], label.Attachments.Leader);
        }
        canvas.Finish(1);
    }
}
