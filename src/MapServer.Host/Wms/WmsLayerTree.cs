using System.Xml.Linq;
using MapServer.Host.Configuration;
using MapServer.Host.Layers;
using MapServer.Host.Replies;
using MapServer.Host.Sites;
using MapServer.Rendering.Primitives;

namespace MapServer.Host.Wms;

/// <summary>
/// Writes the nested Layer elements of the WMS capabilities. In WMS a layer inherits the coordinate systems and the
/// styles of its groups, so it does not list those again.
/// </summary>
internal sealed class WmsLayerTree(Site site, Links links, WmsVersion version)
{
    /// <summary>The legend size that is stated because 1.1.1 demands one. The true size may need the data.</summary>
    private const int NominalLegendPixels = 120;

    /// <summary>Stands for "no upper limit" in a ScaleHint, which must have both ends.</summary>
    private const double UnlimitedScaleDenominator = 1e12;

    private readonly WmsElements _xml = new(version);

    public XElement Write() => LayerElement(site.Root, inheritedSystems: [], inheritedStyles: []);

    private static List<LayerStyle> StylesToList(Layer layer, string[] inheritedStyles)
    {
        bool isGroup = layer.Source is null;
        var offered = isGroup ? GroupStyles(layer) : layer.Styles;
        return offered.Where(style => !inheritedStyles.Contains(style.Name)).ToList();
    }

    /// <summary>Lists a group's configured styles that all of its members have. An unnamed group has none.</summary>
    private static IEnumerable<LayerStyle> GroupStyles(Layer group)
    {
        var configured = group.Configuration.Styles;
        var firstMember = group.Leaves.FirstOrDefault();
        if (group.Name is null || configured is null || firstMember is null)
            return [];

        return firstMember.Styles.Where(style => configured.ContainsKey(style.Name) && AllHaveStyle(group, style.Name));
    }

    private static bool AllHaveStyle(Layer group, string styleName) =>
        group.Leaves.All(leaf => leaf.StyleNames.Contains(styleName));

    private static XAttribute[] Corners(Box box) =>
        [new("minx", box.MinX), new("miny", box.MinY), new("maxx", box.MaxX), new("maxy", box.MaxY)];

    private static double PixelDiagonalMetres(double scaleDenominator) =>
        scaleDenominator * Viewport.PixelMetres * Math.Sqrt(2);

    private XElement LayerElement(Layer layer, Crs[] inheritedSystems, string[] inheritedStyles)
    {
        var styles = StylesToList(layer, inheritedStyles);
        var systems = SystemsOf(layer, inheritedSystems);
        var addedSystems = systems.Skip(inheritedSystems.Length);
        bool isQueryable = layer.Name != null && layer.Queryable;

        var element = _xml.Element("Layer", new XAttribute("queryable", isQueryable ? 1 : 0));
        element.Add(_xml.Optional("Name", layer.Name));
        element.Add(_xml.Element("Title", layer.Title));
        element.Add(_xml.Optional("Abstract", layer.Configuration.Abstract));
        element.Add(_xml.Keywords(layer.Configuration.Keywords));
        element.Add(addedSystems.Select(crs => _xml.Element(version.CrsKey, crs.Id)));
        element.Add(GeographicBoundingBox(layer.Extent.Envelope));
        element.Add(systems.Select(crs => BoundingBox(layer, crs)));
        element.Add(Dimensions(layer.Dimensions));
        element.Add(AttributionElement(layer.Configuration.Attribution));
        element.Add(layer.Configuration.Metadata?.Select(MetadataUrl));
        element.Add(styles.Select(style => StyleElement(layer, style)));
        element.Add(Scales(layer.Scales));

        string[] listedStyles = [.. inheritedStyles, .. styles.Select(style => style.Name)];
        foreach (var member in layer.Members)
            element.Add(LayerElement(member, systems, listedStyles));
        return element;
    }

    /// <summary>Gives all the coordinate systems that a layer offers, the inherited ones first.</summary>
    private Crs[] SystemsOf(Layer layer, Crs[] inheritedSystems)
    {
        var systems = inheritedSystems.Concat(site.AdvertisedCrs);

        // A layer also offers its data's own system, in which it is sharpest.
        if (layer.Source?.Crs is { } dataCrs && site.Catalog.Has(dataCrs.Id))
            systems = systems.Append(dataCrs);
        return systems.DistinctBy(crs => crs.Id).ToArray();
    }

    private XElement GeographicBoundingBox(Box degrees)
    {
        if (!version.Is130)
            return _xml.Element("LatLonBoundingBox", Corners(degrees));

        return _xml.Element(
            "EX_GeographicBoundingBox",
            _xml.Element("westBoundLongitude", degrees.MinX),
            _xml.Element("eastBoundLongitude", degrees.MaxX),
            _xml.Element("southBoundLatitude", degrees.MinY),
            _xml.Element("northBoundLatitude", degrees.MaxY)
        );
    }

    private XElement? BoundingBox(Layer layer, Crs crs)
    {
        var box = layer.BoundsIn(crs);
        if (box.IsEmpty)
            return null;

        var corners = Corners(version.InAxisOrder(crs, box));
        return _xml.Element("BoundingBox", new XAttribute(version.CrsKey, crs.Id), corners);
    }

    /// <summary>
    /// Version 1.3.0 has one element for each dimension. Version 1.1.1 declares all dimensions first, and then lists
    /// their values in Extent elements.
    /// </summary>
    private IEnumerable<XElement> Dimensions(IReadOnlyList<Dimension> dimensions)
    {
        foreach (var dimension in dimensions)
        {
            var name = new XAttribute("name", dimension.Name);
            var declaration = _xml.Element("Dimension", name, new XAttribute("units", dimension.Units));
            if (version.Is130)
                AddValues(declaration, dimension);
            yield return declaration;
        }

        if (version.Is130)
            yield break;

        foreach (var dimension in dimensions)
        {
            var extent = _xml.Element("Extent", new XAttribute("name", dimension.Name));
            AddValues(extent, dimension);
            yield return extent;
        }
    }

    private void AddValues(XElement element, Dimension dimension)
    {
        if (dimension.DefaultText is { } defaultText)
            element.Add(new XAttribute("default", defaultText));

        // Nearest and multiple values are advertised only for our own dimensions. For one that an upstream server
        // has stated, that server picks the values.
        bool isLocal = dimension.Stated is null;
        if (isLocal)
            element.Add(new XAttribute("nearestValue", 1));
        if (isLocal && version.Is130)
            element.Add(new XAttribute("multipleValues", 1));

        element.Add(string.Join(',', dimension.Listing));
    }

    private XElement? AttributionElement(Attribution? attribution)
    {
        if (attribution is null)
            return null;

        var link = attribution.Url is null ? null : _xml.Link(attribution.Url);
        return _xml.Element("Attribution", _xml.Optional("Title", attribution.Title), link);
    }

    private XElement MetadataUrl(MetadataLink link)
    {
        string fgdcName = version.Is130 ? "FGDC:1998" : "FGDC";
        string isoName = version.Is130 ? "ISO19115:2003" : "TC211";
        return _xml.Element(
            "MetadataURL",
            new XAttribute("type", link.Fgdc ? fgdcName : isoName),
            _xml.Element("Format", link.Format),
            _xml.Link(link.Url)
        );
    }

    private XElement StyleElement(Layer layer, LayerStyle style)
    {
        string legendUrl = WmsCapabilities.LegendUrl(links, version, layer, style.Name);
        var legend = _xml.Element("LegendURL", _xml.Element("Format", "image/png"), _xml.Link(legendUrl));
        if (!version.Is130)
            legend.Add(new XAttribute("width", NominalLegendPixels), new XAttribute("height", NominalLegendPixels));

        return _xml.Element("Style", _xml.Element("Name", style.Name), _xml.Element("Title", style.Title), legend);
    }

    /// <summary>Version 1.3.0 gives scale denominators, and 1.1.1 the diagonal of a pixel on the ground.</summary>
    private IEnumerable<XElement> Scales(ScaleRange scales)
    {
        if (version.Is130)
        {
            if (scales.Min != null)
                yield return _xml.Element("MinScaleDenominator", scales.Min);
            if (scales.Max != null)
                yield return _xml.Element("MaxScaleDenominator", scales.Max);
        }
        else if (scales != default)
        {
            yield return _xml.Element(
                "ScaleHint",
                new XAttribute("min", PixelDiagonalMetres(scales.Min ?? 0)),
                new XAttribute("max", PixelDiagonalMetres(scales.Max ?? UnlimitedScaleDenominator))
            );
        }
    }
}
