using System.Globalization;
using MapServer.Host.Maps;
using MapServer.Host.Sites;

namespace MapServer.Host.Tiles;

/// <summary>What WMTS and OGC API Tiles both say about grids.</summary>
internal static class Grids
{
    public static TileGrid Find(Site site, string parameter, string name) =>
        site.Grids.FirstOrDefault(grid => grid.Name == name)
        ?? throw RequestException.Invalid(
            parameter,
            $"There is no grid {RequestException.Quote(name)}.{Spelling.Suggest(name, site.Grids.Select(grid => grid.Name))}"
        );

    public static long Index(string parameter, string text) =>
        long.TryParse(text, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out long index)
            ? index
            : throw RequestException.Invalid(parameter, $"{RequestException.Quote(text)} is not a whole number.");

    public static double ScaleOf(TileGrid grid, int zoom) =>
        grid.UnitsPerPixel[zoom] * grid.Crs.MetresPerUnit / Viewport.PixelMetres;

    /// <summary>In the system's own axis order.</summary>
    public static double[] Position(Crs crs, double x, double y) => crs.NorthingFirst ? [y, x] : [x, y];

    public static string Urn(Crs crs) =>
        crs.Id == "CRS:84"
            ? "urn:ogc:def:crs:OGC:1.3:CRS84"
            : $"urn:ogc:def:crs:{crs.Id.Replace(":", "::", StringComparison.Ordinal)}";

    public static string Uri(Crs crs) =>
        crs.Id == "CRS:84"
            ? "http://www.opengis.net/def/crs/OGC/1.3/CRS84"
            : $"http://www.opengis.net/def/crs/{crs.Id.Replace(":", "/0/", StringComparison.Ordinal)}";
}
