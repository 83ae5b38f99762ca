using System.Collections;
using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using System.Reflection;
using MapServer.Rendering.Primitives;
using MapServer.Rendering.Styles;
using YamlDotNet.Core;
using YamlDotNet.RepresentationModel;
using YamlPair = System.Collections.Generic.KeyValuePair<
    YamlDotNet.RepresentationModel.YamlNode,
    YamlDotNet.RepresentationModel.YamlNode
>;

namespace MapServer.Host.Configuration;

/// <summary>
/// Fills records from YAML nodes, and reports every fault with its line instead of stopping at the first.
/// There are three short forms. A record with a <see cref="DefaultPropertyAttribute"/> may be written as that
/// property's value alone. A list of one may be written as its item. A class whose only constructor takes a dictionary
/// is written as that dictionary.
/// </summary>
internal sealed class YamlBinder(string file, Findings findings)
{
    // These limits are needed because aliases can make a small file endless.
    private const int MaxNodes = 1_000_000;
    private const int MaxDepth = 64;
    private const int MaxMergeDepth = 4;

    private int _nodeCount;
    private int _depth;

    /// <summary>Makes a value of a type from a node. Gives null after a fault, and for an empty value.</summary>
    /// <param name="name">What to call the value in messages.</param>
    public object? Bind(YamlNode node, Type type, string name)
    {
        _depth++;
        try
        {
            CountNodeWithinLimits();
            return BindByType(node, Nullable.GetUnderlyingType(type) ?? type, name);
        }
        catch (FormatException error)
        {
            // Every node beyond MaxNodes fails. Only the first of them is reported.
            bool isLimitAlreadyReported = _nodeCount > MaxNodes + 1;
            if (!isLimitAlreadyReported)
                findings.Fault(file, node.Start.Line, $"{name}: {error.Message}");
            return null;
        }
        finally
        {
            _depth--;
        }
    }

    private void CountNodeWithinLimits()
    {
        bool isTooDeep = _depth > MaxDepth;
        if (!isTooDeep)
            _nodeCount++;
        if (isTooDeep || _nodeCount > MaxNodes)
            throw new FormatException($"The file is limited to {MaxNodes:N0} values, nested {MaxDepth} deep.");
    }

    private object? BindByType(YamlNode node, Type type, string name)
    {
        if (UnquotedText(node) is "" or "~" or "null")
            return null;
        if (node is YamlScalarNode scalar && YamlScalars.CanParse(type))
            return YamlScalars.Parse(YamlScalars.ExpandVariables(scalar.Value!), type);
        if (IsConstructedFrom(type, typeof(IReadOnlyList<>)))
            return BindList(node, type.GenericTypeArguments[0], name);
        if (IsConstructedFrom(type, typeof(IReadOnlyDictionary<,>)))
            return BindDictionary(node, type.GenericTypeArguments[0], type.GenericTypeArguments[1], name);
        if (node is YamlMappingNode && FindDictionaryConstructor(type) is { } constructor)
            return BindThroughConstructor(node, constructor, name);

        // A ramp in either of its valid forms was bound above, so this one is malformed.
        if (type == typeof(Ramp))
        {
            throw new FormatException(
                "A ramp is a name such as viridis, or colours at values, as in { 0: white, 4000: brown }."
            );
        }

        bool isRecord = !type.IsValueType && type.GetConstructor(Type.EmptyTypes) != null;
        if (!isRecord)
            throw new FormatException("A single value is expected here.");
        return BindRecord(node, type, name);
    }

    private IList BindList(YamlNode node, Type itemType, string name)
    {
        var listType = typeof(List<>).MakeGenericType(itemType);
        var list = (IList)Activator.CreateInstance(listType)!;
        var itemNodes = node is YamlSequenceNode sequence ? sequence.Children : [node];
        foreach (var itemNode in itemNodes)
        {
            if (Bind(itemNode, itemType, name) is { } item)
                list.Add(item);
        }

        findings.RecordPlace(list, file, node.Start.Line);
        return list;
    }

    private IDictionary BindDictionary(YamlNode node, Type keyType, Type valueType, string name)
    {
        var dictionaryType = typeof(OrderedDictionary<,>).MakeGenericType(keyType, valueType);
        var dictionary = (IDictionary)Activator.CreateInstance(dictionaryType)!;
        foreach (var (keyNode, valueNode) in PairsOf(node))
        {
            object? key = Bind(keyNode, keyType, name);
            if (key is null)
                continue;

            string valueName = $"{name}.{key}";
            object? value = Bind(valueNode, valueType, valueName);
            if (value != null)
                dictionary[key] = value;
            else if (TextOf(valueNode) == "")
                ReportMissingValue(keyNode, valueName);
        }

        findings.RecordPlace(dictionary, file, node.Start.Line);
        return dictionary;
    }

    private object? BindThroughConstructor(YamlNode node, ConstructorInfo constructor, string name)
    {
        object? dictionary = Bind(node, constructor.GetParameters()[0].ParameterType, name);
        if (dictionary is null)
            return null;
        return constructor.Invoke(BindingFlags.DoNotWrapExceptions, binder: null, [dictionary], culture: null);
    }

    private object BindRecord(YamlNode node, Type type, string name)
    {
        object record = Activator.CreateInstance(type)!;
        findings.RecordPlace(record, file, node.Start.Line);

        string? defaultProperty = type.GetCustomAttribute<DefaultPropertyAttribute>()?.Name;
        if (node is not YamlMappingNode && defaultProperty != null)
            BindProperty(record, type.GetProperty(defaultProperty)!, node, name);
        else
            BindProperties(record, PairsOf(node).ToArray(), name);
        return record;
    }

    private void BindProperties(object record, YamlPair[] pairs, string name)
    {
        string recordName = record is LayerConfiguration ? LayerNameInMessages(pairs) : name;
        var properties = SettablePropertiesByKey(record.GetType());
        foreach (var (keyNode, valueNode) in pairs)
        {
            string key = TextOf(keyNode) ?? "";
            string valueName = KeyNameInMessages(record, recordName, key);
            if (!properties.TryGetValue(key, out var property))
            {
                string hint = HintForUnknownKey(record, key, properties.Keys);
                findings.Fault(file, keyNode.Start.Line, $"{recordName} has an unknown key \"{key}\".{hint}");
            }
            else if (UnquotedText(valueNode) == "")
            {
                ReportMissingValue(keyNode, valueName);
            }
            else
            {
                BindProperty(record, property, valueNode, valueName);
            }
        }
    }

    /// <summary>Sets a property, if the node has a value that passes the property's validation attributes.</summary>
    private void BindProperty(object record, PropertyInfo property, YamlNode node, string name)
    {
        object? value = Bind(node, property.PropertyType, name);
        if (value is null)
            return;

        if (FindValidationProblem(property, value) is { } problem)
            findings.Fault(file, node.Start.Line, $"{name}: {problem}");
        else
            property.SetValue(record, value);
    }

    private void ReportMissingValue(YamlNode keyNode, string name) =>
        findings.Fault(
            file,
            keyNode.Start.Line,
            $"{name} has no value. A # starts a comment, so a colour such as '#336699' needs quotes."
        );

    /// <summary>
    /// Lists the pairs of a mapping, with those that it merges in by <c>&lt;&lt;</c>. Of two pairs with the same key,
    /// the one that wins comes later: the mapping's own over a merged one, and an earlier merge over a later one.
    /// </summary>
    private static IEnumerable<YamlPair> PairsOf(YamlNode node, int mergeDepth = 0)
    {
        if (node is not YamlMappingNode mapping || mergeDepth > MaxMergeDepth)
            throw new FormatException("Keys with values are expected here, as in { key: value }.");

        var mergedNodes = mapping.Children.Where(IsMerge).SelectMany(merge => MergedNodesLastFirst(merge.Value));
        var mergedPairs = mergedNodes.SelectMany(merged => PairsOf(merged, mergeDepth + 1));
        var ownPairs = mapping.Children.Where(pair => !IsMerge(pair));
        return mergedPairs.Concat(ownPairs);
    }

    private static bool IsMerge(YamlPair pair) => TextOf(pair.Key) == "<<";

    private static IEnumerable<YamlNode> MergedNodesLastFirst(YamlNode merged) =>
        merged is YamlSequenceNode several ? several.Reverse() : [merged];

    /// <summary>Gives the text of a scalar, or null for any other node.</summary>
    private static string? TextOf(YamlNode? node) => (node as YamlScalarNode)?.Value;

    /// <summary>Gives the text of a scalar that is written without quotes, or null for any other node.</summary>
    private static string? UnquotedText(YamlNode node) =>
        node is YamlScalarNode { Style: ScalarStyle.Plain } scalar ? scalar.Value : null;

    private static bool IsConstructedFrom(Type type, Type genericDefinition) =>
        type.IsGenericType && type.GetGenericTypeDefinition() == genericDefinition;

    /// <summary>Finds a type's only constructor, if all it takes is an interface, such as a dictionary.</summary>
    private static ConstructorInfo? FindDictionaryConstructor(Type type)
    {
        var constructors = type.GetConstructors();
        if (constructors.Length != 1)
            return null;

        var parameters = constructors[0].GetParameters();
        return parameters.Length == 1 && parameters[0].ParameterType.IsInterface ? constructors[0] : null;
    }

    private static Dictionary<string, PropertyInfo> SettablePropertiesByKey(Type type)
    {
        var settable = type.GetProperties().Where(property => property.SetMethod is { IsPublic: true });
        return settable.ToDictionary(property => YamlScalars.KeyOf(property.Name));
    }

    private static string LayerNameInMessages(YamlPair[] pairs)
    {
        var namePair = pairs.LastOrDefault(pair => TextOf(pair.Key) == "name");
        return namePair.Value is YamlScalarNode name ? $"layer \"{name.Value}\"" : "layer";
    }

    /// <summary>Names a key, as in <c>cache</c>, <c>cache.redis</c> or <c>layer "roads" style</c>.</summary>
    private static string KeyNameInMessages(object record, string recordName, string key) =>
        record switch
        {
            ServerConfiguration => key,
            LayerConfiguration => $"{recordName} {key}",
            _ => $"{recordName}.{key}",
        };

    private static string HintForUnknownKey(object record, string key, IEnumerable<string> knownKeys)
    {
        bool isKeyOfRule = key is "fill" or "stroke" or "marker" or "label" or "filter";
        if (record is Style && isKeyOfRule)
            return $$""" It belongs in a rule, as in rules: [{ {{key}}: ... }].""";
        return Spelling.Suggest(key, knownKeys);
    }

    private static string? FindValidationProblem(PropertyInfo property, object value)
    {
        var rules = property.GetCustomAttributes<ValidationAttribute>();
        var brokenRule = rules.FirstOrDefault(rule => !rule.IsValid(value));
        if (brokenRule is RangeAttribute range)
            return FormattableString.Invariant($"{value} is not between {range.Minimum} and {range.Maximum}.");
        return brokenRule?.FormatErrorMessage(YamlScalars.KeyOf(property.Name));
    }
}
