namespace MapServer.Geodesy;

/// <summary>A pyramid of square tiles, counted from the top left corner of its bounds.</summary>
internal sealed class TileGrid(string name, Crs crs, Box bounds, int tileSize, IReadOnlyList<double> unitsPerPixel)
{
    private const double MercatorEdge = Math.PI * 6378137;

    public static TileGrid WebMercatorQuad { get; } =
        new(
            "WebMercatorQuad",
            Crs.WebMercator,
            new(-MercatorEdge, -MercatorEdge, MercatorEdge, MercatorEdge),
            256,
            Halving(2 * MercatorEdge / 256, 25)
        );

    public static TileGrid WorldCrs84Quad { get; } =
        new("WorldCRS84Quad", Crs.Wgs84, new(-180, -90, 180, 90), 256, Halving(180.0 / 256, 24));

    public string Name => name;

    public Crs Crs => crs;

    public Box Bounds => bounds;

    public int TileSize => tileSize;

    /// <summary>The pixel size of each zoom level, coarsest first.</summary>
    public IReadOnlyList<double> UnitsPerPixel => unitsPerPixel;

    public static double[] Halving(double first, int levels) =>
        [.. Enumerable.Range(0, levels).Select(zoom => Math.ScaleB(first, -zoom))];

    public long Columns(int zoom) => Count(bounds.Width, zoom);

    public long Rows(int zoom) => Count(bounds.Height, zoom);

    public bool Contains(int zoom, long column, long row) =>
        zoom >= 0
        && zoom < unitsPerPixel.Count
        && column >= 0
        && column < Columns(zoom)
        && row >= 0
        && row < Rows(zoom);

    public (long Column, long Row) TileAt(int zoom, Xy position) =>
        (
            (long)Math.Floor((position.X - bounds.MinX) / unitsPerPixel[zoom] / tileSize),
            (long)Math.Floor((bounds.MaxY - position.Y) / unitsPerPixel[zoom] / tileSize)
        );

    public Box TileBox(int zoom, long column, long row)
    {
        double span = unitsPerPixel[zoom] * tileSize;
        return new(
            bounds.MinX + column * span,
            bounds.MaxY - (row + 1) * span,
            bounds.MinX + (column + 1) * span,
            bounds.MaxY - row * span
        );
    }

    private long Count(double length, int zoom) =>
        Math.Max(1, (long)Math.Ceiling(length / (unitsPerPixel[zoom] * tileSize) - 1e-6));
}
