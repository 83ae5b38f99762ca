namespace MapServer.Geodesy;

/// <summary>A pyramid of square tiles, counted from the top left corner of its bounds.</summary>
internal sealed class TileGrid(string name, Crs crs, Box bounds, int tileSize, IReadOnlyList<double> unitsPerPixel)
{
    private const int StandardTileSize = 256;

    /// <summary>Half the length of the equator, in metres.</summary>
    private const double MercatorEdge = Math.PI * 6378137;

    /// <summary>The fraction of a tile by which the bounds may pass the last tile without adding another.</summary>
    private const double RoundingErrorTiles = 1e-6;

    public static TileGrid WebMercatorQuad { get; } =
        new(
            "WebMercatorQuad",
            Crs.WebMercator,
            new Box(-MercatorEdge, -MercatorEdge, MercatorEdge, MercatorEdge),
            StandardTileSize,
            Halving(2 * MercatorEdge / StandardTileSize, levels: 25)
        );

    public static TileGrid WorldCrs84Quad { get; } =
        new(
            "WorldCRS84Quad",
            Crs.Wgs84,
            new Box(-180, -90, 180, 90),
            StandardTileSize,
            Halving(180.0 / StandardTileSize, levels: 24)
        );

    public string Name => name;

    public Crs Crs => crs;

    public Box Bounds => bounds;

    public int TileSize => tileSize;

    /// <summary>The pixel size of each zoom level, coarsest first.</summary>
    public IReadOnlyList<double> UnitsPerPixel => unitsPerPixel;

    /// <summary>Pixel sizes for a number of zoom levels, each half the size of the one before.</summary>
    public static double[] Halving(double first, int levels) =>
        [.. Enumerable.Range(0, levels).Select(zoom => Math.ScaleB(first, -zoom))];

    public long Columns(int zoom) => TilesAlong(bounds.Width, zoom);

    public long Rows(int zoom) => TilesAlong(bounds.Height, zoom);

    public bool Contains(int zoom, long column, long row)
    {
        if (zoom < 0 || zoom >= unitsPerPixel.Count)
            return false;
        return column >= 0 && column < Columns(zoom) && row >= 0 && row < Rows(zoom);
    }

    /// <summary>The tile under a position. A position off the grid gives a column or row out of range.</summary>
    public (long Column, long Row) TileAt(int zoom, Xy position)
    {
        long column = (long)Math.Floor((position.X - bounds.MinX) / unitsPerPixel[zoom] / tileSize);
        long row = (long)Math.Floor((bounds.MaxY - position.Y) / unitsPerPixel[zoom] / tileSize);
        return (column, row);
    }

    public Box TileBox(int zoom, long column, long row)
    {
        double unitsPerTile = UnitsPerTile(zoom);
        return new Box(
            bounds.MinX + column * unitsPerTile,
            bounds.MaxY - (row + 1) * unitsPerTile,
            bounds.MinX + (column + 1) * unitsPerTile,
            bounds.MaxY - row * unitsPerTile
        );
    }

    private double UnitsPerTile(int zoom) => unitsPerPixel[zoom] * tileSize;

    private long TilesAlong(double length, int zoom) =>
        Math.Max(1, (long)Math.Ceiling(length / UnitsPerTile(zoom) - RoundingErrorTiles));
}
