using MapServer.Host.Layers;
using MapServer.Host.Requests;
using MapServer.Rendering.Features;

namespace MapServer.Host.Maps;

/// <summary>Reads the features that a request selects, in the form <c>layer:id,id;layer:id</c>.</summary>
internal static class SelectionParameter
{
    private const string Key = "SELECTION";
    private const int MaxFeatures = 10_000;

    /// <summary>Gives the selected ids by the name of their layer, or null if the request selects nothing.</summary>
    public static Dictionary<string, HashSet<string>>? Read(Parameters parameters, Layer[] layers)
    {
        if (parameters[Key] is not { } text)
            return null;

        int separators = text.AsSpan().Count(',') + text.AsSpan().Count(';');
        if (separators >= MaxFeatures)
            throw RequestException.Invalid(Key, $"At most {MaxFeatures:N0} features can be selected.");

        string[] layerNames = VectorLayerNamesLongestFirst(layers);
        Dictionary<string, HashSet<string>> idsByLayer = [];
        foreach (string part in text.Split(';', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries))
        {
            string name = LayerNameOf(part, layerNames);
            string idsAfterColon = part[(name.Length + 1)..];
            string[] ids = idsAfterColon.Split(',', StringSplitOptions.TrimEntries);
            idsByLayer.TryAdd(name, []);
            idsByLayer[name].UnionWith(ids);
        }
        return idsByLayer;
    }

    private static string[] VectorLayerNamesLongestFirst(Layer[] layers)
    {
        var vectorLayers = layers.SelectMany(layer => layer.Leaves).Where(leaf => leaf.Source is FeatureSource);
        var names = vectorLayers.Select(leaf => leaf.Name!).Distinct();
        return names.OrderByDescending(name => name.Length).ToArray();
    }

    /// <summary>Names and ids may both hold colons, so a part belongs to the longest name it starts with.</summary>
    private static string LayerNameOf(string part, string[] namesLongestFirst)
    {
        foreach (string name in namesLongestFirst)
        {
            if (part.StartsWith(name + ':', StringComparison.Ordinal))
                return name;
        }

        throw RequestException.Invalid(
            Key,
            $"{RequestException.Quote(part)} is not layer:id,id for a vector layer of this map."
        );
    }
}
