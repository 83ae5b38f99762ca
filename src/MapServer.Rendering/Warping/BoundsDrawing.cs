using MapServer.Rendering.Pixels;
using MapServer.Rendering.Rasters;
using MapServer.Rendering.Styles;
using MapServer.Rendering.Views;

namespace MapServer.Rendering.Warping;

/// <summary>Outlines and hatches where a raster lies. It works from the warp's positions, so it follows every cut and horizon.</summary>
internal sealed class BoundsDrawing(WarpCell[] cells, RasterLevel level, Viewport view, BoundsStyle style) : Drawing
{
    public override void Paint(Strip strip, CancellationToken cancellation)
    {
        // The hatching is anchored to the map, so that it meets across tiles.
        var anchor = view.PixelToMap.Invert().Origin;
        double width = style.OutlineWidth * view.DpiScale,
            spacing = style.HatchSpacing * view.DpiScale;
        foreach (var (pixels, patch) in cells)
        {
            cancellation.ThrowIfCancellationRequested();
            var perPixel = new Xy(double.Hypot(patch[1].X, patch[3].X), double.Hypot(patch[1].Y, patch[3].Y));
            for (int y = Math.Max(strip.Top, pixels.Y); y < Math.Min(strip.Bottom, pixels.Bottom); y++)
            {
                var row = strip.Row(y);
                for (int x = pixels.X; x < pixels.Right; x++)
                {
                    var at = patch.At(new Xy(x + 0.5, y + 0.5) - pixels.Center);
                    double inside = Math.Min(
                        Math.Min(at.X, level.Width - at.X) / perPixel.X,
                        Math.Min(at.Y, level.Height - at.Y) / perPixel.Y
                    );
                    if (!(inside >= 0))
                        continue;
                    double toTile = Math.Min(
                        Math.Abs(Math.IEEERemainder(at.X, level.TileWidth)) / perPixel.X,
                        Math.Abs(Math.IEEERemainder(at.Y, level.TileHeight)) / perPixel.Y
                    );
                    Cover(
                        ref row[x],
                        style.Hatch,
                        view.DpiScale
                            - Math.Abs(Math.IEEERemainder(x - anchor.X + y - anchor.Y, spacing)) / Math.Sqrt(2)
                    );
                    Cover(
                        ref row[x],
                        style.Outline,
                        Math.Min(width, 0.5 + Math.Max(width - inside, style.Tiles ? width / 2 - toTile : -1))
                    );
                }
            }
        }
    }

    private static void Cover(ref uint pixel, Color color, double share)
    {
        if (share > 0)
            pixel = Blend.Over(Blend.Scale(color.Premultiplied, Color.ToByte(255 * share)), pixel);
    }
}
