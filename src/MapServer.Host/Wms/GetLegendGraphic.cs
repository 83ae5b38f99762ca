using MapServer.Host.Maps;
using MapServer.Host.Requests;
using MapServer.Host.Sites;
using MapServer.Rendering.Contracts;
using MapServer.Rendering.Legends;
using MapServer.Rendering.Loading;
using MapServer.Rendering.Primitives;
using MapServer.Rendering.Views;
using Microsoft.Extensions.Primitives;

namespace MapServer.Host.Wms;

/// <summary>
/// Draws the legend of a layer, or of each member of a group, topmost first. The size of a legend follows from its
/// content. With RULE, only that rule's symbol is drawn, at the size that was asked for.
/// </summary>
internal static class GetLegendGraphic
{
    private const double MaxDpiScale = 4;
    private const double DefaultSymbolPixels = 20;
    private const double MaxSymbolPixels = 512;
    private const double MinScaleDenominator = 1e-6;
    private const double MaxScaleDenominator = 1e15;

    public static async Task<MapImage> RenderAsync(Site site, Parameters parameters, RequestScope scope)
    {
        var layers = ReadLayers(site, parameters);
        var (format, background) = GetMapParser.ParseOutput(parameters);
        double dpiScale = Math.Min(MaxDpiScale, ViewParameters.ParseDpiScale(parameters));
        double? scaleDenominator = ParseScale(parameters);
        var rows = await Legend.LoadAsync(layers, scaleDenominator, withBareTitles: true, scope);

        Func<Surface> paint;
        if (parameters["RULE"] is { } rule)
        {
            var row = FindRow(rows, rule);
            int width = ParseSymbolSide(parameters, "WIDTH");
            int height = ParseSymbolSide(parameters, "HEIGHT");
            paint = () => Legend.PaintSymbol(row, width, height, dpiScale, background);
        }
        else
        {
            paint = () => Legend.Paint(rows, dpiScale, background);
        }

        return await MapRenderer.EncodeAsync(site, format, paint, scope.Cancellation);
    }

    /// <summary>Reads the layers and their styles. A legend ignores filters, dimensions and selections.</summary>
    private static List<ViewLayer> ReadLayers(Site site, Parameters parameters)
    {
        string layerKey = parameters.PresentKey("LAYER", "LAYERS");
        string styleKey = parameters.PresentKey("STYLE", "STYLES");
        var layerAndStyleValues = new Dictionary<string, StringValues>
        {
            [layerKey] = parameters[layerKey],
            ["STYLES"] = parameters[styleKey],
            ["SLD"] = parameters["SLD"],
            ["SLD_BODY"] = parameters["SLD_BODY"],
        };
        return LayerSelection.Read(site, new Parameters(layerAndStyleValues), layerKey);
    }

    private static double? ParseScale(Parameters parameters) =>
        parameters["SCALE"] is null ? null : parameters.Number("SCALE", MinScaleDenominator, MaxScaleDenominator);

    private static int ParseSymbolSide(Parameters parameters, string key) =>
        (int)parameters.Number(key, 1, MaxSymbolPixels, DefaultSymbolPixels);

    private static LegendRow FindRow(List<LegendRow> rows, string rule)
    {
        if (rows.Find(row => row.Text == rule) is { } found)
            return found;

        string suggestion = Spelling.Suggest(rule, rows.Select(row => row.Text));
        throw RequestException.Invalid("RULE", $"There is no rule {RequestException.Quote(rule)}.{suggestion}");
    }
}
