using MapServer.Host.Maps;
using MapServer.Host.Sites;
using MapServer.Rendering.Legends;

namespace MapServer.Host.Wms;

/// <summary>Draws the legend of a layer, or of each member of a group, topmost first. Its size follows from its content.</summary>
internal static class GetLegendGraphic
{
    private const double LargestDpiScale = 4,
        LargestSymbol = 512;

    public static async Task<MapImage> RenderAsync(Site site, Parameters parameters, CancellationToken cancellation)
    {
        string key = parameters.Either("LAYER", "LAYERS");
        var layers = LayerSelection.Read(
            site,
            new([
                new(key, parameters[key]),
                new("STYLES", parameters[parameters.Either("STYLE", "STYLES")]),
                new("SLD", parameters["SLD"]),
                new("SLD_BODY", parameters["SLD_BODY"]),
            ]),
            key
        );
        var (format, background) = GetMapParser.ParseOutput(parameters);
        double dpiScale = Math.Min(LargestDpiScale, ViewParameters.ParseDpiScale(parameters));
        double? scale = parameters["SCALE"] is null ? null : parameters.Number("SCALE", 1e-6, 1e15);
        var rows = await Legend.LoadAsync(layers, scale, withBareTitles: true, cancellation);
        if (parameters["RULE"] is not { } rule)
        {
            return await MapRenderer.EncodeAsync(
                site,
                format,
                () => Legend.Paint(rows, dpiScale, background),
                cancellation
            );
        }

        var row = rows.Find(own => own.Text == rule)
            ?? throw RequestException.Invalid(
                "RULE",
                $"There is no rule {RequestException.Quote(rule)}.{Spelling.Suggest(rule, rows.Select(own => own.Text))}"
            );
        var (width, height) = (
            (int)parameters.Number("WIDTH", 1, LargestSymbol, 20),
            (int)parameters.Number("HEIGHT", 1, LargestSymbol, 20)
        );
        return await MapRenderer.EncodeAsync(
            site,
            format,
            () => Legend.PaintSymbol(row, width, height, dpiScale, background),
            cancellation
        );
    }
}
