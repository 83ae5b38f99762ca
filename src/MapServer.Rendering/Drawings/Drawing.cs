using MapServer.Rendering.Pixels;

namespace MapServer.Rendering.Drawings;

/// <summary>One layer, loaded for one view. It holds on to the loaded data until it is disposed.</summary>
internal abstract class Drawing : IDisposable
{
    /// <summary>
    /// Paints over what the strip holds. It does no I/O, and may be called for several strips at once.
    /// </summary>
    public abstract void Paint(Strip strip, CancellationToken cancellation);

    /// <summary>Paints the selected features. This comes after all layers have been painted.</summary>
    public virtual void PaintSelection(Strip strip, CancellationToken cancellation) { }

    public virtual void Dispose() { }
}
