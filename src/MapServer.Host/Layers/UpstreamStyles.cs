using MapServer.Sources.Upstreams;

namespace MapServer.Host.Layers;

/// <summary>Publishes the styles that another server offers as styles of our own layer.</summary>
internal static class UpstreamStyles
{
    /// <summary>
    /// Gives the configured styles, and then those that the upstream offers for all of the source's layers. The
    /// upstream applies such a style, and its picture is then drawn like the layer's default.
    /// </summary>
    public static List<LayerStyle> AddTo(List<LayerStyle> configured, DataSource source)
    {
        if (source is not UpstreamSource upstream)
            return configured;

        var offeredLayers = upstream.OfferedLayers;
        if (offeredLayers.Count == 0)
            return configured;

        List<LayerStyle> styles = [.. configured];
        foreach (var style in offeredLayers[0].Styles)
        {
            bool isNameTaken = configured.Exists(other => other.Name == style.Name);
            bool isOfferedForAll = offeredLayers.All(layer => layer.Styles.Any(other => other.Name == style.Name));
            if (!Layer.IsListable(style.Name) || isNameTaken || !isOfferedForAll)
                continue;

            string title = style.Title ?? style.Name;
            styles.Add(new LayerStyle(style.Name, title, configured[0].Painter, IsPassedUpstream: true));
        }
        return styles;
    }
}
