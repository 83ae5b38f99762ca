using MapServer.Rendering.Pixels;
using MapServer.Rendering.Styles;
using MapServer.Rendering.Views;

namespace MapServer.Rendering.Warping;

/// <summary>Paints a plan whose tiles are loaded.</summary>
internal sealed class WarpDrawing(WarpPlan plan, Resampling resampling) : Drawing
{
    public override unsafe void Paint(Surface surface, CancellationToken cancellation)
    {
        using var batch = new SampleBatch();
        uint* colors = stackalloc uint[SampleBatch.Capacity];
        foreach (ref readonly var step in plan.Steps)
        {
            cancellation.ThrowIfCancellationRequested();
            var pixels = step.Cell.Pixels;
            int padded = SampleBatch.Padded(pixels.Width), rowsAtOnce = SampleBatch.Capacity / padded;
            fixed (uint* window = plan.Tiles.Read(step.Level, step.Window, batch.WindowScratch, out int stride))
            {
                for (int first = 0; first < pixels.Height; first += rowsAtOnce)
                {
                    int rows = Math.Min(rowsAtOnce, pixels.Height - first);
                    batch.Locate(step, first, rows);
                    ColorKernels.Sample(resampling, batch, window, stride, colors);
                    if (step.Inside.HasValue) batch.ClearOutside(colors);
                    for (int row = 0; row < rows; row++) Blend.Over(new(colors + row * padded, pixels.Width), surface.Row(pixels.Y + first + row)[pixels.X..]);
                }
            }
        }
    }

    public override void Dispose()
    {
        plan.Dispose();
        base.Dispose();
    }
}
