using MapServer.Rendering.Encoders;

namespace MapServer.Sources.TileStores;

/// <summary>What the readers of MBTiles and PMTiles share: both store square images on the Web Mercator grid.</summary>
internal static class WebMercatorTiles
{
    private const double MaxLatitudeDegrees = 85.06;
    private const int MaxTilePixels = 4096 * 4096;

    /// <summary>Projects bounds in degrees to Web Mercator, cutting off the poles.</summary>
    public static Box ProjectBounds(Box degrees)
    {
        double south = Math.Max(-MaxLatitudeDegrees, degrees.MinY);
        double north = Math.Min(MaxLatitudeDegrees, degrees.MaxY);
        return Extents.FromGeographic(Crs.WebMercator, new GeoExtent(degrees.MinX, south, degrees.MaxX, north));
    }

    /// <summary>Decodes a tile to find its width in pixels.</summary>
    /// <exception cref="SourceException">The tile is no image.</exception>
    public static int MeasureTileSize(byte[] tile)
    {
        if (ImageDecoder.FormatOf(tile) is null)
            throw new SourceException("The tiles are not PNG, JPEG or WebP images. Vector tiles are not supported.");
        return ImageDecoder.Decode(tile, MaxTilePixels).Width;
    }
}
