using MapServer.Rendering.Expressions;
using MapServer.Rendering.Styles;

namespace MapServer.Sources.Sld;

/// <summary>A style that an SLD gives to a layer.</summary>
/// <param name="Style">Null where the SLD only names one of the layer's own styles.</param>
/// <param name="Filter">What limits the layer's features, whatever the style.</param>
internal sealed record SldStyle(string? Layer, string? Name, Style? Style, bool IsDefault, Expression? Filter);
