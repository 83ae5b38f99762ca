using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using System.Reflection;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using System.Xml.Linq;
using MapServer.Host.Configuration;

namespace MapServer.Tests.Support;

/// <summary>Writes the JSON Schema and the reference page from the configuration types and their doc comments, by the rules of YamlBinder.</summary>
internal static class ConfigurationModel
{
    private static readonly Dictionary<string, string> Summaries = (
        (string[])["mapserver", "MapServer.Rendering", "MapServer.Sources"]
    )
        .SelectMany(name => XDocument.Load(Path.Combine(AppContext.BaseDirectory, name + ".xml")).Descendants("member"))
        .Where(member => member.Element("summary") != null)
        .DistinctBy(member => member.Attribute("name")!.Value)
        .ToDictionary(
            member => member.Attribute("name")!.Value,
            member =>
                Regex.Replace(string.Concat(member.Element("summary")!.Nodes().Select(TextOf)), @"\s+", " ").Trim()
        );

    private static readonly JsonSerializerOptions Readable = new()
    {
        WriteIndented = true,
        NewLine = "\n",
        Encoder = System.Text.Encodings.Web.JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    public static IEnumerable<string> Undescribed =>
        Records()
            .SelectMany(Settings)
            .Where(setting => SummaryOf(setting) == "")
            .Select(setting => $"{setting.DeclaringType!.Name}.{setting.Name}");

    public static string Schema()
    {
        var schema = ObjectOf(typeof(ServerConfiguration));
        schema.Insert(0, "$schema", "http://json-schema.org/draft-07/schema#");
        schema.Insert(1, "title", "MapServer configuration");
        schema["definitions"] = new JsonObject(
            Records()
                .Skip(1)
                .Select(type =>
                    KeyValuePair.Create(
                        NameOf(type),
                        (JsonNode?)(
                            ShorthandOf(type) is { } shorthand
                                ? AnyOf(
                                    ObjectOf(type),
                                    new()
                                    {
                                        ["allOf"] = new JsonArray(
                                            new JsonObject { ["not"] = Typed("object") },
                                            SchemaOf(shorthand.PropertyType)
                                        ),
                                    }
                                )
                                : ObjectOf(type)
                        )
                    )
                )
        )
        {
            ["variable"] = new JsonObject { ["type"] = "string", ["pattern"] = @"\$\{\w+(:-[^}]*)?\}" },
        };
        return schema.ToJsonString(Readable) + "\n";
    }

    public static string Reference() =>
        """
            # Configuration reference

            Every key of the YAML file, generated from the code. A list of one may be written as its item. [Configuration](configuration.md) has the rules of the file.

            """
        + string.Concat(
                Records()
                    .Select(type =>
                        $"""

                            ## {NameOf(type)}

                            {string.Join(
                                    "",
                                    (
                                        (string[])
                                            [
                                                Summaries.GetValueOrDefault("T:" + type.FullName, ""),
                                                ShorthandOf(type) is { } shorthand
                                                    ? $" A single value stands for `{YamlScalars.KeyOf(shorthand.Name)}`."
                                                    : "",
                                            ]
                                    )
                                ).Trim()}

                            | Key | Value | Default | Meaning |
                            |---|---|---|---|
                            {string.Join(
                                '\n',
                                Settings(type).Select(setting =>
                                    $"| `{YamlScalars.KeyOf(setting.Name)}` | {WordsFor(setting.PropertyType)}{RangeOf(setting)} | {DefaultOf(setting)} | {SummaryOf(setting)} |"
                                )
                            )}

                            """
                    )
            )
            .Replace("\n\n\n\n", "\n\n");

    private static string TextOf(XNode node) =>
        node is not XElement inner
            ? ((XText)node).Value
            : $"`{(inner.Attribute("cref") is { } link ? YamlScalars.KeyOf(link.Value.Split('.')[^1]) : inner.Value)}`";

    private static string NameOf(Type type) =>
        Regex.Replace(type.Name, "(Configuration|Options)$", "") switch
        {
            "Server" => "File",
            "Label" => "Labels",
            var name => name,
        };

    private static IEnumerable<PropertyInfo> Settings(Type type) =>
        type.GetProperties().Where(property => property.SetMethod is { IsPublic: true });

    private static string SummaryOf(PropertyInfo setting) =>
        Summaries.GetValueOrDefault($"P:{setting.DeclaringType!.FullName}.{setting.Name}")
        ?? Summaries.GetValueOrDefault(
            "T:" + (ItemOf(setting.PropertyType) is var item && IsRecord(item) ? item.FullName : ""),
            ""
        );

    private static PropertyInfo? ShorthandOf(Type type) =>
        type.GetCustomAttribute<DefaultPropertyAttribute>() is { Name: { } name } ? type.GetProperty(name) : null;

    private static Type ItemOf(Type type) => type.IsGenericType ? ItemOf(type.GenericTypeArguments[^1]) : type;

    private static bool IsRecord(Type type) => !YamlScalars.CanParse(type) && type.GetConstructor([]) != null;

    private static Type? MappingOf(Type type) =>
        type.GetConstructors() is [var only] && only.GetParameters() is [{ ParameterType.IsInterface: true } content]
            ? content.ParameterType
            : null;

    private static List<Type> Records()
    {
        List<Type> found = [typeof(ServerConfiguration)];
        for (int i = 0; i < found.Count; i++)
        {
            found.AddRange([
                .. Settings(found[i]).Select(setting => ItemOf(setting.PropertyType)).Where(IsRecord).Except(found),
            ]);
        }

        return found;
    }

    private static JsonObject Typed(params string[] types) =>
        new()
        {
            ["type"] = types is [var only] ? only : new JsonArray([.. types.Select(type => JsonValue.Create(type))]),
        };

    private static JsonObject AnyOf(params JsonObject[] choices) => new() { ["anyOf"] = new JsonArray(choices) };

    private static JsonObject Link(string name) => new() { ["$ref"] = "#/definitions/" + name };

    private static JsonObject ObjectOf(Type type) =>
        new()
        {
            ["type"] = "object",
            ["additionalProperties"] = false,
            ["properties"] = new JsonObject(
                Settings(type)
                    .Select(setting =>
                    {
                        var schema =
                            SchemaOf(setting.PropertyType) is var own && own.ContainsKey("$ref") ? AnyOf(own) : own;
                        schema.Insert(0, "description", SummaryOf(setting));
                        if (setting.GetCustomAttribute<RangeAttribute>() is { } range)
                        {
                            (schema["minimum"], schema["maximum"]) = (
                                Convert.ToDouble(range.Minimum),
                                Convert.ToDouble(range.Maximum)
                            );
                        }

                        if (setting.GetCustomAttribute<LengthAttribute>() is { } length)
                            (schema["minItems"], schema["maxItems"]) = (length.MinimumLength, length.MaximumLength);
                        return KeyValuePair.Create(YamlScalars.KeyOf(setting.Name), (JsonNode?)schema);
                    })
            ),
        };

    private static JsonNode?[] ChoicesOf(Type type) =>
        [
            .. Enum.GetNames(type)
                .SelectMany(name =>
                    (string[])
                        [
                            YamlScalars.KeyOf(name),
                            JsonNamingPolicy.KebabCaseLower.ConvertName(name),
                            name.Replace("Center", "centre").Replace("Miter", "mitre") is var british && british != name
                                ? british
                                : YamlScalars.KeyOf(name),
                        ]
                )
                .Distinct(),
            .. type == typeof(EmptyTiles) ? Enum.GetValues<EmptyTiles>().Select(status => (JsonNode)(int)status) : [],
        ];

    private static JsonObject SchemaOf(Type type) =>
        (Nullable.GetUnderlyingType(type) ?? type) switch
        {
            { GenericTypeArguments: [var item] } => AnyOf(
                new() { ["type"] = "array", ["items"] = SchemaOf(item) },
                SchemaOf(item)
            ),
            { GenericTypeArguments: [_, var value] } => new()
            {
                ["type"] = "object",
                ["additionalProperties"] = SchemaOf(value),
            },
            { IsEnum: true } choice => AnyOf(new() { ["enum"] = new JsonArray(ChoicesOf(choice)) }, Link("variable")),
            { IsPrimitive: true } plain => AnyOf(
                Typed(
                    plain == typeof(bool) ? "boolean"
                    : plain == typeof(int) ? "integer"
                    : "number"
                ),
                Link("variable")
            ),
            var record when IsRecord(record) => Link(NameOf(record)),
            var both when MappingOf(both) is { } mapping => AnyOf(Typed("string"), SchemaOf(mapping)),
            _ => Typed("string", "number", "boolean"),
        };

    private static string WordsFor(Type type) =>
        (Nullable.GetUnderlyingType(type) ?? type) switch
        {
            { GenericTypeArguments: [var item] } => $"list: {WordsFor(item)}",
            { GenericTypeArguments: [_, var value] } => $"mapping: {WordsFor(value)}",
            { IsEnum: true } choice => string.Join(
                ", ",
                Enum.GetNames(choice).Select(name => $"`{YamlScalars.KeyOf(name)}`")
            ),
            var record when IsRecord(record) => $"[{NameOf(record)}](#{NameOf(record).ToLowerInvariant()})",
            var plain => plain.Name switch
            {
                "String" or "RedisAddress" or "Origin" or "AddressRange" or "TextTemplate" => "text",
                "Boolean" => "true or false",
                "Int32" => "whole number",
                "Double" => "number",
                "TimeSpan" => "duration",
                "ByteSize" => "size",
                "Color" => "colour",
                "Paint" => "colour or expression",
                var name => name.ToLowerInvariant(),
            },
        };

    private static string RangeOf(PropertyInfo setting) =>
        setting.GetCustomAttribute<RangeAttribute>() is not { } range ? ""
        : Convert.ToDouble(range.Maximum) >= 1e6 ? $", from {range.Minimum}"
        : $", {range.Minimum} to {range.Maximum}";

    private static string DefaultOf(PropertyInfo setting) =>
        WordsOf(setting.GetValue(Activator.CreateInstance(setting.DeclaringType!))) is { Length: > 0 and < 40 } words
            ? $"`{words}`"
            : "";

    private static string? WordsOf(object? value) =>
        value switch
        {
            null => null,
            string text => text,
            bool or Enum => YamlScalars.KeyOf($"{value}"),
            TimeSpan time => time.TotalDays >= 1 ? $"{time.TotalDays}d"
            : time.TotalMinutes > 1 ? $"{time.TotalMinutes}m"
            : $"{time.TotalSeconds}s",
            MapServer.Rendering.Styles.Paint paint => $"{paint.Expression}".Trim('\''),
            Origin origin => origin.Text,
            System.Collections.IEnumerable items => items.Cast<object>().Select(WordsOf).ToList() is [_, ..] all
                ? $"[{string.Join(", ", all)}]"
                : null,
            _ => IsRecord(value.GetType()) ? null : $"{value}",
        };
}
