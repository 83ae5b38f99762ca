using MapServer.Rendering.Styles;
using MapServer.Rendering.Vectors;

namespace MapServer.Rendering.Labels.Collecting;

/// <summary>
/// Turns one layer's features into labels, which is the phase before placing. This file chooses how a feature is
/// labelled, and the other parts of the class label points, lines and areas. Not thread-safe.
/// </summary>
/// <param name="layer">The layer's index among those with labels, bottom first.</param>
/// <param name="labels">The list that the labels are added to.</param>
internal sealed partial class LabelCollector(LabelRegion region, int layer, string layerName, List<Label> labels)
{
    private const int PointDimension = 0;
    private const int LineDimension = 1;
    private const int AreaDimension = 2;

    private readonly double _dpiScale = region.Plane.DpiScale;
    private readonly LabelFactory _factory = new(region, layer, layerName);
    private readonly List<Xy> _scratchPoints = [];

    /// <param name="searched">The box of the map whose features are labelled.</param>
    public void Collect(ViewFeatures features, LabelRule[] rules, Box searched, CancellationToken cancellation)
    {
        var toPixels = region.Plane.PixelToMap.Invert();
        using var found = features.Within(searched, ordered: false, cancellation);
        var crowd = found.Count >= PointCrowd.LeastFeatures ? new PointCrowd(region) : null;
        foreach (var copy in found.Span)
        {
            cancellation.ThrowIfCancellationRequested();
            var feature = features.FeatureOf(copy);
            for (int i = 0; i < rules.Length; i++)
            {
                if (!rules[i].Matches(feature))
                    continue;

                var subject = new LabelSubject(rules[i], i, feature, features.Place(copy, toPixels));
                bool waitsInCrowd = crowd != null && crowd.TryEnter(subject);
                if (!waitsInCrowd)
                    Collect(subject);
            }
        }

        foreach (var subject in crowd?.Chosen ?? [])
        {
            cancellation.ThrowIfCancellationRequested();
            Collect(subject);
        }
    }

    private void Collect(in LabelSubject subject)
    {
        var rule = subject.Rule;
        int dimension = subject.Shape.Shapes.DimensionOf(subject.Shape.Feature);
        var placement = rule.Style.Placement ?? DefaultPlacement(dimension);
        bool centered = placement == LabelPlacement.Inside;
        if (dimension == PointDimension)
        {
            AddAtEachPoint(subject, centered);
            return;
        }

        // A marker stands at the anchor of the whole feature, and text that belongs with it goes there too.
        bool textFollowsMarker =
            rule.Marker != null && (placement == LabelPlacement.Point || rule.MarkerStyle!.Declutter);
        bool textIsAtAnchor = placement == LabelPlacement.Continuous || textFollowsMarker;
        if (textIsAtAnchor || rule.MarkerStyle is { Obstacle: true })
            AddAtPoint(subject, subject.FindAnchor(), ordinal: 0, withText: textIsAtAnchor, withMarker: true, centered);
        if (textIsAtAnchor || !rule.HasText)
            return;

        // A shield cannot bend, so text on one stays straight.
        bool curved = placement == LabelPlacement.Curve && rule.Style.Shield is null;
        if (placement is LabelPlacement.Line or LabelPlacement.Curve)
            AddAlongLines(subject, curved);
        else if (dimension == AreaDimension)
            AddInArea(subject, placement);
        else if (MiddleOfLine(subject) is { } middle)
            AddAtPoint(subject, middle, ordinal: 0, withText: true, withMarker: false, centered);
    }

    private static LabelPlacement DefaultPlacement(int dimension) =>
        dimension switch
        {
            PointDimension => LabelPlacement.Point,
            LineDimension => LabelPlacement.Curve,
            _ => LabelPlacement.Inside,
        };
}
