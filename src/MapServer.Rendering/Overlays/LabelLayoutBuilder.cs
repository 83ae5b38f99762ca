using MapServer.Rendering.Caching;
using MapServer.Rendering.Labels;
using MapServer.Rendering.Labels.Collecting;
using MapServer.Rendering.Labels.Placements;
using MapServer.Rendering.Labels.Placers;
using MapServer.Rendering.Loading;
using MapServer.Rendering.Vectors;
using MapServer.Rendering.Views;

namespace MapServer.Rendering.Overlays;

/// <summary>Collects the labels of a view's layers and has them placed, in one of the two label modes.</summary>
internal sealed class LabelLayoutBuilder
{
    /// <summary>
    /// Seamless scales are rounded to this many steps for each doubling, which is coarser than a client's rounding and
    /// too fine to see.
    /// </summary>
    private const int ScaleStepsPerDoubling = 1024;

    /// <summary>Seamless labels are placed this far around the view, to allow for the rounding of the scale.</summary>
    private const double SeamlessMarginPixels = 2;

    private readonly Viewport _view;
    private readonly Viewport _plane;
    private readonly List<LabelledLayer> _layers;
    private readonly ViewOptions _options;

    private LabelLayoutBuilder(Viewport view, Viewport plane, List<LabelledLayer> layers, ViewOptions options)
    {
        _view = view;
        _plane = plane;
        _layers = layers;
        _options = options;
    }

    /// <summary>Gives null if labels are switched off, or no layer has any at the view's scale.</summary>
    public static LabelLayoutBuilder? For(Viewport view, IEnumerable<ViewLayer> layers, ViewOptions options)
    {
        if (options.LabelMode == LabelMode.None)
            return null;

        var plane = options.LabelMode == LabelMode.Fit ? view : SeamlessPlane(view);
        List<LabelledLayer> labelled = [];
        foreach (var layer in layers)
        {
            if (!layer.Scales.Contains(plane.ScaleDenominator))
                continue;
            if (layer.Painter is VectorPainter painter && painter.LabelsFor(layer, plane) is { } source)
                labelled.Add(new LabelledLayer(layer, source));
        }

        return labelled.Count == 0 ? null : new LabelLayoutBuilder(view, plane, labelled, options);
    }

    /// <summary>Places each label wholly inside the image, and in a session where it was before.</summary>
    /// <param name="taken">The parts of the image that labels keep clear of.</param>
    public async ValueTask<LabelLayout> PlaceInImageAsync(IReadOnlyList<Box> taken, RequestScope scope)
    {
        var session = _options.Session;
        string? fingerprint = session is null ? null : ContentFingerprint();
        var memory = session?.Recall(_view, fingerprint, _options.Labels);

        var image = new Box(0, 0, _view.Width, _view.Height);
        var region = new LabelRegion(_plane, image, Clip: true, _options.Labels) { Memory = memory };
        var labels = await CollectAsync(region, scope);
        labels.AddRange(taken.Select(ObstacleAt));

        var conflicts = new Conflicts(image, sidePixels: Math.Max(image.Width, image.Height));
        GreedyPlacer.Place(labels, conflicts, _options.Labels, _view.DpiScale, scope.Cancellation);
        var continuousPlacer = new ContinuousPlacer(conflicts, image, _options.Labels, memory, _view.DpiScale);
        continuousPlacer.Place(labels, scope.Cancellation);

        session?.Remember(memory!, fingerprint, labels);
        return LayoutOf(labels);
    }

    /// <summary>Places the labels as on an endless map, so that neighbouring images join.</summary>
    public async ValueTask<LabelLayout> PlaceSeamlesslyAsync(RequestScope scope)
    {
        var mapToPlane = _plane.PixelToMap.Invert();
        var topLeft = mapToPlane.Apply(_view.Origin);
        var bottomRight = mapToPlane.Apply(_view.PixelToMap.Apply(new Xy(_view.Width, _view.Height)));
        var area = Box.Around(topLeft, bottomRight).Inflate(SeamlessMarginPixels, SeamlessMarginPixels);

        string? fingerprint = ContentFingerprint();
        var placer = new SeamlessPlacer(
            area,
            (column, row) => LoadCellAsync(fingerprint, column, row, scope),
            _options.Labels,
            _view.DpiScale,
            WidestSeamlessPadding()
        );
        var labels = await placer.PlaceAsync(scope);
        return LayoutOf(labels);
    }

    /// <summary>Gives a cell from the cache, or collects it. Cells without a fingerprint are never cached.</summary>
    private async ValueTask<LabelCell> LoadCellAsync(string? fingerprint, long column, long row, RequestScope scope)
    {
        if (fingerprint is null)
            return await CollectCellAsync(column, row, scope);

        // All layers share one context, so any of them gives the cache.
        var cache = _layers[0].Layer.Painter.Context.SourceTiles;
        var key = new CellKey(fingerprint, column, row);
        if (cache.Find<LabelCell>(key, scope.Report) is { } cached)
            return cached;

        return await cache.GetOrLoadAsync(
            key,
            shared => CollectCellAsync(column, row, shared),
            cell => cell.Bytes,
            scope
        );
    }

    private async ValueTask<LabelCell> CollectCellAsync(long column, long row, RequestScope scope)
    {
        double side = LabelCell.SidePixels * _view.DpiScale;
        var area = new Box(0, 0, side, side).Offset(column * side, row * side);
        var labels = await CollectAsync(new LabelRegion(_plane, area, Clip: false, _options.Labels), scope);
        return new LabelCell(labels);
    }

    private async ValueTask<List<Label>> CollectAsync(LabelRegion region, RequestScope scope)
    {
        List<Label> labels = [];
        for (int index = 0; index < _layers.Count; index++)
        {
            var (layer, source) = _layers[index];
            try
            {
                await source.CollectAsync(region, index, layer.Name, labels, scope);
            }
            catch (SourceException cause)
            {
                throw new LayerException(layer.Name, cause);
            }
        }

        return labels;
    }

    /// <summary>Covers all that decides the labels of the plane. Null if any layer can change at any time.</summary>
    private string? ContentFingerprint()
    {
        if (_layers.Exists(layer => layer.Source.Fingerprint is null))
            return null;

        // The CRS is hashed by its key alone, so the copy of the plane that is hashed always has the same CRS.
        var planeWithoutCrs = _plane with { Crs = Crs.Wgs84 };
        var layerFingerprints = _layers.Select(layer => layer.Source.Fingerprint);
        return Fingerprints.Of([planeWithoutCrs, _plane.Crs.Key, _options.Labels, .. layerFingerprints]);
    }

    private double WidestSeamlessPadding()
    {
        var paddings = _layers.SelectMany(layer => layer.Source.Paddings);
        double widest = paddings.Max(padding => padding ?? _options.Labels.Padding);
        return widest * _view.DpiScale + LabelRegion.SeamlessSlackPixels;
    }

    private LabelLayout LayoutOf(List<Label> labels) =>
        new([.. _layers.Select(labelled => labelled.Layer)], labels, _plane, _view);

    /// <summary>Gives the pixel grid that all views of about this scale share, wherever they lie.</summary>
    private static Viewport SeamlessPlane(Viewport view) =>
        view with
        {
            Origin = default,
            Width = 0,
            Height = 0,
            ScaleX = RoundScale(view.ScaleX, view.Crs),
            ScaleY = RoundScale(view.ScaleY, view.Crs),
        };

    /// <summary>
    /// Rounds a scale to the nearest step. The steps are laid so that the usual tile grids fall on them, and a
    /// repeating world is a whole number of pixels wide.
    /// </summary>
    private static double RoundScale(double scale, Crs crs)
    {
        double worldWidth = crs.WorldWidth ?? 1;
        double steps = Math.Round(Math.Log2(scale / worldWidth) * ScaleStepsPerDoubling);
        return worldWidth * Math.Pow(2, steps / ScaleStepsPerDoubling);
    }

    private static Label ObstacleAt(Box box) =>
        new()
        {
            Placement = MarkerPlacement.Instance,
            Anchor = box.Center,
            Owner = LabelOwner.Decoration,
            Rank = new Rank(double.NegativeInfinity, TieBreak: 0),
            IsForced = true,
            IsObstacle = true,
            Marker = new PlacedMarker(Look: default, box.Center) { Box = TurnedBox.Of(box) },
        };

    private sealed record CellKey(string Fingerprint, long Column, long Row);

    private readonly record struct LabelledLayer(ViewLayer Layer, LabelSource Source);
}
