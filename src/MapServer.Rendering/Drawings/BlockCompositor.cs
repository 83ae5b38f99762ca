using MapServer.Rendering.Pixels;
using MapServer.Rendering.Scheduling;

namespace MapServer.Rendering.Drawings;

/// <summary>The drawing of a block's layers, and how early it is begun.</summary>
internal readonly record struct LoadedBlock(Drawing Drawing, int Priority);

/// <summary>
/// Paints one image. Each block on each strip is a part that any idle worker can take. The bottom block paints on the
/// image itself and the others on scratch strips, which are stacked as soon as all blocks of the strip are done.
/// </summary>
/// <param name="blocks">The blocks, bottom first.</param>
/// <param name="paintOverlay">Paints what lies above all layers of a finished strip.</param>
internal sealed class BlockCompositor(
    IReadOnlyList<LoadedBlock> blocks,
    Strip[] strips,
    Color background,
    Action<Strip> paintOverlay
)
{
    /// <summary>A view without layers still needs a part for each strip, to fill in the background.</summary>
    private readonly int _partsPerStrip = Math.Max(1, blocks.Count);

    private readonly int[] _partsDoneByStrip = new int[strips.Length];
    private readonly ScratchStrip?[,] _scratchByStripAndBlock = new ScratchStrip?[strips.Length, blocks.Count];

    public void Paint(PaintScheduler workers, CancellationToken cancellation)
    {
        int[] blockOrder = BlockIndexesByPriority();
        try
        {
            // The parts are numbered strip by strip, and within a strip by the priority of their blocks.
            workers.For(strips.Length * _partsPerStrip, part =>
            {
                int stripIndex = part / _partsPerStrip;
                int blockIndex = blockOrder[part % _partsPerStrip];
                PaintPart(stripIndex, blockIndex, cancellation);
            });
        }
        finally
        {
            foreach (var scratch in _scratchByStripAndBlock)
                scratch?.Dispose();
        }
    }

    private int[] BlockIndexesByPriority()
    {
        if (_partsPerStrip == 1)
            return [0];
        return [.. Enumerable.Range(0, blocks.Count).OrderBy(index => blocks[index].Priority)];
    }

    private void PaintPart(int stripIndex, int blockIndex, CancellationToken cancellation)
    {
        var strip = strips[stripIndex];
        bool isBottomBlock = blockIndex == 0;
        if (isBottomBlock)
        {
            strip.Pixels.Fill(background.Premultiplied);
            if (blocks.Count > 0)
                blocks[0].Drawing.Paint(strip, cancellation);
        }
        else
        {
            var scratch = new ScratchStrip(strip);
            _scratchByStripAndBlock[stripIndex, blockIndex] = scratch;
            blocks[blockIndex].Drawing.Paint(scratch.Strip, cancellation);
        }

        int partsDone = Interlocked.Increment(ref _partsDoneByStrip[stripIndex]);
        if (partsDone == _partsPerStrip)
            FinishStrip(stripIndex);
    }

    private void FinishStrip(int stripIndex)
    {
        var strip = strips[stripIndex];
        for (int blockIndex = 1; blockIndex < blocks.Count; blockIndex++)
        {
            using var scratch = _scratchByStripAndBlock[stripIndex, blockIndex]!;
            scratch.BlendOver(strip);
        }
        paintOverlay(strip);
    }
}
