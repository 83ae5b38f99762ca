using System.Runtime.CompilerServices;
using MapServer.Geodesy.Datums;
using MapServer.Rendering.Caching;
using MapServer.Rendering.Loading;
using MapServer.Rendering.Pixels;
using MapServer.Rendering.Rasters;
using MapServer.Rendering.Styles;

namespace MapServer.Rendering.TileSets;

/// <summary>
/// Turns a band of heights into how much light each cell catches, from 0 to 1. That is the cosine of the angle between
/// the sun and the ground's normal, with the slope found by Horn's method.
/// </summary>
internal sealed class HillshadeTileSet(TileSet inner, ByteCache cache, Hillshade light)
    : DerivedTileSet(inner, cache, recipe: "/" + Fingerprints.Of(light.Azimuth, light.Altitude, light.Exaggeration))
{
    /// <summary>The nominal length of the step that is measured to find the map's local scale.</summary>
    private const double ProbeMetres = 10;

    /// <summary>A smaller local scale means that the position is at a pole.</summary>
    private const double MinLocalScale = 1e-5;

    protected override async ValueTask<Tile> ComputeAsync(TileAddress address, RequestScope scope)
    {
        var level = Levels[address.Level];
        var pixels = level.PixelsOf(address);

        // A border of one pixel from the neighbouring tiles gives every cell its eight neighbours.
        var withBorder = new PixelRect(pixels.X - 1, pixels.Y - 1, pixels.Width + 2, pixels.Height + 2);
        var heights = await PinnedTiles.CopyAsync(Inner, address.Level, address.Band, withBorder, scope);
        ContinueSlopesPastEdges(heights, level, pixels);
        return Shade(heights, level, pixels);
    }

    /// <summary>
    /// Sets each height of a line of the border to where the slope of the two heights beside it leads.
    /// </summary>
    /// <param name="along">The distance from each height of the line to the next, in samples.</param>
    /// <param name="inward">The distance from the line to the raster's edge, in samples.</param>
    private static void Extrapolate(Span<float> heights, int first, int count, int along, int inward)
    {
        for (int i = 0; i < count; i++)
        {
            int index = first + i * along;
            heights[index] = 2 * heights[index + inward] - heights[index + 2 * inward];
        }
    }

    /// <summary>
    /// Where the border is off the raster, it repeats the edge, which would halve the slope there and so outline each
    /// piece of a mosaic. This lets the ground go on as it was instead.
    /// </summary>
    private void ContinueSlopesPastEdges(Tile heightsWithBorder, RasterLevel level, PixelRect pixels)
    {
        var heights = heightsWithBorder.Values;
        int width = heightsWithBorder.Width;
        int height = heightsWithBorder.Height;

        bool hasSides = !PinnedTiles.Wraps(level, Crs.WorldWidth);
        if (hasSides && pixels.X == 0)
            Extrapolate(heights, first: 0, height, along: width, inward: 1);
        if (hasSides && pixels.Right == level.Width)
            Extrapolate(heights, first: width - 1, height, along: width, inward: -1);
        if (pixels.Y == 0)
            Extrapolate(heights, first: 0, width, along: 1, inward: width);
        if (pixels.Bottom == level.Height)
            Extrapolate(heights, first: (height - 1) * width, width, along: 1, inward: -width);
    }

    private Tile Shade(Tile heightsWithBorder, RasterLevel level, PixelRect pixels)
    {
        var mapToPixel = level.PixelToMap.Invert();
        var (sinAltitude, cosAltitude) = double.SinCosPi(light.Altitude / 180);
        var towardSun = new Xy(double.SinPi(light.Azimuth / 180), double.CosPi(light.Azimuth / 180)) * cosAltitude;

        ReadOnlySpan<float> heights = heightsWithBorder.Values;
        int stride = heightsWithBorder.Width;
        var tile = new Tile(pixels.Width, pixels.Height);
        for (int y = 0; y < tile.Height; y++)
        {
            // Find how many pixels one metre of ground spans along the map's x and y. That changes from row to row,
            // because it depends on the latitude, in degrees and in Mercator alike.
            var rowCenter = level.PixelToMap.Apply(new Xy(pixels.Center.X, pixels.Y + y + 0.5));
            var metreAlongX = mapToPixel.StepX * (light.Exaggeration / GroundMetresPerUnit(rowCenter, new Xy(1, 0)));
            var metreAlongY = mapToPixel.StepY * (light.Exaggeration / GroundMetresPerUnit(rowCenter, new Xy(0, 1)));

            var shades = tile.Values.Slice(y * tile.Width, tile.Width);

            // Skip the row of the border above, and its pixel on the left.
            int rowStart = (y + 1) * stride + 1;
            for (int x = 0; x < shades.Length; x++)
            {
                float height = heights[rowStart + x];
                var risePerPixel = HornGradient(heights, rowStart + x, stride);
                var slope = new Xy(risePerPixel.Dot(metreAlongX), risePerPixel.Dot(metreAlongY));
                double cosine = (sinAltitude - slope.Dot(towardSun)) / Math.Sqrt(1 + slope.Dot(slope));
                shades[x] = float.IsNaN(height) ? height : (float)Math.Max(0, cosine);
            }
        }
        return tile;
    }

    /// <summary>
    /// The rise per pixel, to the right and downward. Horn's method takes the differences across a cell's eight
    /// neighbours, and counts the four nearest twice.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Xy HornGradient(ReadOnlySpan<float> heights, int index, int stride)
    {
        float center = heights[index];
        int above = index - stride;
        int below = index + stride;

        float towardLowerRight = Rise(heights[below + 1], center) - Rise(heights[above - 1], center);
        float towardUpperRight = Rise(heights[above + 1], center) - Rise(heights[below - 1], center);
        float rightward = Rise(heights[index + 1], center) - Rise(heights[index - 1], center);
        float downward = Rise(heights[below], center) - Rise(heights[above], center);

        float sumX = towardLowerRight + towardUpperRight + 2 * rightward;
        float sumY = towardLowerRight - towardUpperRight + 2 * downward;

        // The weights add up to 4, and each difference spans 2 pixels.
        return new Xy(sumX, sumY) * (1.0 / 8);
    }

    /// <summary>How much higher a neighbour is than the centre. One without data counts as level.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static float Rise(float neighbour, float center) => float.IsNaN(neighbour) ? 0 : neighbour - center;

    /// <summary>
    /// The distance on the ground that one map unit spans in a direction. At a pole, or outside the CRS's domain, it
    /// is the unit's nominal length.
    /// </summary>
    private double GroundMetresPerUnit(Xy position, Xy direction)
    {
        var probeEnd = position + direction * (ProbeMetres / Crs.MetresPerUnit);
        var from = Ellipsoid.Wgs84.ToGeocentric(Crs.ToRadians(position));
        var to = Ellipsoid.Wgs84.ToGeocentric(Crs.ToRadians(probeEnd));
        double groundMetres = double.Hypot(double.Hypot(from.X - to.X, from.Y - to.Y), from.Z - to.Z);

        double localScale = groundMetres / ProbeMetres;
        return Crs.MetresPerUnit * (localScale > MinLocalScale ? localScale : 1);
    }
}
