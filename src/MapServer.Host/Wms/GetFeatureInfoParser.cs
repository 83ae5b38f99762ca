using System.Globalization;
using MapServer.Host.Maps;
using MapServer.Host.Queries;
using MapServer.Host.Requests;
using MapServer.Host.Sites;

namespace MapServer.Host.Wms;

/// <summary>Reads the parameters of a WMS GetFeatureInfo request.</summary>
internal static class GetFeatureInfoParser
{
    public static FeatureQuery Parse(Site site, Parameters parameters, WmsVersion version)
    {
        var queriedLayers = LayerSelection.Find(site, "QUERY_LAYERS", parameters.Required("QUERY_LAYERS"));
        var map = ParseMap(site, parameters, version);

        // A fault in the layers is reported before a fault in the pixel, so the pixel is filled in last.
        var query = FeatureQuery.Of("QUERY_LAYERS", queriedLayers, map, pixel: default, parameters);
        return query with { Pixel = ParsePixel(parameters, version, map.Viewport) };
    }

    /// <summary>Reads the map that was clicked. It is not drawn, so its format and background are not read.</summary>
    private static MapRequest ParseMap(Site site, Parameters parameters, WmsVersion version)
    {
        var layers = LayerSelection.Read(site, parameters, parameters.PresentKey("LAYERS", "QUERY_LAYERS"));
        var viewport = GetMapParser.ParseViewport(site, parameters, version);
        var options = ViewParameters.ParseOptions(site, parameters, layers, GetMapParser.IsTile(parameters, viewport));
        return new MapRequest(layers, viewport, Format: default, Background: default, options);
    }

    /// <summary>Reads the clicked pixel from I and J (1.3.0) or X and Y (1.1.1), or else from the other pair.</summary>
    private static Xy ParsePixel(Parameters parameters, WmsVersion version, Viewport viewport)
    {
        string columnKey = version.Is130 ? parameters.PresentKey("I", "X") : parameters.PresentKey("X", "I");
        string rowKey = version.Is130 ? parameters.PresentKey("J", "Y") : parameters.PresentKey("Y", "J");
        double x = ParsePixelCenter(parameters, columnKey, viewport.Width);
        double y = ParsePixelCenter(parameters, rowKey, viewport.Height);
        return new Xy(x, y);
    }

    private static double ParsePixelCenter(Parameters parameters, string key, int sidePixels)
    {
        string text = parameters.Required(key);
        bool isNumber = double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double position);
        if (isNumber && position >= 0 && position < sidePixels)
            return Math.Floor(position) + 0.5;

        throw RequestException.Invalid(key, $"The value must be a pixel from 0 to {sidePixels - 1}.", "InvalidPoint");
    }
}
