using MapServer.Rendering.Coloring;
using MapServer.Rendering.Drawings;
using MapServer.Rendering.Pixels;
using MapServer.Rendering.Rasters;
using MapServer.Rendering.Styles;

namespace MapServer.Rendering.Warping;

/// <summary>
/// Paints a plan whose tiles are loaded. For a few rows of a step at a time, it samples each plane, colours the
/// samples, and blends the colours onto the map. A plane is one band of numbers, or a raster's ready-made colours.
/// </summary>
internal sealed unsafe class WarpDrawing(WarpPlan plan, Style style, Shader shader) : Drawing
{
    /// <summary>
    /// The distance between planes in the buffer of samples. The shader replaces the first plane with the colours.
    /// </summary>
    private const int PlaneStride = SampleBatch.Capacity;

    private const int Channels = 4;

    public override void Paint(Strip strip, CancellationToken cancellation)
    {
        using var batch = new SampleBatch();
        uint* colors = stackalloc uint[SampleBatch.MaxPlanes * PlaneStride];
        Span<Window> windows = stackalloc Window[plan.Planes.Length];
        bool isOneColorPlane = plan.Planes.Length == 1 && plan.Planes[0].Band == TileAddress.Colors;
        bool mayBeSeparable = isOneColorPlane && style.Resampling == Resampling.Bilinear && style.Oversampling == 1;

        foreach (ref readonly var step in plan.Steps)
        {
            // These are the rows of the cell that lie in the strip, counted from the cell's top.
            var pixels = step.Cell.Pixels;
            int startRow = Math.Max(0, strip.Top - pixels.Y);
            int endRow = Math.Min(pixels.Height, strip.Bottom - pixels.Y);
            if (startRow >= endRow)
                continue;

            cancellation.ThrowIfCancellationRequested();
            ReadWindows(batch, step, windows);

            int paddedWidth = SampleBatch.Padded(pixels.Width);
            int rowsPerBatch = SampleBatch.Capacity / paddedWidth;
            bool isSeparable = mayBeSeparable && SeparableSampler.Suits(step);
            var separable = isSeparable
                ? new SeparableSampler(batch, step, windows[0].Samples, windows[0].Stride)
                : default;
            for (int firstRow = startRow; firstRow < endRow; firstRow += rowsPerBatch)
            {
                int rows = Math.Min(rowsPerBatch, endRow - firstRow);

                // The map's rows arrive from memory while their colours are being computed.
                long firstTargetRow = pixels.Y + firstRow - strip.Top;
                Prefetch.Rectangle(
                    (uint*)strip.Address + firstTargetRow * strip.Width + pixels.X,
                    pixels.Width,
                    rows,
                    strip.Width
                );

                if (isSeparable)
                {
                    int count = separable.Sample(firstRow, rows, colors);
                    shader(colors, PlaneStride, count);
                }
                else if (style.Oversampling == 1)
                {
                    SampleAndShade(batch, step, firstRow, rows, windows, colors);
                }
                else
                {
                    Oversample(batch, step, firstRow, rows, windows, colors);
                }

                for (int row = 0; row < rows; row++)
                {
                    var source = new ReadOnlySpan<uint>(colors + row * paddedWidth, pixels.Width);
                    var target = strip.Row(pixels.Y + firstRow + row)[pixels.X..];
                    Blend.Over(source, target);
                }
            }
        }
    }

    public override void Dispose()
    {
        plan.Dispose();
        base.Dispose();
    }

    /// <summary>Finds the samples of the step's window in each plane.</summary>
    private void ReadWindows(SampleBatch batch, in WarpStep step, Span<Window> windows)
    {
        for (int plane = 0; plane < windows.Length; plane++)
        {
            var scratch = batch.WindowScratch(plane);
            var samples = plan.Planes[plane].Read(step.Level, step.Window, scratch, out int stride);

            // Tiles and scratch never move, so their addresses outlive the fixed statement.
            fixed (uint* address = samples)
                windows[plane] = new Window(address, stride);
        }
    }

    /// <summary>Computes the colours of some rows of a step, with one sample for each pixel.</summary>
    private void SampleAndShade(
        SampleBatch batch,
        in WarpStep step,
        int firstRow,
        int rows,
        ReadOnlySpan<Window> windows,
        uint* colors
    )
    {
        batch.Locate(step, firstRow, rows);
        for (int plane = 0; plane < windows.Length; plane++)
        {
            var window = windows[plane];
            if (plan.Planes[plane].Band == TileAddress.Colors)
            {
                ColorKernels.Sample(style.Resampling, batch, window.Samples, window.Stride, colors);
            }
            else
            {
                float* values = (float*)colors + plane * PlaneStride;
                ValueKernels.Sample(style.Resampling, batch, (float*)window.Samples, window.Stride, values);
            }
        }

        shader(colors, PlaneStride, batch.Count);
        if (step.RasterBounds.HasValue)
            batch.ClearOutside(colors);
    }

    /// <summary>Computes the colours of some rows of a step, each as the mean over a grid within its pixel.</summary>
    private void Oversample(
        SampleBatch batch,
        in WarpStep step,
        int firstRow,
        int rows,
        ReadOnlySpan<Window> windows,
        uint* colors
    )
    {
        int gridSide = style.Oversampling;
        int samplesPerPixel = gridSide * gridSide;
        byte* channels = (byte*)colors;
        Span<ushort> sums = stackalloc ushort[Channels * SampleBatch.Capacity];
        for (int sample = 0; sample < samplesPerPixel; sample++)
        {
            // Each sample lies in the middle of its square of the grid. Offsets count from the pixel's centre.
            var (gridRow, gridColumn) = Math.DivRem(sample, gridSide);
            double offsetX = (gridColumn + 0.5) / gridSide - 0.5;
            double offsetY = (gridRow + 0.5) / gridSide - 0.5;
            var shiftedCell = new WarpCell(step.Cell.Pixels, step.Cell.ToSource.CenteredOn(new Xy(offsetX, offsetY)));
            SampleAndShade(batch, step with { Cell = shiftedCell }, firstRow, rows, windows, colors);

            for (int i = 0; i < Channels * batch.Count; i++)
                sums[i] += channels[i];
        }

        for (int i = 0; i < Channels * batch.Count; i++)
            channels[i] = (byte)((sums[i] + samplesPerPixel / 2) / samplesPerPixel);
    }

    /// <summary>The samples of one plane within a step's window.</summary>
    private readonly struct Window(uint* samples, int stride)
    {
        public uint* Samples { get; } = samples;

        /// <summary>The distance between rows, in samples.</summary>
        public int Stride { get; } = stride;
    }
}
