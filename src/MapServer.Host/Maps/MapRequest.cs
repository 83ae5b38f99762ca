using MapServer.Rendering.Encoders;
using MapServer.Rendering.Views;

namespace MapServer.Host.Maps;

/// <summary>One map, however it was asked for. Versions, axis orders and spellings have ended before this.</summary>
/// <param name="Layers">Bottom first, with groups replaced by their members.</param>
internal sealed record MapRequest(IReadOnlyList<ViewLayer> Layers, Viewport Viewport, ImageFormat Format, Color Background, ViewOptions Options);
