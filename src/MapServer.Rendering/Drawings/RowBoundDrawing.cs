using MapServer.Rendering.Pixels;

namespace MapServer.Rendering.Drawings;

/// <summary>A drawing that is known to stay within some rows, and so costs nothing in the strips beyond them.</summary>
/// <param name="bottom">The row after the last.</param>
internal sealed class RowBoundDrawing(Drawing inner, int top, int bottom) : Drawing
{
    public override void Paint(Strip strip, CancellationToken cancellation)
    {
        if (top < strip.Bottom && bottom > strip.Top)
            inner.Paint(strip, cancellation);
    }

    public override void Dispose()
    {
        inner.Dispose();
        base.Dispose();
    }
}
