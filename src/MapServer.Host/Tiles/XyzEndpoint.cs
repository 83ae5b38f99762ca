using System.Globalization;
using System.Text.RegularExpressions;
using MapServer.Host.Layers;
using MapServer.Host.Maps;
using MapServer.Host.Wms;

namespace MapServer.Host.Tiles;

/// <summary>Answers <c>/tiles/{layers}/{z}/{x}/{y}[@2x].{format}</c> in Web Mercator.</summary>
internal sealed partial class XyzEndpoint(Site site, Replies replies)
{
    public Task HandleAsync(HttpContext http, string layers, string z, string x, string file) => replies.GuardAsync(
        http,
        cancellation => replies.WriteMapAsync(http.Response, Parse(new(http.Request.Query), layers, $"{z}/{x}/{file}"), cancellation));

    [GeneratedRegex(@"^(-?[0-9]{1,9})/(-?[0-9]{1,18})/(-?[0-9]{1,18})(@2x)?\.(\w+)$")]
    private static partial Regex TilePath();

    private MapRequest Parse(Parameters parameters, string layers, string path)
    {
        if (TilePath().Match(path) is not { Success: true, Groups: var parts })
        {
            throw RequestException.Invalid("tile", $"{RequestException.Quote(path)} is not of the form z/x/y.png or z/x/y@2x.png.");
        }

        var selected = LayerSelection.InStyles(LayerSelection.Find(site, "layers", layers), parameters, RequestSld.Read(site, parameters));
        var format = ImageFormats.Parse("format", parts[5].Value);
        var grid = TileGrid.WebMercatorQuad;
        long Number(int index) => long.Parse(parts[index].Value, CultureInfo.InvariantCulture);
        int zoom = (int)Number(1), scale = parts[4].Success ? 2 : 1;
        if (!grid.Contains(zoom, Number(2), Number(3)))
        {
            throw new RequestException(StatusCodes.Status404NotFound, null, $"The tile is outside the grid: z goes from 0 to {grid.UnitsPerPixel.Count - 1}, and x and y from 0 to 2^z - 1.");
        }

        var viewport = Viewport.Of(grid.Crs, grid.TileBox(zoom, Number(2), Number(3)), grid.TileSize * scale, grid.TileSize * scale, dpiScale: scale);
        return new(selected, viewport, format, ImageFormats.Background(format, transparent: true, Color.White), GetMapParser.ParseOptions(site, parameters, isTile: true));
    }
}
