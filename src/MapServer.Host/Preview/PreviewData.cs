using MapServer.Host.Layers;
using MapServer.Host.Maps;
using MapServer.Host.Replies;
using MapServer.Host.Requests;
using MapServer.Host.Sites;
using MapServer.Rendering.Features;
using MapServer.Rendering.Primitives;

namespace MapServer.Host.Preview;

/// <summary>Sends the JSON that the preview page needs. It is no public interface, and changes with the page.</summary>
internal static class PreviewData
{
    private const int MaxListedSystems = 50;

    /// <summary>Half the side, in map units, of the square around the origin that replaces an empty box.</summary>
    private const double FallbackHalfSide = 1e7;

    /// <summary>The step with which the scale between two systems is measured, as a share of a view's width.</summary>
    private const double ScaleStepShare = 1e-4;

    /// <summary>How far a view's centre may lie outside a system's area of use, as a share of that area.</summary>
    private const double AreaOfUseMarginShare = 0.25;

    /// <summary>How many times as tall as a system's area of use a view may be.</summary>
    private const double MaxAreaOfUseHeights = 3;

    /// <summary>Sends the site's layers, coordinate systems and limits.</summary>
    public static Task WriteSiteAsync(Exchange exchange)
    {
        var site = exchange.Site;
        var description = new
        {
            title = site.Service.Title,
            systems = SystemsToOffer(site).Select(DescribeSystem),
            layers = site.Root.Members.Select(DescribeLayer),
            maxSide = Math.Min(site.Limits.MaxWidth, site.Limits.MaxHeight),
            maxLayers = site.Limits.MaxLayers,
        };
        return exchange.WriteJsonAsync(description);
    }

    /// <summary>
    /// Sends a box in the system <c>crs</c>, so that the page needs no projection code. It is the box around
    /// <c>layers</c>, or else the box with the same centre and size on the ground as <c>bbox</c> has in the system
    /// <c>from</c>. If there is no such box, it is the system's area of use.
    /// </summary>
    public static Task WriteBoxAsync(Exchange exchange) =>
        exchange.GuardAsync(_ =>
        {
            var box = FindBox(exchange.Site, new Parameters(exchange.Request.Query));
            return exchange.WriteJsonAsync(CornersOf(box));
        });

    private static Box FindBox(Site site, Parameters parameters)
    {
        var crs = FindCrs(site, parameters, "crs");
        Box box;
        if (parameters["layers"] is { } names)
        {
            var layers = LayerSelection.Find(site, "layers", names);
            box = LayerBounds.UnionOf(layers, crs);
        }
        else
        {
            var view = ViewParameters.ParseBox("bbox", parameters.Required("bbox"));
            box = MoveView(view, FindCrs(site, parameters, "from"), crs);
        }

        bool hasArea = box.Width > 0 && box.Height > 0;
        return hasArea ? box : AreaOfUse(crs);
    }

    private static Crs FindCrs(Site site, Parameters parameters, string key) =>
        ViewParameters.FindCrs(site, key, parameters.Required(key), "InvalidCRS");

    private static Box AreaOfUse(Crs crs) => Extents.FromGeographic(crs, crs.AreaOfUse);

    private static double[] CornersOf(Box box)
    {
        if (box.IsEmpty)
            return [-FallbackHalfSide, -FallbackHalfSide, FallbackHalfSide, FallbackHalfSide];
        return [box.MinX, box.MinY, box.MaxX, box.MaxY];
    }

    /// <summary>
    /// Moves a view into another system, keeping its centre and its size on the ground. The result is empty if the
    /// view is far from that system's area of use, or much larger than it.
    /// </summary>
    private static Box MoveView(Box view, Crs from, Crs to)
    {
        var transform = Transform.Between(from, to);
        var areaOfUse = AreaOfUse(to);
        var center = transform.Apply(view.Center);

        // The scale between the systems follows from the area that a small square at the centre comes to have.
        double step = view.Width * ScaleStepShare;
        var sideAlongX = transform.Apply(view.Center + new Xy(step, 0)) - center;
        var sideAlongY = transform.Apply(view.Center + new Xy(0, step)) - center;
        double squareArea = Math.Abs(sideAlongX.Cross(sideAlongY));
        double scale = Math.Sqrt(squareArea) / step;

        var areaWithMargin = areaOfUse.Inflate(
            areaOfUse.Width * AreaOfUseMarginShare,
            areaOfUse.Height * AreaOfUseMarginShare
        );
        bool isSmallEnough = scale * view.Height < MaxAreaOfUseHeights * areaOfUse.Height;
        if (!areaWithMargin.Contains(center) || !isSmallEnough)
            return Box.Empty;

        return Box.Around(center).Inflate(scale * view.Width / 2, scale * view.Height / 2);
    }

    /// <summary>Lists Web Mercator, the advertised systems, and those of the data that have a code.</summary>
    private static IEnumerable<Crs> SystemsToOffer(Site site)
    {
        var dataSystems = site.Root.Leaves.Select(layer => layer.Source!.Crs).Where(crs => crs.Id != "custom");
        Crs[] systems = [Crs.WebMercator, .. site.AdvertisedCrs, .. dataSystems];
        return systems.Distinct().Take(MaxListedSystems);
    }

    private static object DescribeSystem(Crs crs) =>
        new
        {
            code = crs.Id,
            name = crs.Name,
            metresPerUnit = crs.MetresPerUnit,
            repeats = crs.WorldWidth != null,
            extent = CornersOf(AreaOfUse(crs)),
        };

    private static object DescribeLayer(Layer layer) =>
        new
        {
            name = layer.Name,
            title = layer.Title,
            summary = layer.Configuration.Abstract,
            credit = layer.Configuration.Attribution?.Title,
            styles = layer.Styles.Select(style => new { name = style.Name, title = style.Title }),
            queryable = layer.Queryable,
            live = layer.Source is LiveSource,
            dimensions = layer.Dimensions.Select(DescribeDimension),
            members = layer.Members.Select(DescribeLayer),
        };

    private static object DescribeDimension(Dimension dimension) =>
        new
        {
            name = dimension.Name,
            parameter = dimension.Parameter,
            values = dimension.Listing,
            initial = dimension.DefaultText,
        };
}
