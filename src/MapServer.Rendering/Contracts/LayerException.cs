namespace MapServer.Rendering.Views;

/// <summary>A layer's source failed while a view was loaded.</summary>
public sealed class LayerException(string layer, Exception cause)
    : Exception($"Layer \"{layer}\" could not be read.", cause)
{
    /// <summary>The layer's name.</summary>
    public string Layer => layer;
}
