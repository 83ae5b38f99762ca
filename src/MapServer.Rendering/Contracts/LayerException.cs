namespace MapServer.Rendering.Views;

/// <summary>A layer's source failed while a view was loaded.</summary>
public sealed class LayerException(string layer, Exception cause)
    : Exception($"Layer \"{layer}\" could not be read.", cause)
{
    /// <summary>The layer's name.</summary>
    public string Layer => layer;

    /// <summary>Tells a client which limit the layer is past, and the fix. Null after any other failure.</summary>
    internal string? LimitAdvice =>
        InnerException is SourceException { LimitAdvice: { } advice } ? $"Layer \"{layer}\": {advice}" : null;
}
