using MapServer.Rendering.Warping;

namespace MapServer.Sources.Upstreams;

/// <summary>
/// Works out the images that a view needs from a server that draws in another system, or only part of the world.
/// </summary>
internal static class UpstreamViews
{
    /// <summary>How far symbols may reach beyond a layer's extent.</summary>
    public const int SymbolReachPixels = 128;

    /// <summary>A warped view asks for at most so many times its own pixels.</summary>
    private const double MaxPixelsFactor = 3;

    private const int MeshBlockPixels = 64;
    private const int MaxSidePixels = 1 << 15;

    /// <summary>The most copies of a repeating world in which one cell is looked for.</summary>
    private const int MaxWorldCopies = 3;

    /// <summary>The hemispheres get an image each if their gap exceeds their joint width divided by this.</summary>
    private const int GapDivisor = 10;

    private const double UnboundedCoordinate = 1e12;

    // Tolerances for rounding, as shares of the world's width and of a pixel.
    private const double WorldTolerance = 1e-9;
    private const double PixelTolerance = 1e-6;

    /// <summary>
    /// Gives one image, or two across the antimeridian, or none outside the extent. In the view's own system, their
    /// pixels coincide with the view's.
    /// </summary>
    /// <param name="extent">The data's extent in <paramref name="crs"/>, or null if it may be anywhere.</param>
    public static List<Viewport> Cover(Viewport view, Crs crs, Box? extent, CancellationToken cancellation)
    {
        bool isAligned = crs.Equals(view.Crs) && view.Rotation == 0;
        List<Cell> cells = isAligned ? [new Cell(view.Bounds, view.ScaleX)] : WarpedCells(view, crs, cancellation);

        var world = WorldOf(crs);
        var parts = PartsWithData(cells, crs, world, extent);
        if (parts.Count == 0)
            return [];

        var boxes = Enclose(parts, world, repeats: crs.WorldWidth != null);
        if (isAligned)
            return [.. boxes.Select(box => SnapToPixels(box, view, world))];

        double pixelSize = ChoosePixelSize(parts, boxes, view);
        var pixel = new Xy(pixelSize, pixelSize);
        var withMargins = boxes.Select(box => box.Inflate(pixelSize, pixelSize).Intersect(world));
        return [.. withMargins.Select(box => ViewOf(crs, box, pixel, view.DpiScale))];
    }

    /// <summary>Gives the region where a system's coordinates mean something, as far as a box can say.</summary>
    public static Box WorldOf(Crs crs)
    {
        if (crs.WorldWidth is not { } width)
            return new Box(-UnboundedCoordinate, -UnboundedCoordinate, UnboundedCoordinate, UnboundedCoordinate);

        // Latitude spans half of what longitude does. A projection may stretch the poles far, so it gets ample height.
        if (crs.IsGeographic)
            return new Box(-width / 2, -width / 4, width / 2, width / 4);
        return new Box(-width / 2, -2 * width, width / 2, 2 * width).Offset(crs.Outline.Middle.X, 0);
    }

    private static List<Cell> WarpedCells(Viewport view, Crs crs, CancellationToken cancellation)
    {
        using var mesh = new WarpMesh(view, crs, MeshBlockPixels, cancellation);
        List<Cell> cells = [];
        foreach (ref readonly var cell in mesh.Cells)
        {
            double pixelArea = Math.Abs(cell.ToSource.StepX.Cross(cell.ToSource.StepY));
            cells.Add(new Cell(cell.SourceBounds, PixelSize: Math.Sqrt(pixelArea)));
        }
        return cells;
    }

    /// <summary>Moves each cell into the world's main copy, and clips it to where something may be drawn.</summary>
    private static List<Cell> PartsWithData(List<Cell> cells, Crs crs, Box world, Box? extent)
    {
        bool repeats = crs.WorldWidth != null;
        int copies = repeats ? MaxWorldCopies : 1;

        List<Cell> parts = [];
        foreach (var (box, pixelSize) in cells.Where(cell => cell.PixelSize > 0))
        {
            double reach = SymbolReachPixels * pixelSize;
            var drawn = (extent?.Inflate(reach, reach) ?? world).Intersect(world);

            // Copies of the world are numbered eastwards from the main one, 0. The cell's west edge is in this copy.
            double firstCopy = repeats ? Math.Floor((box.MinX - world.MinX) / world.Width + WorldTolerance) : 0;
            for (int copy = 0; copy < copies; copy++)
            {
                double shift = crs.WorldWidth is { } width ? width * -(firstCopy + copy) : 0;
                var part = box.Offset(shift, 0).Intersect(drawn);
                bool isSliver = part.Width < PixelTolerance * pixelSize;
                if (part.Width > 0 && part.Height > 0 && !isSliver)
                    parts.Add(new Cell(part, pixelSize));
            }
        }
        return parts;
    }

    /// <summary>Gives one box around all parts, or one for each hemisphere if a wide gap lies between them.</summary>
    private static Box[] Enclose(List<Cell> parts, Box world, bool repeats)
    {
        var west = Box.Empty;
        var east = Box.Empty;
        foreach (var part in parts)
        {
            if (!repeats || part.Box.Center.X < world.Center.X)
                west = west.Union(part.Box);
            else
                east = east.Union(part.Box);
        }

        var whole = west.Union(east);
        double gap = east.MinX - west.MaxX;
        bool hasBothHemispheres = double.IsFinite(gap);
        return hasBothHemispheres && gap > whole.Width / GapDivisor ? [west, east] : [whole];
    }

    /// <summary>Takes the parts' median pixel size, or a coarser one if the images would be too large.</summary>
    private static double ChoosePixelSize(List<Cell> parts, Box[] boxes, Viewport view)
    {
        double median = parts.Select(part => part.PixelSize).Order().ElementAt(parts.Count / 2);
        double area = boxes.Sum(box => box.Width * box.Height);
        double finestAllowed = Math.Sqrt(area / (MaxPixelsFactor * view.Width * view.Height));
        return Math.Max(median, finestAllowed);
    }

    private static Viewport ViewOf(Crs crs, Box box, Xy pixel, double dpiScale)
    {
        int width = (int)Math.Clamp(Math.Round(box.Width / pixel.X), 1, MaxSidePixels);
        int height = (int)Math.Clamp(Math.Round(box.Height / pixel.Y), 1, MaxSidePixels);
        return Viewport.Of(crs, box, width, height, rotation: 0, dpiScale);
    }

    /// <summary>Widens a box to the view's own pixels, but not past the edge of the world.</summary>
    private static Viewport SnapToPixels(Box box, Viewport view, Box world)
    {
        if (view.Shows(box))
            return view;

        // Move the view by whole worlds, until it lies over the box.
        double shift = 0;
        if (view.Crs.WorldWidth is { } width)
            shift = width * Math.Ceiling((view.Bounds.MinX - box.MaxX) / width + WorldTolerance);
        var moved = view with { Origin = view.Origin - new Xy(shift, 0) };

        // Shrink the box a little, so that a rounding error does not add a whole pixel.
        var pixels = moved.PixelToMap.Invert().Apply(box).Inflate(-PixelTolerance, -PixelTolerance);
        var wholePixels = new Box(
            Math.Floor(pixels.MinX),
            Math.Floor(pixels.MinY),
            Math.Ceiling(pixels.MaxX),
            Math.Ceiling(pixels.MaxY)
        );
        var snapped = moved.PixelToMap.Apply(wholePixels).Intersect(world);
        return ViewOf(view.Crs, snapped, new Xy(view.ScaleX, view.ScaleY), view.DpiScale);
    }

    /// <summary>A piece of the view, with the size of the view's pixels there, in the upstream's system.</summary>
    private readonly record struct Cell(Box Box, double PixelSize);
}
