using System.Globalization;
using MapServer.Host.Requests;
using MapServer.Host.Sites;
using MapServer.Rendering.Primitives;

namespace MapServer.Host.Maps;

/// <summary>What WMTS and OGC API Tiles both say about grids.</summary>
internal static class Grids
{
    public static TileGrid Find(Site site, string parameter, string name)
    {
        var found = site.Grids.FirstOrDefault(grid => grid.Name == name);
        if (found != null)
            return found;

        string suggestion = Spelling.Suggest(name, site.Grids.Select(grid => grid.Name));
        throw RequestException.Invalid(parameter, $"There is no grid {RequestException.Quote(name)}.{suggestion}");
    }

    /// <summary>Reads a level, a column or a row.</summary>
    public static long ParseIndex(string parameter, string text)
    {
        if (!TryParseIndex(text, out long index))
            throw RequestException.Invalid(parameter, $"{RequestException.Quote(text)} is not a whole number.");
        return index;
    }

    public static bool TryParseIndex(ReadOnlySpan<char> text, out long index) =>
        long.TryParse(text, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out index);

    /// <summary>The scale denominator of a level.</summary>
    public static double ScaleOf(TileGrid grid, int zoom) =>
        grid.UnitsPerPixel[zoom] * grid.Crs.MetresPerUnit / Viewport.PixelMetres;

    /// <summary>Puts a point's coordinates in the axis order of its system.</summary>
    public static double[] Position(Crs crs, double x, double y) => crs.NorthingFirst ? [y, x] : [x, y];

    /// <summary>The name of a system as WMTS writes it. EPSG:3857 becomes <c>urn:ogc:def:crs:EPSG::3857</c>.</summary>
    public static string Urn(Crs crs) =>
        crs.Id == "CRS:84"
            ? "urn:ogc:def:crs:OGC:1.3:CRS84"
            : $"urn:ogc:def:crs:{crs.Id.Replace(":", "::", StringComparison.Ordinal)}";

    /// <summary>
    /// The name of a system as OGC API writes it. That of EPSG:3857 ends in <c>/EPSG/0/3857</c>, where 0 stands for no
    /// particular version.
    /// </summary>
    public static string Uri(Crs crs) =>
        crs.Id == "CRS:84"
            ? "http://www.opengis.net/def/crs/OGC/1.3/CRS84"
            : $"http://www.opengis.net/def/crs/{crs.Id.Replace(":", "/0/", StringComparison.Ordinal)}";
}
