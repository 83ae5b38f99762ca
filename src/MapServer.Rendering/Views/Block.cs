namespace MapServer.Rendering.Views;

/// <summary>Adjacent layers that one thread paints in turn. Different blocks can be painted at once.</summary>
/// <param name="First">The index of its bottom layer among the view's layers.</param>
/// <param name="Priority">Blocks with a lower priority are begun first.</param>
/// <param name="IsKept">Whether it is the background of layers that change, so that its image is cached.</param>
/// <param name="Border">The pixels that the cached image has around the view.</param>
internal sealed record Block(int First, int Count, int Priority, bool IsKept = false, int Border = 0)
{
    /// <summary>Each block above the first needs an image of its own, so further layers join the last block.</summary>
    private const int MaxBlocks = 8;

    /// <summary>
    /// Groups layers into blocks. Stacking blocks rounds colours, so the blocks depend only on the layers, never on the
    /// load or the caches. The same request then always gives the same bytes.
    /// </summary>
    public static List<Block> Plan(IReadOnlyList<ViewLayer> layers)
    {
        var background = FindBackground(layers);
        List<Block> blocks = background is null ? [] : [background];
        for (int i = background?.Count ?? 0; i < layers.Count; i++)
        {
            var below = blocks.LastOrDefault();

            // No further layer joins the cached background.
            bool canGrow = below is { IsKept: false };
            if (canGrow && (blocks.Count == MaxBlocks || CanShareBlock(layers[i - 1], layers[i])))
                blocks[^1] = below! with { Count = below.Count + 1 };
            else
                blocks.Add(new Block(First: i, Count: 1, layers[i].Hints.Priority));
        }
        return blocks;
    }

    /// <summary>
    /// Makes a cached block of the unchanging layers at the bottom. That pays only if changing layers lie above them,
    /// or if they ask for a border.
    /// </summary>
    private static Block? FindBackground(IReadOnlyList<ViewLayer> layers)
    {
        var unchanging = layers.TakeWhile(layer => layer.IsCacheable).ToList();
        if (unchanging.Count == 0)
            return null;

        int border = unchanging.Max(layer => layer.Hints.Border);
        bool hasChangingLayersAbove = unchanging.Count < layers.Count;
        if (!hasChangingLayersAbove && border <= 0)
            return null;

        int priority = unchanging.Min(layer => layer.Hints.Priority);
        return new Block(First: 0, unchanging.Count, priority, IsKept: true, border);
    }

    private static bool CanShareBlock(ViewLayer lower, ViewLayer upper) =>
        lower.Hints.Share
        && upper.Hints.Share
        && lower.Hints.Priority == upper.Hints.Priority
        && lower.IsCacheable == upper.IsCacheable;
}
