using MapServer.Rendering.Pixels;
using MapServer.Rendering.Styles;
using MapServer.Rendering.Warping;

namespace MapServer.Tests.Rendering;

public class BilinearTests
{
    private const int Side = 64;

    [Fact]
    public unsafe void Every_processor_mixes_across_and_then_down_and_rounds_each_time()
    {
        var random = new Random(1);
        byte[] window = new byte[sizeof(uint) * Side * Side];
        random.NextBytes(window);

        // Positions that are whole 256ths of a pixel leave no doubt about the weights.
        var toSource = Patch.Linear(new Xy(32, 32), stepX: new Xy(254, 38) * (1 / 256.0), stepY: new Xy(-0.25, 1.125));
        var cell = new WarpCell(new PixelRect(0, 0, 32, 16), toSource);
        using var batch = new SampleBatch();
        batch.Locate(new WarpStep(cell, Level: 0, new PixelRect(0, 0, Side, Side), RasterBounds: null), 0, rows: 16);

        byte* result = stackalloc byte[sizeof(uint) * SampleBatch.Capacity];
        fixed (byte* samples = window)
            ColorKernels.Sample(Resampling.Bilinear, batch, (uint*)samples, Side, (uint*)result);

        for (int i = 0; i < sizeof(uint) * batch.Count; i++)
        {
            var (pixel, channel) = Math.DivRem(i, sizeof(uint));
            var (left, across) = Math.DivRem((int)(256 * (batch.X[pixel] - 0.5)), 256);
            var (top, down) = Math.DivRem((int)(256 * (batch.Y[pixel] - 0.5)), 256);
            int Sample(int x, int y) => window[sizeof(uint) * (y * Side + x) + channel];
            int upper = Mix(Sample(left, top), Sample(left + 1, top), across);
            int lower = Mix(Sample(left, top + 1), Sample(left + 1, top + 1), across);
            Assert.Equal(Mix(upper, lower, down), result[i]);
        }
    }

    private static int Mix(int a, int b, int weight) => (a * (256 - weight) + b * weight + 128) / 256;
}
