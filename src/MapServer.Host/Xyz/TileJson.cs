using System.Net;
using MapServer.Host.Configuration;
using MapServer.Host.Layers;

namespace MapServer.Host.Xyz;

/// <summary>Describes the XYZ tiles of some layers in TileJSON 3.0.</summary>
internal static class TileJson
{
    private const double MercatorMaxLatitude = 85.0511;
    private const double MaxInitialZoom = 18;

    /// <summary>The degrees of longitude that a first view, two tiles wide, spans at level 0.</summary>
    private const double ViewDegreesAtLevelZero = 720;

    /// <summary>Gives the document, ready to be serialised.</summary>
    public static object Describe(Layer[] layers, string urlTemplate)
    {
        var grid = TileGrid.WebMercatorQuad;
        var box = DegreesAround(layers);
        double[]? bounds = box.IsEmpty ? null : [box.MinX, box.MinY, box.MaxX, box.MaxY];
        double[]? center = box.IsEmpty ? null : [box.Center.X, box.Center.Y, InitialZoom(box)];

        return new
        {
            tilejson = "3.0.0",
            name = string.Join(", ", layers.Select(layer => layer.Title)),
            description = layers.Length == 1 ? layers[0].Configuration.Abstract : null,
            attribution = CreditsAsHtml(layers),
            scheme = "xyz",
            tiles = new[] { urlTemplate },
            tileSize = grid.TileSize,
            minzoom = 0,
            maxzoom = grid.UnitsPerPixel.Count - 1,
            bounds,
            center,
        };
    }

    private static Box DegreesAround(Layer[] layers)
    {
        var extent = layers.Select(layer => layer.Extent).Aggregate((all, next) => all.Union(next));
        var mercatorWorld = new Box(MinX: -180, -MercatorMaxLatitude, MaxX: 180, MercatorMaxLatitude);
        return extent.Envelope.Intersect(mercatorWorld);
    }

    /// <summary>Gives the finest zoom level at which the whole box fits into a client's first view.</summary>
    private static double InitialZoom(Box degrees)
    {
        double side = Math.Max(degrees.Width, degrees.Height);
        double zoom = Math.Floor(Math.Log2(ViewDegreesAtLevelZero / side));
        return Math.Clamp(zoom, min: 0, MaxInitialZoom);
    }

    private static string? CreditsAsHtml(Layer[] layers)
    {
        var leaves = layers.SelectMany(layer => layer.Leaves);
        var credits = leaves.Select(leaf => leaf.Configuration.Attribution).OfType<Attribution>().Distinct();
        var links = credits.Where(credit => credit.Title != null).Select(AsHtml).ToList();
        return links.Count > 0 ? string.Join(", ", links) : null;
    }

    private static string? AsHtml(Attribution credit)
    {
        string? title = WebUtility.HtmlEncode(credit.Title);
        return credit.Url is null ? title : $"<a href=\"{WebUtility.HtmlEncode(credit.Url)}\">{title}</a>";
    }
}
