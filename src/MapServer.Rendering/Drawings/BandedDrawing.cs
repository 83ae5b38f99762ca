using MapServer.Rendering.Pixels;
using MapServer.Rendering.Scheduling;

namespace MapServer.Rendering.Drawings;

/// <summary>
/// Paints a costly drawing in bands of rows, which idle workers can share. What is collected for a band also takes less
/// memory than for a whole strip. It owns the drawing.
/// </summary>
internal sealed class BandedDrawing(Drawing whole, int rowsPerBand, PaintScheduler workers) : Drawing
{
    public override void Paint(Strip strip, CancellationToken cancellation)
    {
        int bandCount = (strip.Height + rowsPerBand - 1) / rowsPerBand;
        workers.For(bandCount, band => whole.Paint(BandOf(strip, band), cancellation));
    }

    public override void PaintSelection(Strip strip, CancellationToken cancellation) =>
        whole.PaintSelection(strip, cancellation);

    public override void Dispose()
    {
        whole.Dispose();
        base.Dispose();
    }

    private Strip BandOf(Strip strip, int band)
    {
        int rowsAbove = band * rowsPerBand;
        nint address = strip.Address + (nint)sizeof(uint) * strip.Width * rowsAbove;
        return new Strip(address, strip.Width, strip.Top + rowsAbove, Math.Min(rowsPerBand, strip.Height - rowsAbove));
    }
}
