using MapServer.Rendering.Encoders;
using MapServer.Rendering.Rasters;

namespace MapServer.Sources.TileStores;

/// <summary>What the readers of MBTiles and PMTiles share: both store square images on the Web Mercator grid.</summary>
internal static class WebMercatorTiles
{
    /// <summary>The metadata that marks a store as seeded by this server, which draws every tile whole.</summary>
    public const string SeedMarker = "mapserver_format";

    /// <summary>Writers give this latitude for the edge of the grid, which lies a little beyond it.</summary>
    private const double RoundedEdgeDegrees = 85;

    private const double MaxLatitudeDegrees = 85.06;
    private const int MaxTilePixels = 4096 * 4096;

    /// <summary>Projects bounds in degrees to Web Mercator, cutting off the poles.</summary>
    public static Box ProjectBounds(Box degrees)
    {
        double south = degrees.MinY <= -RoundedEdgeDegrees ? -MaxLatitudeDegrees : degrees.MinY;
        double north = degrees.MaxY >= RoundedEdgeDegrees ? MaxLatitudeDegrees : degrees.MaxY;
        return Extents.FromGeographic(Crs.WebMercator, new GeoExtent(degrees.MinX, south, degrees.MaxX, north));
    }

    /// <summary>
    /// Whether a store's stated bounds can be trusted to cut its tiles. They cannot if they cross the antimeridian, or
    /// if the finest level has tiles just beyond their corners or sides, as when it has grown since they were written.
    /// </summary>
    /// <param name="hasTile">Tells whether the finest level has a tile at a column and a row from the top.</param>
    public static bool TilesEndAt(Box bounds, TileMatrix finest, Func<long, long, bool> hasTile)
    {
        double halfPixel = finest.PixelSize.X / 2;
        bool crossesAntimeridian = bounds.MaxX > TileGrid.WebMercatorQuad.Bounds.MaxX + halfPixel;
        bool hasArea = bounds.Width > 0 && bounds.Height > 0;
        if (crossesAntimeridian || !hasArea)
            return false;

        var block = finest.Cover(bounds);
        long[] columns = [block.Column - 1, block.Column + block.Columns / 2, block.Column + block.Columns];
        long[] rows = [block.Row - 1, block.Row + block.Rows / 2, block.Row + block.Rows];
        foreach (long column in columns.Where(column => column >= 0 && column < finest.Columns))
        {
            foreach (long row in rows.Where(row => row >= 0 && row < finest.Rows))
            {
                bool isMiddle = column == columns[1] && row == rows[1];
                if (!isMiddle && hasTile(column, row))
                    return false;
            }
        }
        return true;
    }

    /// <summary>Warns of a <c>crs</c> setting, since these stores can only be in Web Mercator.</summary>
    public static void WarnOfCrsSetting(SourceOptions options, SourceContext context)
    {
        if (options.Crs is not { } code)
            return;

        bool isWebMercator = context.Catalog.Has(code) && context.Catalog.Find(code).Equals(Crs.WebMercator);
        if (!isWebMercator)
            context.Warn("`crs` has no effect, since MBTiles and PMTiles are always read as EPSG:3857. Remove it.");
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
