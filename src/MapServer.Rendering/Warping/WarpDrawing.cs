using MapServer.Rendering.Coloring;
using MapServer.Rendering.Pixels;
using MapServer.Rendering.Rasters;
using MapServer.Rendering.Styles;
using MapServer.Rendering.Views;

namespace MapServer.Rendering.Warping;

/// <summary>Paints a plan whose tiles are loaded: samples each plane, colours the samples, and blends them onto the map.</summary>
internal sealed unsafe class WarpDrawing(WarpPlan plan, Style style, Shader shader) : Drawing
{
    private const int Stride = SampleBatch.Capacity;

    public override void Paint(Strip strip, CancellationToken cancellation)
    {
        using var batch = new SampleBatch();
        uint* colors = stackalloc uint[SampleBatch.MostPlanes * Stride];
        Span<(nint Samples, int Stride)> windows = stackalloc (nint, int)[plan.Planes.Length];
        bool isPlain =
            style is { Resampling: Resampling.Bilinear, Oversampling: 1 }
            && plan.Planes is [{ Band: TileAddress.Colors }];
        foreach (ref readonly var step in plan.Steps)
        {
            var pixels = step.Cell.Pixels;
            int start = Math.Max(0, strip.Top - pixels.Y),
                end = Math.Min(pixels.Height, strip.Bottom - pixels.Y);
            if (start >= end)
                continue;
            cancellation.ThrowIfCancellationRequested();

            // Tiles and scratch never move, so their addresses outlive the fixed statement.
            for (int plane = 0; plane < windows.Length; plane++)
            {
                fixed (
                    uint* window = plan.Planes[plane]
                        .Read(step.Level, step.Window, batch.WindowScratch(plane), out int stride)
                )
                {
                    windows[plane] = ((nint)window, stride);
                }
            }

            int padded = SampleBatch.Padded(pixels.Width),
                rowsAtOnce = Stride / padded;
            bool isSeparable = isPlain && SeparableSampler.Suits(step);
            var separable = isSeparable
                ? new SeparableSampler(batch, step, (uint*)windows[0].Samples, windows[0].Stride)
                : default;
            for (int first = start; first < end; first += rowsAtOnce)
            {
                int rows = Math.Min(rowsAtOnce, end - first);
                if (isSeparable)
                    shader(colors, Stride, separable.Sample(first, rows, colors));
                else if (style.Oversampling == 1)
                    Sample(batch, step, first, rows, windows, colors);
                else
                    Oversample(batch, step, first, rows, windows, colors);
                for (int row = 0; row < rows; row++)
                    Blend.Over(new(colors + row * padded, pixels.Width), strip.Row(pixels.Y + first + row)[pixels.X..]);
            }
        }
    }

    public override void Dispose()
    {
        plan.Dispose();
        base.Dispose();
    }

    private void Sample(
        SampleBatch batch,
        in WarpStep step,
        int first,
        int rows,
        ReadOnlySpan<(nint Samples, int Stride)> windows,
        uint* colors
    )
    {
        batch.Locate(step, first, rows);
        for (int plane = 0; plane < windows.Length; plane++)
        {
            var (window, stride) = windows[plane];
            if (plan.Planes[plane].Band == TileAddress.Colors)
                ColorKernels.Sample(style.Resampling, batch, (uint*)window, stride, colors);
            else
                ValueKernels.Sample(style.Resampling, batch, (float*)window, stride, (float*)colors + plane * Stride);
        }
        shader(colors, Stride, batch.Count);
        if (step.Inside.HasValue)
            batch.ClearOutside(colors);
    }

    private void Oversample(
        SampleBatch batch,
        in WarpStep step,
        int first,
        int rows,
        ReadOnlySpan<(nint Samples, int Stride)> windows,
        uint* colors
    )
    {
        int side = style.Oversampling,
            count = side * side;
        Span<ushort> sums = stackalloc ushort[4 * Stride];
        for (int i = 0; i < count; i++)
        {
            var offset = new Xy((i % side + 0.5) / side - 0.5, (i / side + 0.5) / side - 0.5);
            Sample(
                batch,
                step with
                {
                    Cell = step.Cell with { ToSource = step.Cell.ToSource.From(offset) },
                },
                first,
                rows,
                windows,
                colors
            );
            for (int channel = 0; channel < 4 * batch.Count; channel++)
                sums[channel] += ((byte*)colors)[channel];
        }
        for (int channel = 0; channel < 4 * batch.Count; channel++)
            ((byte*)colors)[channel] = (byte)((sums[channel] + count / 2) / count);
    }
}
