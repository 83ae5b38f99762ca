using MapServer.Rendering.Pixels;
using MapServer.Rendering.Rasters;

namespace MapServer.Rendering.Warping;

/// <summary>A cell with the raster window that it samples. Its positions count raster pixels from the window's corner.</summary>
/// <param name="Inside">Where the raster is, in the same terms, if some pixels of the cell fall outside it.</param>
internal readonly record struct WarpStep(WarpCell Cell, int Level, PixelRect Window, Box? Inside);

/// <summary>Lays a mesh over one tile set: gives each cell its level and window, and pins the tiles that those need.</summary>
internal sealed class WarpPlan : IDisposable
{
    public const int LargestWindow = 1 << 16;

    /// <summary>Room for the widest kernel on each side of a window.</summary>
    public const int Margin = 2;

    /// <summary>A cell that spans more copies of the world than this shows noise, whichever of them are drawn.</summary>
    private const int MostWorlds = 256;

    private readonly PooledList<WarpStep> _steps = new();

    public WarpPlan(WarpMesh mesh, (TileSet Set, int Band)[] planes, LevelChoice choice)
    {
        Planes = [.. planes.Select(plane => new PinnedTiles(plane.Set, plane.Band))];
        Lay(mesh, planes[0].Set, choice, true, Add);
    }

    /// <summary>Receives a cell in the pixels of its level, with the box that the raster fills in them.</summary>
    public delegate void CellHandler(in WarpCell cell, int level, Box raster);

    public PinnedTiles[] Planes { get; }

    public ReadOnlySpan<WarpStep> Steps => _steps.Span;

    /// <summary>Passes on each cell that is near the raster, once for each copy of the world in which it is.</summary>
    /// <param name="wrap">Whether a raster that circles the Earth is passed on as endless instead.</param>
    public static void Lay(WarpMesh mesh, TileSet set, LevelChoice choice, bool wrap, CellHandler add)
    {
        var levels = set.Levels;
        var toPixel = levels.Select(level => level.PixelToMap.Invert()).ToArray();
        var bounds = set.Bounds;
        foreach (ref readonly var cell in mesh.Cells)
        {
            var box = cell.SourceBounds;
            if (box.MaxY < bounds.MinY || box.MinY > bounds.MaxY)
                continue;
            int index = choice.For(levels, cell.ToSource);
            var level = levels[index];
            if (set.Crs.WorldWidth is not { } world)
            {
                if (box.Intersects(bounds))
                {
                    add(
                        cell with
                        {
                            ToSource = cell.ToSource.Then(toPixel[index]),
                        },
                        index,
                        new(0, 0, level.Size.X, level.Size.Y)
                    );
                }
            }
            else if (wrap && PinnedTiles.Wraps(level, world))
            {
                double turn = Math.Round((bounds.Center.X - box.Center.X) / world);
                add(InWorld(cell, turn * world, toPixel[index]), index, new(-1e9, 0, 1e9, level.Size.Y));
            }
            else
            {
                // A raster wider than the world would be drawn twice where it overlaps itself.
                double width = level.PixelToMap.IsAxisAligned
                    ? Math.Min(level.Size.X, world / Math.Abs(level.PixelToMap.StepX.X))
                    : level.Size.X;
                double first = Math.Ceiling((bounds.MinX - box.MaxX) / world),
                    count = Math.Floor((bounds.MaxX - box.MinX) / world) - first + 1;
                for (int i = 0; i < Math.Min(count, MostWorlds); i++)
                    add(InWorld(cell, (first + i) * world, toPixel[index]), index, new(0, 0, width, level.Size.Y));
            }
        }
    }

    public void Dispose() => _steps.Dispose();

    private static WarpCell InWorld(in WarpCell cell, double shiftX, in Affine toPixel) =>
        cell with
        {
            ToSource = cell.ToSource.Then(toPixel.From(shiftX, 0)),
        };

    private void Add(in WarpCell cell, int level, Box raster)
    {
        var reach = cell.SourceBounds;
        var shown = reach.Intersect(raster);
        if (shown.IsEmpty)
            return;
        if ((shown.Width + 2 * Margin + 2) * (shown.Height + 2 * Margin + 2) > LargestWindow)
        {
            if (cell.Pixels.Area == 1)
            {
                Add(cell with { ToSource = Patch.Linear(cell.ToSource[0], default, default) }, level, raster);
                return;
            }
            var (first, second) = cell.Pixels.Halve();
            Add(cell.Part(first), level, raster);
            Add(cell.Part(second), level, raster);
            return;
        }

        int left = (int)Math.Floor(shown.MinX) - Margin,
            top = (int)Math.Floor(shown.MinY) - Margin;
        var window = new PixelRect(
            left,
            top,
            (int)Math.Floor(shown.MaxX) + Margin + 1 - left,
            (int)Math.Floor(shown.MaxY) + Margin + 1 - top
        );
        var patch = cell.ToSource;
        patch[0] -= new Xy(left, top);
        _steps.Add(
            new(
                cell with
                {
                    ToSource = patch,
                },
                level,
                window,
                raster.Contains(reach) ? null : raster.Offset(-left, -top)
            )
        );
        foreach (var plane in Planes)
            plane.Require(level, window);
    }
}
