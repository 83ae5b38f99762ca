namespace MapServer.Sources.Upstreams;

/// <summary>A layer as its service describes it, with what it inherits.</summary>
/// <param name="Degrees">The layer's extent: west, south, east and north.</param>
/// <param name="Systems">CRS codes as the service spells them. Codes with a box for the layer come first.</param>
internal sealed record OfferedLayer(
    string? Name,
    string? Title,
    string? Abstract,
    double[]? Degrees,
    string[] Systems,
    OfferedStyle[] Styles,
    OfferedDimension[] Dimensions,
    bool Queryable,
    double? MinScale,
    double? MaxScale,
    OfferedLayer[] Members
)
{
    /// <summary>Lists this layer and all layers within it.</summary>
    public IEnumerable<OfferedLayer> Tree() => Members.SelectMany(member => member.Tree()).Prepend(this);
}

/// <summary>A style that a service lists for a layer.</summary>
internal sealed record OfferedStyle(string Name, string? Title);

/// <summary>A dimension that a service lists for a layer, with its values as WMS writes them.</summary>
internal sealed record OfferedDimension(string Name, string Units, string Values, string? Default);
