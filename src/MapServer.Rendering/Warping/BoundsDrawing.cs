using System.Runtime.CompilerServices;
using MapServer.Rendering.Drawings;
using MapServer.Rendering.Pixels;
using MapServer.Rendering.Rasters;
using MapServer.Rendering.Styles;

namespace MapServer.Rendering.Warping;

/// <summary>
/// Outlines and hatches where a raster lies. Each pixel is shaded by its distance from the nearest line. The distances
/// come from the warp's positions, so the outline follows every cut and horizon of the projection.
/// </summary>
internal sealed class BoundsDrawing(WarpCell[] cells, RasterLevel level, Viewport view, BoundsStyle style) : Drawing
{
    /// <summary>A depth within a line, in pixels, at which a pixel gets none of its colour.</summary>
    private const double OutsideLine = -1;

    public override void Paint(Strip strip, CancellationToken cancellation)
    {
        // The hatching is anchored to the map, so that it meets across tiles.
        var anchor = view.PixelToMap.Invert().Origin;
        double outlineWidth = style.OutlineWidth * view.DpiScale;
        double hatchSpacing = style.HatchSpacing * view.DpiScale;
        foreach (var (pixels, patch) in cells)
        {
            cancellation.ThrowIfCancellationRequested();

            // The scale is in raster pixels for each view pixel, along each of the raster's axes.
            double scaleX = double.Hypot(patch.StepX.X, patch.StepY.X);
            double scaleY = double.Hypot(patch.StepX.Y, patch.StepY.Y);
            var scale = new Xy(scaleX, scaleY);
            int top = Math.Max(strip.Top, pixels.Y);
            int bottom = Math.Min(strip.Bottom, pixels.Bottom);
            for (int y = top; y < bottom; y++)
            {
                var row = strip.Row(y);
                for (int x = pixels.X; x < pixels.Right; x++)
                {
                    var position = patch.At(new Xy(x + 0.5, y + 0.5) - pixels.Center);
                    double toEdge = PixelsToRasterEdge(position, scale);
                    bool isOnRaster = toEdge >= 0;
                    if (!isOnRaster)
                        continue;

                    // Hatch lines run at 45°, along equal x + y. Dividing by √2 gives the distance at right angles.
                    double diagonal = x - anchor.X + y - anchor.Y;
                    double toHatchLine = DistanceToMultiple(diagonal, hatchSpacing) / Math.Sqrt(2);
                    BlendOnto(ref row[x], style.Hatch, coverage: view.DpiScale - toHatchLine);

                    // The outline lies inside the raster's edge, and the lines between tiles are centred on theirs.
                    double depthInOutline = outlineWidth - toEdge;
                    double depthInTileLine = OutsideLine;
                    if (style.Tiles)
                        depthInTileLine = outlineWidth / 2 - PixelsToTileEdge(position, scale);
                    double depth = Math.Max(depthInOutline, depthInTileLine);

                    // A pixel centred on a line's edge is half covered. A line under one pixel wide stays fainter.
                    double outlineCoverage = Math.Min(outlineWidth, 0.5 + depth);
                    BlendOnto(ref row[x], style.Outline, outlineCoverage);
                }
            }
        }
    }

    /// <summary>The distance in view pixels from a raster position to the raster's edge. Negative outside.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double PixelsToRasterEdge(Xy position, Xy scale)
    {
        double across = Math.Min(position.X, level.Width - position.X) / scale.X;
        double down = Math.Min(position.Y, level.Height - position.Y) / scale.Y;
        return Math.Min(across, down);
    }

    /// <summary>The distance in view pixels from a raster position to the nearest edge of a tile.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double PixelsToTileEdge(Xy position, Xy scale)
    {
        double across = DistanceToMultiple(position.X, level.TileWidth) / scale.X;
        double down = DistanceToMultiple(position.Y, level.TileHeight) / scale.Y;
        return Math.Min(across, down);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double DistanceToMultiple(double value, double step) => Math.Abs(Math.IEEERemainder(value, step));

    private static void BlendOnto(ref uint pixel, Color color, double coverage)
    {
        if (coverage > 0)
        {
            uint ink = Blend.Scale(color.Premultiplied, Color.ToByte(255 * coverage));
            pixel = Blend.Over(ink, pixel);
        }
    }
}
