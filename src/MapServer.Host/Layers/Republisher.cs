using MapServer.Host.Configuration;
using MapServer.Host.Sites;
using MapServer.Rendering.Rasters;
using MapServer.Sources.Upstreams;

namespace MapServer.Host.Layers;

/// <summary>
/// Turns each WMS source without <c>layers</c> into a group with the upstream's whole tree. While that is unknown it stays one
/// layer, which fails instead of showing nothing. Configured layers keep their names.
/// </summary>
internal sealed class Republisher(Layer root, Findings findings)
{
    private readonly HashSet<string?> _names = [.. root.Tree.Select(layer => layer.Name)];

    public Layer Expand() => Expand(root);

    private Layer Expand(Layer layer) =>
        layer switch
        {
            { Source: WmsSource { Roots: [_, ..] roots }, Configuration.Source.Layers: null }
                when Members(layer, roots is [{ Name: null } only] ? only.Members : roots) is [_, ..] members => new(
                layer.Configuration with
                {
                    Source = null,
                    Style = null,
                    Styles = null,
                },
                null,
                [],
                members
            ),
            { Source: null } => new(layer.Configuration, null, [], [.. layer.Members.Select(Expand)]),
            _ => layer,
        };

    private List<Layer> Members(Layer template, IEnumerable<OfferedLayer> offered) =>
        [.. offered.Select(own => Publish(template, own)).OfType<Layer>()];

    private Layer? Publish(Layer template, OfferedLayer offered)
    {
        var settings = template.Configuration;
        string? name = offered.Name is null ? null : settings.Source!.Prefix + offered.Name;
        if (name != null && !(SiteBuilder.IsListable(name) && _names.Add(name)))
        {
            findings.Warn(
                settings.Source,
                $"layer \"{template.Name}\": The upstream's \"{offered.Name}\" is left out, because that name is taken or unusable. Set a `prefix`."
            );
            name = null;
        }
        var configuration = new LayerConfiguration
        {
            Name = name,
            Title = offered.Title,
            Abstract = offered.Abstract,
            MinScale = offered.MinScale,
            MaxScale = offered.MaxScale,
        }.Within(settings);
        if (Members(template, offered.Members) is [_, ..] members)
            return new(configuration, null, [], members);
        if (name is null)
            return null;

        var source = ((WmsSource)template.Source!).For(offered.Name!);
        var styles = template
            .Styles.Where(style => !style.IsUpstreams)
            .Select(style => style with { Painter = ((RasterPainter)style.Painter).On(source) })
            .ToList();
        return new(
            configuration with
            {
                Source = settings.Source,
            },
            source,
            LayerOpener.WithUpstreamStyles(styles, source),
            []
        );
    }
}
