using MapServer.Rendering.Pixels;
using MapServer.Rendering.Scheduling;

namespace MapServer.Rendering.Warping;

/// <summary>
/// Says where in a source CRS each pixel of a view lies. The view is cut into blocks. The nine nodes of each block (its
/// corners, edge midpoints and centre) are transformed exactly, and blocks are halved until interpolating between the
/// nodes is within <see cref="Tolerance"/>. The transform's domain is where a pixel has a place in the source CRS.
/// Pixels outside it are in no cell.
/// </summary>
internal sealed class WarpMesh : IDisposable
{
    /// <summary>The largest error, in view pixels.</summary>
    public const double Tolerance = 0.125;

    /// <summary>The limit at the spots where a fit is probed. It is stricter, as they may miss the worst one.</summary>
    private const double ProbeTolerance = Tolerance / 2;

    /// <summary>If the first four probes miss by no more than this, the fit is taken without further probes.</summary>
    private const double NearlyExact = ProbeTolerance / 4;

    /// <summary>
    /// Where the probes between the nodes lie, as a share of the way from a block's centre to its edge.
    /// </summary>
    private const double ProbeShare = 0.575;

    /// <summary>The offset over which a cell that is one pixel wide takes its slope.</summary>
    private const double NudgePixels = 1.0 / 64;

    /// <summary>Blocks are first tried in square groups with this many on a side.</summary>
    private const int BlocksPerGroupSide = 4;

    /// <summary>Smaller blocks are not grouped, since whoever asks for them wants many exact positions.</summary>
    private const int MinGroupedBlockSize = 32;

    private const int NodesPerSide = 3;
    private const int NodeCount = NodesPerSide * NodesPerSide;
    private const int CenterNode = NodeCount / 2;

    /// <summary>How closely a block whose nodes all lie outside the domain is searched for an island of it.</summary>
    private const int IslandSearchStepPixels = 4;

    /// <summary>The size of a band of rows, which is what one worker covers at a time.</summary>
    private const int BandPixels = 1 << 20;

    private readonly PooledList<WarpCell> _cells = new();
    private readonly Affine _pixelToMap;
    private readonly Transform _toSource;
    private readonly double? _worldWidth;

    /// <param name="blockSize">The side of a block in pixels. With 3 or less, every pixel is a node.</param>
    /// <param name="workers">Idle workers help with a large view. The cells are the same, in the same order.</param>
    public WarpMesh(
        Viewport view,
        Crs source,
        int blockSize,
        CancellationToken cancellation,
        PaintScheduler? workers = null
    )
    {
        _pixelToMap = view.PixelToMap;
        _toSource = Transform.Between(view.Crs, source);
        _worldWidth = source.WorldWidth;
        blockSize = Math.Max(NodesPerSide, blockSize);
        bool hasGroups = blockSize >= MinGroupedBlockSize && !_toSource.IsIdentity;
        int groupSize = hasGroups ? BlocksPerGroupSide * blockSize : blockSize;

        // Each band collects its cells in a list of its own, and the later lists are then appended to the first.
        int groupRowsPerBand = Math.Max(1, BandPixels / view.Width / groupSize);
        int bandRows = groupRowsPerBand * groupSize;
        var bands = new PooledList<WarpCell>[1 + (view.Height - 1) / bandRows];
        bands[0] = _cells;
        for (int band = 1; band < bands.Length; band++)
            bands[band] = new PooledList<WarpCell>();

        workers ??= PaintScheduler.Serial;
        workers.For(bands.Length, band =>
        {
            int top = band * bandRows;
            int bottom = Math.Min(view.Height, top + bandRows);
            foreach (var group in Squares(new PixelRect(0, top, view.Width, bottom - top), groupSize))
            {
                cancellation.ThrowIfCancellationRequested();
                if (group.Width > blockSize || group.Height > blockSize)
                    CoverGroup(group, blockSize, bands[band]);
                else
                    Cover(group, bands[band]);
            }
        });

        foreach (var band in bands.AsSpan(1))
        {
            using (band)
                _cells.AddRange(band.Span);
        }
    }

    public ReadOnlySpan<WarpCell> Cells => _cells.Span;

    /// <summary>The columns and rows of the finest lattice of probes, as shares of the way to a block's edge.</summary>
    private static ReadOnlySpan<double> WholeLattice => [-1, -ProbeShare, 0, ProbeShare, 1];

    public void Dispose() => _cells.Dispose();

    /// <summary>Cuts an area into squares, row by row. Those at its right and bottom may be cut short.</summary>
    private static IEnumerable<PixelRect> Squares(PixelRect area, int side)
    {
        for (int y = area.Y; y < area.Bottom; y += side)
        {
            for (int x = area.X; x < area.Right; x += side)
                yield return new PixelRect(x, y, Math.Min(side, area.Right - x), Math.Min(side, area.Bottom - y));
        }
    }

    /// <summary>
    /// How far the outer nodes are from a block's centre. They lie on the centres of its outer pixels.
    /// </summary>
    private static Xy ReachOfNodes(PixelRect block) =>
        new(Math.Max(NudgePixels, (block.Width - 1) / 2.0), Math.Max(NudgePixels, (block.Height - 1) / 2.0));

    /// <summary>
    /// Covers each block of a group. If one patch is nearly exact for them all, as in most close views, they share it
    /// and need no transforms of their own.
    /// </summary>
    private void CoverGroup(PixelRect group, int blockSize, PooledList<WarpCell> cells)
    {
        var half = ReachOfNodes(group);
        Span<Xy> nodes = stackalloc Xy[NodeCount];
        WarpCell? shared = null;
        if (TransformNodes(group.Center, half, nodes) == NodeCount)
        {
            var patch = PatchThrough(nodes, half);
            if (WorstMissPixels(patch, group.Center, half, WholeLattice) <= NearlyExact)
                shared = new WarpCell(group, patch);
        }

        foreach (var block in Squares(group, blockSize))
        {
            if (shared is { } whole)
                cells.Add(whole.Part(block));
            else
                Cover(block, cells);
        }
    }

    /// <summary>Adds one cell for the block if a patch fits it, and otherwise covers each of its halves.</summary>
    private void Cover(PixelRect block, PooledList<WarpCell> cells)
    {
        if (_toSource.IsIdentity)
        {
            var linear = Patch.Linear(_pixelToMap.Apply(block.Center), _pixelToMap.StepX, _pixelToMap.StepY);
            cells.Add(new WarpCell(block, linear));
            return;
        }
        if (block.Area == 1)
        {
            CoverPixel(block, cells);
            return;
        }

        var half = ReachOfNodes(block);
        Span<Xy> nodes = stackalloc Xy[NodeCount];
        int nodesInDomain = TransformNodes(block.Center, half, nodes);

        if (nodesInDomain == 0 && IsOutsideDomain(block))
            return;
        if (nodesInDomain == NodeCount)
        {
            var patch = PatchThrough(nodes, half);
            if (Fits(patch, block.Center, half))
            {
                cells.Add(new WarpCell(block, patch));
                return;
            }
        }

        var (first, second) = block.Halve();
        Cover(first, cells);
        Cover(second, cells);
    }

    private Patch PatchThrough(Span<Xy> nodes, Xy half)
    {
        foreach (ref var node in nodes)
            node = InSameWorld(node, nodes[CenterNode]);
        return Patch.Through(nodes, half);
    }

    /// <summary>Fills in the source positions of a block's nodes, row by row, and returns how many have one.</summary>
    private int TransformNodes(Xy center, Xy half, Span<Xy> nodes)
    {
        int nodesInDomain = 0;
        for (int i = 0; i < NodeCount; i++)
        {
            // Each side is -1, 0 or 1: before the centre, on it, or after it.
            int sideX = i % NodesPerSide - 1;
            int sideY = i / NodesPerSide - 1;
            nodes[i] = ExactPosition(center + new Xy(sideX * half.X, sideY * half.Y));
            if (nodes[i].IsFinite)
                nodesInDomain++;
        }

        return nodesInDomain;
    }

    /// <summary>Adds a cell for a single pixel. Its slopes only serve to choose a level.</summary>
    private void CoverPixel(PixelRect pixel, PooledList<WarpCell> cells)
    {
        var position = ExactPosition(pixel.Center);
        if (!position.IsFinite)
            return;

        var stepX = Slope(pixel.Center, position, new Xy(NudgePixels, 0));
        var stepY = Slope(pixel.Center, position, new Xy(0, NudgePixels));
        cells.Add(new WarpCell(pixel, Patch.Linear(position, stepX, stepY)));
    }

    /// <summary>
    /// Measures how far the source position moves for each pixel in the direction of the nudge. A cut of the projection
    /// may pass on one side of the pixel, so both sides are measured and the gentler slope is taken.
    /// </summary>
    private Xy Slope(Xy pixel, Xy position, Xy nudge)
    {
        var ahead = InSameWorld(ExactPosition(pixel + nudge), position) - position;
        var behind = position - InSameWorld(ExactPosition(pixel - nudge), position);
        bool isAheadGentler = !behind.IsFinite || ahead.Length < behind.Length;
        var gentler = isAheadGentler ? ahead : behind;
        return gentler.IsFinite ? gentler * (1 / NudgePixels) : default;
    }

    /// <summary>
    /// Tests a patch against the exact transform. It probes four spots between the nodes, where even a curve that is
    /// symmetric about the block's centre shows its error. Unless those are nearly exact it probes a whole lattice,
    /// since a cone's apex or a pole may bend just one corner.
    /// </summary>
    private bool Fits(in Patch patch, Xy center, Xy half)
    {
        double worstMiss = WorstMissPixels(patch, center, half, [-ProbeShare, ProbeShare]);
        if (worstMiss is > NearlyExact and <= ProbeTolerance)
            worstMiss = WorstMissPixels(patch, center, half, WholeLattice);
        return worstMiss <= ProbeTolerance;
    }

    /// <summary>
    /// Returns the patch's largest error on a lattice of probes, in view pixels, or NaN if a probe is outside the
    /// domain. It stops at the first probe that fails.
    /// </summary>
    /// <param name="shares">The lattice's columns, and also its rows, as shares of <paramref name="half"/>.</param>
    private double WorstMissPixels(in Patch patch, Xy center, Xy half, ReadOnlySpan<double> shares)
    {
        double worst = 0;
        for (int i = 0; i < shares.Length * shares.Length && worst <= ProbeTolerance; i++)
        {
            var (row, column) = Math.DivRem(i, shares.Length);
            var offset = new Xy(shares[column] * half.X, shares[row] * half.Y);
            var local = patch.CenteredOn(offset);
            var miss = InSameWorld(ExactPosition(center + offset), local.Center) - local.Center;

            // Turn source units into view pixels: solve miss = x * StepX + y * StepY by Cramer's rule.
            var numerators = new Xy(miss.Cross(local.StepY), local.StepX.Cross(miss));
            double determinant = local.StepX.Cross(local.StepY);
            worst = Math.Max(worst, numerators.Length / Math.Abs(determinant));
        }

        return worst;
    }

    /// <summary>
    /// Checks that a block has no part in the transform's domain. It tests every pixel of the block's border, for a
    /// sliver that enters between the nodes, and a coarse grid inside, for an island.
    /// </summary>
    private bool IsOutsideDomain(PixelRect block)
    {
        int lastColumn = block.Width - 1;
        for (int y = 0; y < block.Height; y++)
        {
            int step = SearchStep(block, y);

            // The last step may overshoot. It is then pulled back, so that the last column is always tested.
            for (int x = 0; x < lastColumn + step; x += step)
            {
                var pixel = new Xy(block.X + Math.Min(x, lastColumn) + 0.5, block.Y + y + 0.5);
                if (ExactPosition(pixel).IsFinite)
                    return false;
            }
        }

        return true;
    }

    /// <summary>The distance between the pixels that <see cref="IsOutsideDomain"/> tests in a row.</summary>
    private static int SearchStep(PixelRect block, int row)
    {
        if (row == 0 || row == block.Height - 1)
            return 1;
        if (row % IslandSearchStepPixels == 0)
            return IslandSearchStepPixels;

        // Only the two ends of the row are tested.
        return block.Width;
    }

    private Xy ExactPosition(Xy pixel) => _toSource.Apply(_pixelToMap.Apply(pixel));

    /// <summary>Where the source repeats, moves a position into the same copy of the world as its neighbour.</summary>
    private Xy InSameWorld(Xy position, Xy neighbour)
    {
        if (_worldWidth is not { } worldWidth)
            return position;

        double worldsApart = Math.Round((position.X - neighbour.X) / worldWidth);
        return new Xy(position.X - worldWidth * worldsApart, position.Y);
    }
}
