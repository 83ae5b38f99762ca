using MapServer.Rendering.Caching;
using MapServer.Rendering.Features;
using MapServer.Rendering.Legends;
using MapServer.Rendering.Styles;
using MapServer.Rendering.Views;

namespace MapServer.Rendering.Vectors;

/// <summary>Stands for a live source's painter until a request pins it to a snapshot. What it is asked itself, it answers from the latest.</summary>
internal sealed class LivePainter(LiveSource source, Style style, RenderContext context, string folder)
    : Painter(source, context)
{
    private volatile VectorPainter _last = new(source.Latest, style, context, folder);

    /// <summary>The fields that the style uses and that the source has never had. Feeds leave out what is empty, so that is no fault.</summary>
    public IEnumerable<string> UnknownFields =>
        source.MayLackFields
            ? []
            : _last.FieldsUsed.Where(name => FeatureSource.FindField(source.Fields, name) is null);

    internal override string Fingerprint => field ??= Fingerprints.Of(source.Fingerprint, _last.StyleFingerprint);

    internal override double Reach => _last.Reach;

    public VectorPainter On(FeatureSource snapshot) =>
        _last is var last && last.Source == snapshot ? last : _last = last.On(snapshot);

    internal override ValueTask<Drawing> LoadAsync(
        ViewLayer layer,
        Viewport viewport,
        CancellationToken cancellation
    ) => On(source.Latest).LoadAsync(layer, viewport, cancellation);

    internal override ValueTask<IReadOnlyList<FeatureInfo>> QueryAsync(
        ViewLayer layer,
        Viewport viewport,
        Xy pixel,
        int limit,
        CancellationToken cancellation
    ) => On(source.Latest).QueryAsync(layer, viewport, pixel, limit, cancellation);

    internal override ValueTask<IReadOnlyList<LegendRow>> LoadLegendAsync(
        ViewLayer layer,
        double? scale,
        CancellationToken cancellation
    ) => On(source.Latest).LoadLegendAsync(layer, scale, cancellation);
}
