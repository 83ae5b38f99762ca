using MapServer.Rendering.Views;

namespace MapServer.Host.Layers;

/// <summary>A style that a layer can be drawn in.</summary>
/// <param name="IsPassedUpstream">Whether the style is another server's, to which its name is passed on.</param>
internal sealed record LayerStyle(string Name, string Title, Painter Painter, bool IsPassedUpstream = false);
