using MapServer.Rendering.Encoders;
using MapServer.Rendering.Views;
using MapServer.Sources.Upstreams;

namespace MapServer.Host.Requests;

/// <summary>
/// One map, however it was asked for. It is free of any protocol's versions, axis orders and spellings.
/// </summary>
/// <param name="Layers">The layers in drawing order, with groups replaced by their members.</param>
internal sealed record MapRequest(
    IReadOnlyList<ViewLayer> Layers,
    Viewport Viewport,
    ImageFormat Format,
    Color Background,
    ViewOptions Options
)
{
    public long Pixels => (long)Viewport.Width * Viewport.Height;

    /// <summary>
    /// The pixels that the map counts for against the limit on pixels in flight. Each layer from another server holds
    /// an image of the map's size.
    /// </summary>
    public long AdmittedPixels => Pixels * Math.Max(1, UpstreamLayerCount);

    /// <summary>Whether the map may have to wait for another server.</summary>
    public bool IsRemote => Layers.Any(layer => layer.Painter.Source.IsRemote);

    private int UpstreamLayerCount => Layers.Count(layer => layer.Painter.Source is UpstreamSource);
}
