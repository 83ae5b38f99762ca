using MapServer.Host.Layers;
using MapServer.Host.Maps;
using MapServer.Rendering.Legends;
using MapServer.Rendering.Views;

namespace MapServer.Host.Wms;

/// <summary>Draws the legend of a layer, or of each member of a group, topmost first. Its size follows from its content.</summary>
internal static class GetLegendGraphic
{
    private const double LargestDpiScale = 4;

    public static async Task<MapImage> RenderAsync(Site site, Parameters parameters, CancellationToken cancellation)
    {
        string key = parameters.Either("LAYER", "LAYERS");
        var layers = LayerSelection.InStyles(LayerSelection.Find(site, key, parameters.Required(key)), new([new("STYLES", parameters[parameters.Either("STYLE", "STYLES")])]));
        var (format, background) = GetMapParser.ParseOutput(parameters);
        double dpiScale = Math.Min(LargestDpiScale, GetMapParser.ParseDpiScale(parameters));
        List<LegendRow> rows = [];
        foreach (var layer in Enumerable.Reverse(layers))
        {
            try
            {
                var own = await layer.Painter.LoadLegendAsync(cancellation);
                if (layers.Count > 1 || own.Count == 0) rows.Add(new(site.Layers[layer.Name].Title, null));
                rows.AddRange(own);
            }
            catch (SourceException cause)
            {
                throw new LayerException(layer.Name, cause);
            }
        }
        return await MapRenderer.EncodeAsync(site, format, () => Legend.Paint(rows, dpiScale, background), [], cancellation);
    }
}
