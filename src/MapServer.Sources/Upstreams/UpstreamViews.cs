using MapServer.Rendering.Warping;

namespace MapServer.Sources.Upstreams;

/// <summary>Works out the images that a view needs from a server that draws in another system, or only part of the world.</summary>
internal static class UpstreamViews
{
    /// <summary>Symbols reach beyond a layer's extent.</summary>
    private const int SymbolPixels = 128;

    /// <summary>A warped view asks for at most so many times its own pixels.</summary>
    private const double MostPixelsFactor = 3;

    /// <summary>One image, or two across the antimeridian, or none outside the extent. In the view's own system they have its very pixels.</summary>
    /// <param name="extent">Of the data, in <paramref name="crs"/>; null if it is anywhere.</param>
    public static List<Viewport> Cover(Viewport view, Crs crs, Box? extent, CancellationToken cancellation)
    {
        bool aligned = crs.Equals(view.Crs) && view.Rotation == 0;
        List<(Box Box, double Pixel)> cells = [];
        if (aligned)
        {
            cells.Add((view.Bounds, view.ScaleX));
        }
        else
        {
            using var mesh = new WarpMesh(view, crs, 64, cancellation);
            foreach (ref readonly var cell in mesh.Cells)
                cells.Add((cell.SourceBounds, Math.Sqrt(Math.Abs(cell.ToSource[1].Cross(cell.ToSource[3])))));
        }

        var world = WorldOf(crs);
        Box[] halves = [Box.Empty, Box.Empty];
        List<double> pixels = [];
        foreach (var (box, pixel) in cells.Where(cell => cell.Pixel > 0))
        {
            var allowed = (extent?.Inflate(SymbolPixels * pixel, SymbolPixels * pixel) ?? world).Intersect(world);
            double first = crs.WorldWidth is null ? 0 : Math.Floor((box.MinX - world.MinX) / world.Width + 1e-9);
            for (int turn = 0; turn < (crs.WorldWidth is null ? 1 : 3); turn++)
            {
                if (
                    box.Offset(crs.WorldWidth * -(first + turn) ?? 0, 0).Intersect(allowed)
                        is not { Width: > 0, Height: > 0 } part
                    || part.Width < 1e-6 * pixel
                )
                {
                    continue;
                }

                int half = crs.WorldWidth is null || part.Center.X < world.Center.X ? 0 : 1;
                halves[half] = halves[half].Union(part);
                pixels.Add(pixel);
            }
        }
        if (pixels.Count == 0)
            return [];

        var whole = halves[0].Union(halves[1]);
        var boxes =
            halves[1].MinX - halves[0].MaxX is var gap && double.IsFinite(gap) && gap > whole.Width / 10
                ? halves
                : [whole];
        double size = Math.Max(
            pixels.Order().ElementAt(pixels.Count / 2),
            Math.Sqrt(boxes.Sum(box => box.Width * box.Height) / (MostPixelsFactor * view.Width * view.Height))
        );
        return
        [
            .. boxes.Select(box =>
                aligned
                    ? Snapped(box, view, world)
                    : Sized(crs, box.Inflate(size, size).Intersect(world), new(size, size), view.DpiScale)
            ),
        ];
    }

    /// <summary>Where a system's coordinates mean something, as far as a box can say.</summary>
    public static Box WorldOf(Crs crs) =>
        crs.WorldWidth is not { } width ? new(-1e12, -1e12, 1e12, 1e12)
        : crs.IsGeographic ? new(-width / 2, -width / 4, width / 2, width / 4)
        : new Box(-width / 2, -2 * width, width / 2, 2 * width).Offset(crs.Outline.Middle.X, 0);

    private static Viewport Sized(Crs crs, Box box, Xy pixel, double dpiScale) =>
        Viewport.Of(
            crs,
            box,
            (int)Math.Clamp(Math.Round(box.Width / pixel.X), 1, 1 << 15),
            (int)Math.Clamp(Math.Round(box.Height / pixel.Y), 1, 1 << 15),
            0,
            dpiScale
        );

    /// <summary>Widens a box to the view's own pixels, but not past the edge of the world.</summary>
    private static Viewport Snapped(Box box, Viewport view, Box world)
    {
        if (view.Shows(box))
            return view;
        double turns = view.Crs.WorldWidth is { } width
            ? width * Math.Ceiling((view.Bounds.MinX - box.MaxX) / width + 1e-9)
            : 0;
        var moved = view with { Origin = view.Origin - new Xy(turns, 0) };
        var pixels = moved.PixelToMap.Invert().Apply(box).Inflate(-1e-6, -1e-6);
        return Sized(
            view.Crs,
            moved
                .PixelToMap.Apply(
                    new Box(
                        Math.Floor(pixels.MinX),
                        Math.Floor(pixels.MinY),
                        Math.Ceiling(pixels.MaxX),
                        Math.Ceiling(pixels.MaxY)
                    )
                )
                .Intersect(world),
            new(view.ScaleX, view.ScaleY),
            view.DpiScale
        );
    }
}
