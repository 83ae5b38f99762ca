using MapServer.Host.Configuration;
using MapServer.Rendering.Primitives;
using MapServer.Rendering.Styles;

namespace MapServer.Host.Layers;

/// <summary>
/// Checks the layers and groups of a configuration, and opens them concurrently. A layer with a fault is reported and
/// left out.
/// </summary>
internal sealed class LayerTreeOpener(
    ServerConfiguration configuration,
    SourcePool sources,
    RenderContext context,
    WatchedFiles files,
    Findings findings
)
{
    /// <summary>
    /// A site with more layers reads their values at the start only for a check, since that takes long.
    /// </summary>
    private const int MaxSurveyedLayers = 100;

    private readonly bool _surveysValues = findings.IsCheck || CountLeaves(configuration.Layers) <= MaxSurveyedLayers;

    /// <summary>
    /// The layer names in use. They need no lock, because every name is claimed before the first wait for a source, on
    /// the thread that opens the tree.
    /// </summary>
    private readonly HashSet<string> _takenNames = [];

    /// <summary>Gives an unnamed group of all layers.</summary>
    public async Task<Layer> OpenAsync()
    {
        var members = await OpenMembersAsync(configuration.Layers, group: new LayerConfiguration(), groupStyles: []);
        ReportFoldersWithoutLayers(members);
        return Layer.Group(new LayerConfiguration { Title = configuration.Service.Title }, members);
    }

    private static int CountLeaves(IReadOnlyList<LayerConfiguration> layers) =>
        layers.Sum(layer => layer.Layers is null ? 1 : CountLeaves(layer.Layers));

    private static string? FindShapeFault(LayerConfiguration layer)
    {
        bool hasSource = layer.Source != null;
        bool hasMembers = layer.Layers?.Count > 0;
        if (!hasSource && !hasMembers)
            return "needs a `source`, or `layers` if it is a group.";
        if (hasSource && layer.Layers != null)
            return "has both `source` and `layers`. A group has no source of its own.";
        if (hasSource && layer.Name is null)
            return "needs a `name`.";
        if (layer.MinScale >= layer.MaxScale)
            return "is drawn at no scale: its `minScale` must be less than its `maxScale`, and than that of its group.";
        return null;
    }

    private static string? FindStyleFault(LayerConfiguration layer)
    {
        if (layer.Styles is null)
            return null;
        if (!layer.Styles.Keys.All(Layer.IsListable))
            return "has a style whose name is empty or has a comma.";
        if (layer.Style != null && layer.Styles.ContainsKey(Layer.DefaultStyle))
            return "has both `style` and a style named \"default\".";
        return null;
    }

    private void ReportFoldersWithoutLayers(Layer[] opened)
    {
        var searchedFolders = configuration.Layers.Select(layer => findings.FolderOf(layer.Source));
        var servedFolders = opened.Select(layer => findings.FolderOf(layer.Configuration.Source));
        foreach (string folder in searchedFolders.Except(servedFolders).OfType<string>())
            findings.Fault(about: null, $"{folder}: None of the folder's files can be served.");
    }

    /// <param name="groupStyles">The styles of the group and of the groups above it, nearest first.</param>
    private async Task<Layer[]> OpenMembersAsync(
        IReadOnlyList<LayerConfiguration> members,
        LayerConfiguration group,
        KeyValuePair<string, Style>[] groupStyles
    )
    {
        var opened = await Task.WhenAll(members.Select(member => OpenMemberAsync(member, group, groupStyles)));
        return opened.OfType<Layer>().ToArray();
    }

    private async Task<Layer?> OpenMemberAsync(
        LayerConfiguration configured,
        LayerConfiguration group,
        KeyValuePair<string, Style>[] groupStyles
    )
    {
        // A member inherits from its group the settings that it does not have itself.
        var layer = configured.Within(group);
        string? fault = FindShapeFault(layer) ?? ClaimName(layer) ?? FindKeyFault(layer) ?? FindStyleFault(layer);
        if (fault != null)
        {
            string subject = layer.Name is null ? "layer" : $"layer \"{layer.Name}\"";
            findings.LayerFault(layer, configured, $"{subject} {fault}");
            return null;
        }

        if (layer.Layers is null)
        {
            var opener = new LayerOpener(layer, sources, context, files, findings) { SurveysValues = _surveysValues };
            return await opener.OpenAsync(groupStyles);
        }

        var members = await OpenMembersAsync(layer.Layers, layer, [.. layer.NamedStyles, .. groupStyles]);
        return Layer.Group(layer, members);
    }

    /// <summary>Reserves the layer's name, or gives the fault that prevents it.</summary>
    private string? ClaimName(LayerConfiguration layer)
    {
        if (layer.Name is null)
            return null;
        if (!Layer.IsListable(layer.Name))
            return "needs a name that is not empty, has no comma and neither starts nor ends with a space.";

        bool isNew = _takenNames.Add(layer.Name);
        return isNew ? null : "has the name of an earlier layer.";
    }

    private string? FindKeyFault(LayerConfiguration layer)
    {
        if (layer.Keys is null)
            return null;
        if (layer.Keys.Count == 0)
            return "has an empty list of `keys`, so nobody could see it.";

        string? unknown = layer.Keys.FirstOrDefault(key => !configuration.Keys.ContainsKey(key));
        if (unknown is null)
            return null;
        return "names a key that is not under the file's `keys`. A layer lists their names, not their secrets."
            + Spelling.Suggest(unknown, configuration.Keys.Keys);
    }
}
