using MapServer.Rendering.Pixels;

namespace MapServer.Rendering.Views;

/// <summary>Adjacent layers that are painted in turn by one thread.</summary>
/// <param name="IsKept">Whether they are the background of layers that change, so that their combined image is cached.</param>
internal sealed record Block(int First, int Count, int Priority, bool IsKept = false, int Border = 0)
{
    /// <summary>Each block above the first needs an image of its own, so any further layers join the last.</summary>
    private const int Most = 8;

    /// <summary>The blocks follow from the layers alone, never from the load or from what is cached, so a map's bytes do too.</summary>
    public static List<Block> Plan(IReadOnlyList<ViewLayer> layers)
    {
        List<Block> blocks = [];
        var still = layers.TakeWhile(layer => layer.IsCacheable).ToList();
        if (
            still.Count > 0
            && still.Max(layer => layer.Hints.Border) is var border
            && (still.Count < layers.Count || border > 0)
        )
        {
            blocks.Add(new(0, still.Count, still.Min(layer => layer.Hints.Priority), IsKept: true, border));
        }
        for (int i = blocks.Count == 0 ? 0 : still.Count; i < layers.Count; i++)
        {
            if (blocks is [.., { IsKept: false } last] && (blocks.Count == Most || Combine(layers[i - 1], layers[i])))
                blocks[^1] = last with { Count = last.Count + 1 };
            else
                blocks.Add(new(i, 1, layers[i].Hints.Priority));
        }
        return blocks;
    }

    /// <summary>Paints every block on every strip, in any order and on any idle worker, and stacks each strip's blocks as soon as they are done.</summary>
    /// <param name="finish">Paints what lies above the layers.</param>
    public static void Paint(
        IReadOnlyList<(Block Block, Drawing Drawing)> blocks,
        Strip[] strips,
        Color background,
        Action<Strip> finish,
        PaintScheduler workers,
        CancellationToken cancellation
    )
    {
        int count = Math.Max(1, blocks.Count);
        int[] order = count == 1 ? [0] : [.. Enumerable.Range(0, count).OrderBy(index => blocks[index].Block.Priority)],
            done = new int[strips.Length];
        var apart = new NativeBuffer?[strips.Length * count];
        try
        {
            workers.For(apart.Length, part =>
            {
                var (strip, first, index) = (strips[part / count], part - part % count, order[part % count]);
                if (index == 0)
                    strip.Pixels.Fill(background.Premultiplied);
                if (blocks.Count > 0)
                {
                    blocks[index]
                        .Drawing.Paint(index == 0 ? strip : Blank(strip, out apart[first + index]), cancellation);
                }

                if (Interlocked.Increment(ref done[part / count]) < count)
                    return;

                for (int above = 1; above < count; above++)
                {
                    using var memory = apart[first + above]!;
                    Blend.Over(On(memory, strip).Pixels, strip.Pixels);
                }
                finish(strip);
            });
        }
        finally
        {
            foreach (var memory in apart)
                memory?.Dispose();
        }
    }

    /// <summary>A transparent strip for the same rows.</summary>
    public static Strip Blank(Strip like, out NativeBuffer? memory)
    {
        var blank = On(memory = new(4L * like.Width * like.Height), like);
        blank.Pixels.Clear();
        return blank;
    }

    private static unsafe Strip On(NativeBuffer memory, Strip like) => like with { Address = (nint)memory.Pointer };

    private static bool Combine(ViewLayer lower, ViewLayer upper) =>
        lower.Hints.Share
        && upper.Hints.Share
        && lower.Hints.Priority == upper.Hints.Priority
        && lower.IsCacheable == upper.IsCacheable;
}
