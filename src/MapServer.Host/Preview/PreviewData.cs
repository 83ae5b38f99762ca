using MapServer.Host.Layers;
using MapServer.Host.Maps;
using MapServer.Rendering.Features;

namespace MapServer.Host.Preview;

/// <summary>What the preview page needs to know. It is not a public interface, and changes with the page.</summary>
internal static class PreviewData
{
    public static Task WriteSiteAsync(Exchange exchange) =>
        exchange.WriteJsonAsync(
            new
            {
                title = exchange.Site.Service.Title,
                systems = exchange
                    .Site.AdvertisedCrs.Concat(
                        exchange.Site.Root.Leaves.Select(layer => layer.Source!.Crs).Where(crs => crs.Id != "custom")
                    )
                    .Prepend(Crs.WebMercator)
                    .Distinct()
                    .Take(50)
                    .Select(crs => new
                    {
                        code = crs.Id,
                        name = crs.Name,
                        metresPerUnit = crs.MetresPerUnit,
                        repeats = crs.WorldWidth != null,
                        extent = Numbers(Extents.FromGeographic(crs, crs.AreaOfUse)),
                    }),
                layers = exchange.Site.Root.Members.Select(Describe),
                maxSide = Math.Min(exchange.Site.Limits.MaxWidth, exchange.Site.Limits.MaxHeight),
                maxLayers = exchange.Site.Limits.MaxLayers,
            }
        );

    /// <summary>The box of <c>layers</c> in <c>crs</c>, or the box there that is centred like <c>bbox</c> in <c>from</c> and as large. The page needs no projection code.</summary>
    public static Task WriteBoxAsync(Exchange exchange) =>
        exchange.GuardAsync(_ =>
        {
            var (site, parameters) = (exchange.Site, new Parameters(exchange.Request.Query));
            Crs Find(string key) => ViewParameters.FindCrs(site, key, parameters.Required(key), "InvalidCRS");
            var crs = Find("crs");
            var box = parameters["layers"] is { } names
                ? LayerSelection
                    .Find(site, "layers", names)
                    .Aggregate(Box.Empty, (all, layer) => all.Union(layer.BoundsIn(crs)))
                : Moved(ViewParameters.ParseBox("bbox", parameters.Required("bbox")), Find("from"), crs);
            return exchange.WriteJsonAsync(
                Numbers(box.Width > 0 && box.Height > 0 ? box : Extents.FromGeographic(crs, crs.AreaOfUse))
            );
        });

    private static double[] Numbers(Box box) =>
        box.IsEmpty ? [-1e7, -1e7, 1e7, 1e7] : [box.MinX, box.MinY, box.MaxX, box.MaxY];

    /// <summary>Empty if the place is far from where the system is meant for, or the view is much larger than that.</summary>
    private static Box Moved(Box box, Crs from, Crs to)
    {
        var (transform, step, usual) = (
            Transform.Between(from, to),
            box.Width * 1e-4,
            Extents.FromGeographic(to, to.AreaOfUse)
        );
        var center = transform.Apply(box.Center);
        double scale =
            Math.Sqrt(
                Math.Abs(
                    (transform.Apply(box.Center + new Xy(step, 0)) - center).Cross(
                        transform.Apply(box.Center + new Xy(0, step)) - center
                    )
                )
            ) / step;
        return
            usual.Inflate(usual.Width / 4, usual.Height / 4).Contains(center) && scale * box.Height < 3 * usual.Height
            ? Box.Around(center).Inflate(scale * box.Width / 2, scale * box.Height / 2)
            : Box.Empty;
    }

    private static object Describe(Layer layer) =>
        new
        {
            name = layer.Name,
            title = layer.Title,
            summary = layer.Configuration.Abstract,
            credit = layer.Configuration.Attribution?.Title,
            styles = layer.Styles.Select(style => new { name = style.Name, title = style.Title }),
            queryable = layer.Queryable,
            live = layer.Source is LiveSource,
            dimensions = layer.Dimensions.Select(dimension => new
            {
                name = dimension.Name,
                parameter = dimension.Parameter,
                values = dimension.Listing,
                initial = dimension.DefaultText,
            }),
            members = layer.Members.Select(Describe),
        };
}
