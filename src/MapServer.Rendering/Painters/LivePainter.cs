using MapServer.Rendering.Caching;
using MapServer.Rendering.Contracts;
using MapServer.Rendering.Drawings;
using MapServer.Rendering.Features;
using MapServer.Rendering.Loading;
using MapServer.Rendering.Styles;
using MapServer.Rendering.Vectors;
using MapServer.Rendering.Views;

namespace MapServer.Rendering.Painters;

/// <summary>
/// The painter of a live source. A request normally swaps it for the painter of one snapshot, through
/// <see cref="On"/>. When it is called directly, it uses the latest snapshot.
/// </summary>
internal sealed class LivePainter(LiveSource source, Style style, RenderContext context, string folder)
    : Painter(source, context)
{
    private volatile VectorPainter _lastPainter = new(source.Latest, style, context, folder);

    /// <summary>
    /// The fields that the style uses and that the source has never had. They are no error, because feeds leave out
    /// empty fields.
    /// </summary>
    public IEnumerable<string> UnknownFields
    {
        get
        {
            if (source.MayLackFields)
                return [];
            return _lastPainter.FieldsUsed.Where(name => FeatureSource.FindField(source.Fields, name) is null);
        }
    }

    internal override string Fingerprint =>
        field ??= Fingerprints.Of(source.Fingerprint, _lastPainter.StyleFingerprint);

    internal override double Reach => _lastPainter.Reach;

    /// <summary>The painter for one snapshot. It is reused until another snapshot is asked for.</summary>
    public VectorPainter On(FeatureSource snapshot)
    {
        var painter = _lastPainter;
        if (painter.Source != snapshot)
        {
            painter = painter.On(snapshot);
            _lastPainter = painter;
        }
        return painter;
    }

    internal override ValueTask<Drawing> LoadAsync(ViewLayer layer, Viewport viewport, RequestScope scope) =>
        On(source.Latest).LoadAsync(layer, viewport, scope);

    internal override ValueTask<IReadOnlyList<FeatureInfo>> QueryAsync(
        ViewLayer layer,
        Viewport viewport,
        Xy pixel,
        int limit,
        RequestScope scope
    ) => On(source.Latest).QueryAsync(layer, viewport, pixel, limit, scope);

    internal override ValueTask<IReadOnlyList<LegendRow>> LoadLegendAsync(
        ViewLayer layer,
        double? scale,
        RequestScope scope
    ) => On(source.Latest).LoadLegendAsync(layer, scale, scope);
}
