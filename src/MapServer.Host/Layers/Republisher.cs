using MapServer.Host.Configuration;
using MapServer.Rendering.Rasters;
using MapServer.Sources.Upstreams;

namespace MapServer.Host.Layers;

/// <summary>
/// Turns each WMS source without <c>layers</c> into a group with the upstream's whole tree. While that tree is unknown
/// it stays one layer, which fails instead of showing nothing. Configured layers keep their names.
/// </summary>
internal sealed class Republisher(Layer root, Findings findings)
{
    private readonly HashSet<string?> _takenNames = root.Tree.Select(layer => layer.Name).ToHashSet();

    /// <summary>
    /// Gives the layer tree, with a group in place of each WMS layer that names none of the upstream's layers.
    /// </summary>
    public Layer Expand() => Expand(root);

    /// <summary>Makes a layer that shows one of the upstream's, in the styles of the configured layer.</summary>
    private static Layer PublishLeaf(Layer template, string upstreamName, LayerConfiguration configuration)
    {
        var source = ((WmsSource)template.Source!).ForLayer(upstreamName);

        List<LayerStyle> styles = [];
        foreach (var style in template.Styles.Where(style => !style.IsPassedUpstream))
        {
            var painter = (RasterPainter)style.Painter;
            styles.Add(style with { Painter = painter.On(source) });
        }

        var withSource = configuration with { Source = template.Configuration.Source };
        return new Layer(withSource, source, UpstreamStyles.AddTo(styles, source), members: []);
    }

    private Layer Expand(Layer layer)
    {
        if (layer.Source is null)
            return Layer.Group(layer.Configuration, layer.Members.Select(Expand).ToList());
        if (layer.Source is not WmsSource wms)
            return layer;

        bool namesUpstreamLayers = layer.Configuration.Source!.Layers != null;
        if (namesUpstreamLayers)
            return layer;

        // The configured layer takes the place of an upstream's single root, if that has no name.
        var roots = wms.Roots;
        bool hasUnnamedRoot = roots.Count == 1 && roots[0].Name is null;
        var members = PublishAll(layer, hasUnnamedRoot ? roots[0].Members : roots);
        if (members.Count == 0)
            return layer;

        var groupConfiguration = layer.Configuration with { Source = null, Style = null, Styles = null };
        return Layer.Group(groupConfiguration, members);
    }

    /// <param name="template">The configured layer, whose settings and styles the published ones get.</param>
    private List<Layer> PublishAll(Layer template, IEnumerable<OfferedLayer> offeredLayers) =>
        offeredLayers.Select(offered => Publish(template, offered)).OfType<Layer>().ToList();

    /// <summary>Publishes an upstream's layer or group; null if it has neither a usable name nor members.</summary>
    private Layer? Publish(Layer template, OfferedLayer offered)
    {
        string? name = ClaimName(template, offered);
        var offeredSettings = new LayerConfiguration
        {
            Name = name,
            Title = offered.Title,
            Abstract = offered.Abstract,
            MinScale = offered.MinScale,
            MaxScale = offered.MaxScale,
        };
        var configuration = offeredSettings.Within(template.Configuration);

        var members = PublishAll(template, offered.Members);
        if (members.Count > 0)
            return Layer.Group(configuration, members);
        return name is null ? null : PublishLeaf(template, offered.Name!, configuration);
    }

    /// <summary>Reserves the name that an upstream's layer gets here; null if it has none, or cannot get it.</summary>
    private string? ClaimName(Layer template, OfferedLayer offered)
    {
        if (offered.Name is null)
            return null;

        var options = template.Configuration.Source!;
        string name = options.Prefix + offered.Name;
        if (Layer.IsListable(name) && _takenNames.Add(name))
            return name;

        findings.Warn(
            options,
            $"layer \"{template.Name}\": The upstream's \"{offered.Name}\" is left out, "
                + "because that name is taken or unusable. Set a `prefix`."
        );
        return null;
    }
}
