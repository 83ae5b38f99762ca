using MapServer.Rendering.Caching;
using MapServer.Rendering.Styles;

namespace MapServer.Rendering.Rasters;

/// <summary>How much light each cell of a height band catches, from 0 to 1, by Horn's method. Tiles see their neighbours' edges.</summary>
internal sealed class HillshadeTileSet(TileSet inner, ByteCache cache, Hillshade light)
    : DerivedTileSet(inner, cache, "/" + Fingerprints.Of(light.Azimuth, light.Altitude, light.Exaggeration))
{
    protected override async ValueTask<Tile> ComputeAsync(TileAddress address, CancellationToken cancellation)
    {
        var level = Levels[address.Level];
        var pixels = level.PixelsOf(address);
        var heights = await PinnedTiles.CopyAsync(
            Inner,
            address.Level,
            address.Band,
            new(pixels.X - 1, pixels.Y - 1, pixels.Width + 2, pixels.Height + 2),
            cancellation
        );
        var (toPixel, tile) = (level.PixelToMap.Invert(), new Tile(pixels.Width, pixels.Height));
        var (sinAltitude, cosAltitude) = double.SinCosPi(light.Altitude / 180);
        var toSun = new Xy(double.SinPi(light.Azimuth / 180), double.CosPi(light.Azimuth / 180)) * cosAltitude;
        for (int y = 0; y < tile.Height; y++)
        {
            // The pixel offsets of one metre along the map's x and y, which shrink with latitude in degrees and in Mercator alike.
            var position = level.PixelToMap.Apply(new Xy(pixels.Center.X, pixels.Y + y + 0.5));
            Xy alongX = toPixel.StepX * (light.Exaggeration / GroundMetres(position, new(1, 0))),
                alongY = toPixel.StepY * (light.Exaggeration / GroundMetres(position, new(0, 1)));
            ReadOnlySpan<float> values = heights.Values;
            for (int x = 0, at = (y + 1) * heights.Width + 1, down = heights.Width; x < tile.Width; x++, at++)
            {
                float center = values[at];
                float Rise(float value) => float.IsNaN(value) ? 0 : value - center;
                float falling = Rise(values[at + down + 1]) - Rise(values[at - down - 1]),
                    rising = Rise(values[at - down + 1]) - Rise(values[at + down - 1]);
                var perPixel =
                    new Xy(
                        falling + rising + 2 * (Rise(values[at + 1]) - Rise(values[at - 1])),
                        falling - rising + 2 * (Rise(values[at + down]) - Rise(values[at - down]))
                    ) * 0.125;
                var slope = new Xy(perPixel.Dot(alongX), perPixel.Dot(alongY));
                tile.Values[y * tile.Width + x] = float.IsNaN(center)
                    ? center
                    : (float)Math.Max(0, (sinAltitude - slope.Dot(toSun)) / Math.Sqrt(1 + slope.Dot(slope)));
            }
        }
        return tile;
    }

    /// <summary>The ground distance of one map unit in a direction; the nominal one at a pole or outside the domain.</summary>
    private double GroundMetres(Xy position, Xy direction)
    {
        var (a, b) = (
            Ellipsoid.Wgs84.ToGeocentric(Crs.ToRadians(position)),
            Ellipsoid.Wgs84.ToGeocentric(Crs.ToRadians(position + direction * (10 / Crs.MetresPerUnit)))
        );
        double scale = double.Hypot(double.Hypot(a.X - b.X, a.Y - b.Y), a.Z - b.Z) / 10;
        return Crs.MetresPerUnit * (scale > 1e-5 ? scale : 1);
    }
}
