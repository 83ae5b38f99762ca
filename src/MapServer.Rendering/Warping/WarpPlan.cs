using MapServer.Rendering.Pixels;
using MapServer.Rendering.Rasters;
using MapServer.Rendering.TileSets;

namespace MapServer.Rendering.Warping;

/// <summary>
/// Lays a mesh over one tile set: gives each cell its level and window, and pins the tiles that the windows need. A
/// window is the rectangle of raster pixels that a cell samples.
/// </summary>
internal sealed class WarpPlan : IDisposable
{
    public const int MaxWindowPixels = 1 << 16;

    /// <summary>Room for the widest kernel on each side of a window, in raster pixels.</summary>
    public const int Margin = 2;

    /// <summary>The most copies of the world that one cell draws. A cell that spans more is noise anyway.</summary>
    private const int MaxWorldCopies = 256;

    /// <summary>How far a raster that circles the Earth is taken to reach to each side, in its pixels.</summary>
    private const double Endless = 1e9;

    /// <summary>A cell is narrowed down to a small raster only while it has more pixels than this.</summary>
    private const int SmallCellPixels = 64;

    /// <summary>
    /// How far a raster's edges give way, in pixels of the view or of the raster, whichever are smaller.
    /// </summary>
    private const double EdgeSlack = 0.001;

    private readonly PooledList<WarpStep> _steps = new();
    private WarpStep[]? _compactSteps;

    public WarpPlan(WarpMesh mesh, (TileSet Set, int Band)[] planes, LevelChoice choice)
    {
        Planes = [.. planes.Select(plane => new PinnedTiles(plane.Set, plane.Band))];

        // All planes are read through the same windows, so the first one's levels stand for them all.
        ForEachCellOnRaster(mesh, planes[0].Set, choice, wrap: true, AddSteps);
    }

    /// <summary>Receives a cell that has been laid over a raster.</summary>
    /// <param name="cell">The cell, whose source positions are now pixels of the level.</param>
    /// <param name="raster">The box that the raster fills, in pixels of the level.</param>
    public delegate void CellHandler(in WarpCell cell, int level, Box raster);

    /// <summary>The pinned tiles of each plane. A plane is one band of numbers, or a raster's colours.</summary>
    public PinnedTiles[] Planes { get; }

    public ReadOnlySpan<WarpStep> Steps => _compactSteps ?? _steps.Span;

    /// <summary>Passes on each cell that may show the raster, once for each copy of the world that it meets.</summary>
    /// <param name="wrap">Whether a raster that circles the Earth counts as one endless copy instead.</param>
    public static void ForEachCellOnRaster(WarpMesh mesh, TileSet set, LevelChoice choice, bool wrap, CellHandler add)
    {
        var levels = set.Levels;
        var mapToPixelByLevel = levels.Select(level => level.PixelToMap.Invert()).ToArray();
        var rasterBounds = set.Bounds;
        double? repeatsAfter = set.Crs.WorldWidth;
        double bottomSlack = EndsAtPole(set) ? 2 * EdgeSlack : 0;
        foreach (ref readonly var cell in mesh.Cells)
        {
            var cellBounds = cell.SourceBounds;
            if (cellBounds.MaxY < rasterBounds.MinY || cellBounds.MinY > rasterBounds.MaxY)
                continue;
            if (!MayMeetAcross(cellBounds, rasterBounds, repeatsAfter))
                continue;

            int levelIndex = choice.For(levels, cell.ToSource);
            var level = levels[levelIndex];
            ref readonly var mapToPixel = ref mapToPixelByLevel[levelIndex];

            if (set.Crs.WorldWidth is not { } worldWidth)
            {
                // The source CRS does not repeat, so there is only one raster to meet.
                if (cellBounds.Intersects(rasterBounds))
                    add(InRasterPixels(cell, mapToPixel), levelIndex, new Box(0, 0, level.Size.X, level.Size.Y));
            }
            else if (wrap && PinnedTiles.Wraps(level, worldWidth))
            {
                // The raster is endless, so the nearest copy of the world will do.
                double nearestCopy = Math.Round((rasterBounds.Center.X - cellBounds.Center.X) / worldWidth);
                var shifted = InRasterPixels(cell, mapToPixel.From(nearestCopy * worldWidth, 0));
                add(shifted, levelIndex, new Box(-Endless, 0, Endless, level.Size.Y + bottomSlack));
            }
            else
            {
                // Shift the cell by each whole number of worlds that makes it meet the raster.
                var raster = new Box(0, 0, WidthWithinOneWorld(level, worldWidth), level.Size.Y + bottomSlack);
                double firstCopy = Math.Ceiling((rasterBounds.MinX - cellBounds.MaxX) / worldWidth);
                double lastCopy = Math.Floor((rasterBounds.MaxX - cellBounds.MinX) / worldWidth);
                double copies = Math.Min(lastCopy - firstCopy + 1, MaxWorldCopies);
                for (int i = 0; i < copies; i++)
                {
                    var shifted = InRasterPixels(cell, mapToPixel.From((firstCopy + i) * worldWidth, 0));
                    add(shifted, levelIndex, raster);
                }
            }
        }
    }

    /// <summary>Moves the steps out of their pooled buffer, which is too large for a view to hold thousands.</summary>
    public void Compact()
    {
        _compactSteps = _steps.Span.ToArray();
        _steps.Dispose();
    }

    public void Dispose()
    {
        _steps.Dispose();
        foreach (var plane in Planes)
            plane.RecyclePartialTiles();
    }

    /// <summary>
    /// Moves a raster's edges a little up and to the left, the near ones further than the far ones. A pixel whose
    /// centre is on the edge between two rasters then shows one of them, where rounding might have left it to neither.
    /// </summary>
    private static Box WithSlack(Box raster, in Patch toRaster)
    {
        double slack = EdgeSlack * Math.Min(1, toRaster.StepX.Length);
        return new Box(raster.MinX - 2 * slack, raster.MinY - 2 * slack, raster.MaxX - slack, raster.MaxY - slack);
    }

    /// <summary>
    /// Whether a raster's last row ends at a pole. No other raster can lie beyond that edge, so it must keep the pixels
    /// that <see cref="WithSlack"/> would leave to a neighbour.
    /// </summary>
    private static bool EndsAtPole(TileSet set)
    {
        if (set.Crs.WorldWidth is null)
            return false;

        var level = set.Levels[0];
        var justBeyond = level.PixelToMap.Apply(new Xy(0, level.Size.Y + EdgeSlack));
        return !set.Crs.ToRadians(justBeyond).IsFinite;
    }

    /// <summary>Tells quickly whether a cell can share any x with a raster, in any copy of the world.</summary>
    private static bool MayMeetAcross(in Box cell, in Box raster, double? worldWidth)
    {
        double distance = cell.Center.X - raster.Center.X;
        if (worldWidth is { } width)
            distance -= width * Math.Round(distance / width);

        // Half of the joint width would be exact. The whole leaves room for rounding.
        return Math.Abs(distance) <= cell.Width + raster.Width;
    }

    private static WarpCell InRasterPixels(in WarpCell cell, in Affine mapToPixel) =>
        new(cell.Pixels, cell.ToSource.Then(mapToPixel));

    /// <summary>
    /// The level's width in pixels, cut off at one world. A wider raster would be drawn twice where it overlaps itself.
    /// </summary>
    private static double WidthWithinOneWorld(RasterLevel level, double worldWidth)
    {
        if (!level.PixelToMap.IsAxisAligned)
            return level.Size.X;

        double worldPixels = worldWidth / Math.Abs(level.PixelToMap.StepX.X);
        return Math.Min(level.Size.X, worldPixels);
    }

    /// <summary>The whole raster pixels that a box touches, with the margin around them.</summary>
    private static PixelRect WindowAround(in Box box)
    {
        int left = (int)Math.Floor(box.MinX) - Margin;
        int top = (int)Math.Floor(box.MinY) - Margin;
        int right = (int)Math.Floor(box.MaxX) + Margin + 1;
        int bottom = (int)Math.Floor(box.MaxY) + Margin + 1;
        return new PixelRect(left, top, right - left, bottom - top);
    }

    /// <summary>Adds a step for the cell, or several if its window is too large or most of it is empty.</summary>
    private void AddSteps(in WarpCell cell, int level, Box raster)
    {
        var cellBounds = cell.SourceBounds;
        var shown = cellBounds.Intersect(raster);
        if (shown.IsEmpty)
            return;

        // Rounding outwards can add a pixel on each side, besides the margin.
        double windowPixels = (shown.Width + 2 * Margin + 2) * (shown.Height + 2 * Margin + 2);
        bool dwarfsRaster = cellBounds.Width > 2 * raster.Width || cellBounds.Height > 2 * raster.Height;
        if (windowPixels > MaxWindowPixels || (dwarfsRaster && cell.Pixels.Area > SmallCellPixels))
        {
            AddSmallerSteps(cell, level, raster);
            return;
        }

        var window = WindowAround(shown);
        var toWindow = cell.ToSource;
        toWindow[Patch.ConstantTerm] = toWindow.Center - new Xy(window.X, window.Y);
        Box? rasterInWindow = raster.Contains(cellBounds)
            ? null
            : WithSlack(raster, toWindow).Offset(-window.X, -window.Y);
        _steps.Add(new WarpStep(new WarpCell(cell.Pixels, toWindow), level, window, rasterInWindow));

        foreach (var plane in Planes)
            plane.Require(level, window);
    }

    /// <summary>Halves a cell. A single pixel shrinks to its centre instead.</summary>
    private void AddSmallerSteps(in WarpCell cell, int level, Box raster)
    {
        if (cell.Pixels.Area == 1)
        {
            var point = Patch.Linear(cell.ToSource.Center, stepX: default, stepY: default);
            AddSteps(new WarpCell(cell.Pixels, point), level, raster);
            return;
        }

        var (first, second) = cell.Pixels.Halve();
        AddSteps(cell.Part(first), level, raster);
        AddSteps(cell.Part(second), level, raster);
    }
}
