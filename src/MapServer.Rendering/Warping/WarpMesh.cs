using MapServer.Rendering.Pixels;
using MapServer.Rendering.Views;

namespace MapServer.Rendering.Warping;

/// <summary>Pixels of a view with the map from their offsets around <see cref="PixelRect.Center"/> to source positions.</summary>
internal readonly record struct WarpCell(PixelRect Pixels, Patch ToSource)
{
    public Box SourceBounds => ToSource.Bounds(new(Pixels.Width / 2.0, Pixels.Height / 2.0));

    public WarpCell Part(PixelRect part) => new(part, ToSource.From(part.Center - Pixels.Center));
}

/// <summary>
/// Says where in a source CRS each pixel of a view lies. The corners, edge midpoints and centre of each block are
/// transformed exactly, and blocks are halved until interpolating between those is within <see cref="Tolerance"/>.
/// Pixels that have no place in the source CRS are in no cell.
/// </summary>
internal sealed class WarpMesh : IDisposable
{
    /// <summary>The largest error, in view pixels.</summary>
    public const double Tolerance = 0.125;

    /// <summary>The probes do not sit exactly on the worst spot, so they are held to a stricter limit.</summary>
    private const double ProbeTolerance = Tolerance / 2;

    /// <summary>The offset, in pixels, over which a cell one pixel wide takes its slope.</summary>
    private const double Nudge = 1.0 / 64;

    private const int BandPixels = 1 << 20;

    private readonly PooledList<WarpCell> _cells = new();
    private readonly Affine _pixelToMap;
    private readonly Transform _toSource;
    private readonly double? _worldWidth;

    /// <param name="blockSize">Up to 3, the transformed points are all the pixels of a block.</param>
    /// <param name="workers">Idle ones help with a large view. The cells are the same, in the same order.</param>
    public WarpMesh(
        Viewport view,
        Crs source,
        int blockSize,
        CancellationToken cancellation,
        PaintScheduler? workers = null
    )
    {
        (_pixelToMap, _toSource, _worldWidth) = (
            view.PixelToMap,
            Transform.Between(view.Crs, source),
            source.WorldWidth
        );
        blockSize = Math.Max(3, blockSize);
        int rows = Math.Max(1, BandPixels / view.Width / blockSize) * blockSize;
        PooledList<WarpCell>[] bands =
        [
            _cells,
            .. Enumerable.Range(0, (view.Height - 1) / rows).Select(_ => new PooledList<WarpCell>()),
        ];
        (workers ?? PaintScheduler.Serial).For(bands.Length, band =>
        {
            for (int y = band * rows; y < Math.Min(view.Height, (band + 1) * rows); y += blockSize)
            {
                cancellation.ThrowIfCancellationRequested();
                for (int x = 0; x < view.Width; x += blockSize)
                {
                    Cover(
                        new(x, y, Math.Min(blockSize, view.Width - x), Math.Min(blockSize, view.Height - y)),
                        bands[band]
                    );
                }
            }
        });
        foreach (var band in bands.AsSpan(1))
        {
            using (band)
                _cells.AddRange(band.Span);
        }
    }

    public ReadOnlySpan<WarpCell> Cells => _cells.Span;

    public void Dispose() => _cells.Dispose();

    private void Cover(PixelRect block, PooledList<WarpCell> cells)
    {
        if (_toSource.IsIdentity)
        {
            cells.Add(new(block, Patch.Linear(_pixelToMap.Apply(block.Center), _pixelToMap.StepX, _pixelToMap.StepY)));
            return;
        }
        if (block.Area == 1)
        {
            CoverPixel(block, cells);
            return;
        }

        var half = new Xy(Math.Max(Nudge, (block.Width - 1) / 2.0), Math.Max(Nudge, (block.Height - 1) / 2.0));
        Span<Xy> nodes = stackalloc Xy[9];
        int valid = 0;
        for (int i = 0; i < 9; i++)
        {
            nodes[i] = Exact(block.Center + new Xy((i % 3 - 1) * half.X, (i / 3 - 1) * half.Y));
            if (nodes[i].IsFinite)
                valid++;
        }

        if (valid == 0 && IsVoid(block))
            return;
        if (valid == 9)
        {
            foreach (ref var node in nodes)
                node = Beside(node, nodes[4]);
            var patch = Patch.Through(nodes, half);
            if (Fits(patch, block.Center, half))
            {
                cells.Add(new(block, patch));
                return;
            }
        }

        var (first, second) = block.Halve();
        Cover(first, cells);
        Cover(second, cells);
    }

    /// <summary>The slope of a single pixel only serves to choose a level. Of its two sides, the gentler one has no cut.</summary>
    private void CoverPixel(PixelRect pixel, PooledList<WarpCell> cells)
    {
        var center = Exact(pixel.Center);
        if (center.IsFinite)
            cells.Add(new(pixel, Patch.Linear(center, Slope(new(Nudge, 0)), Slope(new(0, Nudge)))));

        Xy Slope(Xy step)
        {
            Xy ahead = Beside(Exact(pixel.Center + step), center) - center,
                behind = center - Beside(Exact(pixel.Center - step), center);
            var gentler = !behind.IsFinite || ahead.Length < behind.Length ? ahead : behind;
            return gentler.IsFinite ? gentler * (1 / Nudge) : default;
        }
    }

    /// <summary>
    /// Probes four spots between the nodes, where a curve that is symmetric about the block's centre shows its error too.
    /// Unless those are all but exact it probes a whole lattice, since a cone's apex or a pole may bend just one corner.
    /// </summary>
    private bool Fits(in Patch patch, Xy center, Xy half)
    {
        double worst = WorstMiss(patch, center, half, [-0.575, 0.575]);
        if (worst is > ProbeTolerance / 4 and <= ProbeTolerance)
            worst = WorstMiss(patch, center, half, [-1, -0.575, 0, 0.575, 1]);
        return worst <= ProbeTolerance;
    }

    /// <summary>In view pixels; NaN if a probe is outside the domain.</summary>
    private double WorstMiss(in Patch patch, Xy center, Xy half, ReadOnlySpan<double> shares)
    {
        double worst = 0;
        for (int i = 0; i < shares.Length * shares.Length && worst <= ProbeTolerance; i++)
        {
            var offset = new Xy(shares[i % shares.Length] * half.X, shares[i / shares.Length] * half.Y);
            var local = patch.From(offset);
            var miss = Beside(Exact(center + offset), local[0]) - local[0];
            worst = Math.Max(
                worst,
                new Xy(miss.Cross(local[3]), local[1].Cross(miss)).Length / Math.Abs(local[1].Cross(local[3]))
            );
        }
        return worst;
    }

    /// <summary>Looks for a sliver of the domain that enters between the nodes, and every four pixels for an island of it.</summary>
    private bool IsVoid(PixelRect block)
    {
        for (int y = 0; y < block.Height; y++)
        {
            int step =
                y == 0 || y == block.Height - 1 ? 1
                : y % 4 == 0 ? 4
                : block.Width;
            for (int x = 0; x < block.Width - 1 + step; x += step)
            {
                if (Exact(new(block.X + Math.Min(x, block.Width - 1) + 0.5, block.Y + y + 0.5)).IsFinite)
                    return false;
            }
        }
        return true;
    }

    private Xy Exact(Xy pixel) => _toSource.Apply(_pixelToMap.Apply(pixel));

    /// <summary>Where the source repeats, moves a position into the same copy of the world as its neighbour.</summary>
    private Xy Beside(Xy position, Xy neighbour) =>
        _worldWidth is { } width
            ? position with
            {
                X = position.X - width * Math.Round((position.X - neighbour.X) / width),
            }
            : position;
}
