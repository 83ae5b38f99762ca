using System.Collections;
using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using System.Reflection;
using MapServer.Rendering.Styles;
using YamlDotNet.RepresentationModel;

namespace MapServer.Host.Configuration;

/// <summary>
/// Fills records from YAML nodes, and reports every fault with its line instead of stopping at the first. A record with a
/// <see cref="DefaultPropertyAttribute"/> may be written as that property's value alone, and a list of one as its item.
/// A class whose one constructor takes a dictionary is written as that dictionary.
/// </summary>
internal sealed class YamlBinder(string file, Findings findings)
{
    /// <summary>Aliases can make a small file endless.</summary>
    private const int MostNodes = 1_000_000,
        Deepest = 64;

    private int _nodes;
    private int _depth;

    /// <summary>Gives null after a fault, and for an empty value.</summary>
    /// <param name="name">What to call the value in messages.</param>
    public object? Bind(YamlNode node, Type type, string name)
    {
        type = Nullable.GetUnderlyingType(type) ?? type;
        try
        {
            if (++_depth > Deepest || ++_nodes > MostNodes)
                throw new FormatException($"The file is limited to {MostNodes:N0} values, nested {Deepest} deep.");
            if (node is YamlScalarNode { Style: YamlDotNet.Core.ScalarStyle.Plain, Value: "" or "~" or "null" })
                return null;
            if (node is YamlScalarNode scalar && YamlScalars.CanParse(type))
                return YamlScalars.Parse(YamlScalars.Expand(scalar.Value!), type);
            if (type.IsGenericType && type.GetGenericTypeDefinition() == typeof(IReadOnlyList<>))
                return BindList(node, type.GenericTypeArguments[0], name);
            if (type.IsGenericType && type.GetGenericTypeDefinition() == typeof(IReadOnlyDictionary<,>))
                return BindDictionary(node, type.GenericTypeArguments, name);
            if (
                node is YamlMappingNode
                && type.GetConstructors() is [var constructor]
                && constructor.GetParameters() is [{ ParameterType.IsInterface: true } only]
            )
            {
                return Bind(node, only.ParameterType, name) is { } content
                    ? constructor.Invoke(BindingFlags.DoNotWrapExceptions, null, [content], null)
                    : null;
            }
            if (type == typeof(Ramp))
            {
                throw new FormatException(
                    "A ramp is a name such as viridis, or colours at values, as in { 0: white, 4000: brown }."
                );
            }

            return type.IsValueType || type.GetConstructor([]) is null
                ? throw new FormatException("A single value is expected here.")
                : BindRecord(node, type, name);
        }
        catch (FormatException error)
        {
            if (_nodes <= MostNodes + 1)
                findings.Fault(file, node.Start.Line, $"{name}: {error.Message}");
            return null;
        }
        finally
        {
            _depth--;
        }
    }

    /// <summary>The pairs of a mapping, after those of any mappings that it merges with <c>&lt;&lt;</c>.</summary>
    private static IEnumerable<KeyValuePair<YamlNode, YamlNode>> Pairs(YamlNode node, int depth = 0)
    {
        if (node is not YamlMappingNode mapping || depth > 4)
            throw new FormatException("Keys with values are expected here, as in { key: value }.");
        var merges = mapping.Children.ToLookup(pair => pair.Key is YamlScalarNode { Value: "<<" });
        return merges[true]
            .SelectMany(merge => merge.Value is YamlSequenceNode several ? several.Reverse() : [merge.Value])
            .SelectMany(merged => Pairs(merged, depth + 1))
            .Concat(merges[false]);
    }

    private IList BindList(YamlNode node, Type itemType, string name)
    {
        var list = (IList)Activator.CreateInstance(typeof(List<>).MakeGenericType(itemType))!;
        foreach (var child in (node as YamlSequenceNode)?.Children ?? [node])
        {
            if (Bind(child, itemType, name) is { } item)
                list.Add(item);
        }
        findings.Locate(list, file, node.Start.Line);
        return list;
    }

    private IDictionary BindDictionary(YamlNode node, Type[] types, string name)
    {
        var dictionary = (IDictionary)Activator.CreateInstance(typeof(OrderedDictionary<,>).MakeGenericType(types))!;
        foreach (var (keyNode, valueNode) in Pairs(node))
        {
            if (Bind(keyNode, types[0], name) is not { } key)
                continue;
            if (Bind(valueNode, types[1], $"{name}.{key}") is { } value)
                dictionary[key] = value;
            else if (valueNode is YamlScalarNode { Value: "" })
                ReportEmpty(keyNode, $"{name}.{key}");
        }
        findings.Locate(dictionary, file, node.Start.Line);
        return dictionary;
    }

    private object BindRecord(YamlNode node, Type type, string name)
    {
        object record = Activator.CreateInstance(type)!;
        findings.Locate(record, file, node.Start.Line);
        if (
            node is not YamlMappingNode
            && type.GetCustomAttribute<DefaultPropertyAttribute>() is { Name: { } shorthand }
        )
        {
            Set(record, type.GetProperty(shorthand)!, node, name);
            return record;
        }

        var pairs = Pairs(node).ToArray();
        if (type == typeof(LayerConfiguration))
        {
            name = pairs.LastOrDefault(pair => pair.Key is YamlScalarNode { Value: "name" }).Value is YamlScalarNode own
                ? $"layer \"{own.Value}\""
                : "layer";
        }

        var properties = type.GetProperties()
            .Where(property => property.SetMethod is { IsPublic: true })
            .ToDictionary(property => YamlScalars.KeyOf(property.Name));
        foreach (var (keyNode, valueNode) in pairs)
        {
            string key = (keyNode as YamlScalarNode)?.Value ?? "";
            string path =
                type == typeof(ServerConfiguration)
                    ? key
                    : $"{name}{(type == typeof(LayerConfiguration) ? ' ' : '.')}{key}";
            if (!properties.TryGetValue(key, out var property))
            {
                bool isSymbol = type == typeof(Style) && key is "fill" or "stroke" or "marker" or "label" or "filter";
                findings.Fault(
                    file,
                    keyNode.Start.Line,
                    $"{name} has an unknown key \"{key}\".{(isSymbol ? $" It belongs in a rule, as in rules: [{{ {key}: ... }}]." : Spelling.Suggest(key, properties.Keys))}"
                );
            }
            else if (valueNode is YamlScalarNode { Value: "", Style: YamlDotNet.Core.ScalarStyle.Plain })
            {
                ReportEmpty(keyNode, path);
            }
            else
            {
                Set(record, property, valueNode, path);
            }
        }
        return record;
    }

    private void ReportEmpty(YamlNode key, string name) =>
        findings.Fault(
            file,
            key.Start.Line,
            $"{name} has no value. A # starts a comment, so a colour such as '#336699' needs quotes."
        );

    private void Set(object record, PropertyInfo property, YamlNode node, string name)
    {
        if (Bind(node, property.PropertyType, name) is not { } value)
            return;
        string? problem = property
            .GetCustomAttributes<ValidationAttribute>()
            .FirstOrDefault(rule => !rule.IsValid(value)) switch
        {
            null => null,
            RangeAttribute range => FormattableString.Invariant(
                $"{value} is not between {range.Minimum} and {range.Maximum}."
            ),
            var rule => rule.FormatErrorMessage(YamlScalars.KeyOf(property.Name)),
        };
        if (problem is null)
            property.SetValue(record, value);
        else
            findings.Fault(file, node.Start.Line, $"{name}: {problem}");
    }
}
