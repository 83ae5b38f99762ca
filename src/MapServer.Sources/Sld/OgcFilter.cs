using System.Text;
using MapServer.Rendering.Expressions;
using MapServer.Rendering.Features;
using NetTopologySuite.Geometries;
using static MapServer.Rendering.Expressions.Expression;

namespace MapServer.Sources.Sld;

/// <summary>Reads OGC Filter Encoding 1.0 and 1.1, and Symbology Encoding's functions, into expressions. What it does not know is a fault, since leaving it out would draw the wrong features.</summary>
internal static class OgcFilter
{
    private static readonly Dictionary<string, string> Operators = new()
    {
        ["And"] = "and",
        ["Or"] = "or",
        ["Not"] = "not",
        ["Add"] = "+",
        ["Sub"] = "-",
        ["Mul"] = "*",
        ["Div"] = "/",
        ["Concatenate"] = "concat",
        ["PropertyIsEqualTo"] = "=",
        ["PropertyIsNotEqualTo"] = "<>",
        ["PropertyIsLessThan"] = "<",
        ["PropertyIsLessThanOrEqualTo"] = "<=",
        ["PropertyIsGreaterThan"] = ">",
        ["PropertyIsGreaterThanOrEqualTo"] = ">=",
        ["PropertyIsBetween"] = "between",
        ["PropertyIsNull"] = "isnull",
    };

    public static Expression? ReadFilter(SldNode filter) =>
        filter.All("FeatureId", "GmlObjectId") is [_, ..] ids
            ? Call(
                "in",
                [
                    Call("featureid"),
                    .. ids.Select(id => Constant((id.Attribute("fid") ?? id.Attribute("id") ?? "").Split('.')[^1])),
                ]
            )
            : filter.All() switch
            {
                [] => null,
                [var only] => Read(only),
                _ => throw filter.Fault("A filter has one test. Join several with <And> or <Or>."),
            };

    /// <summary>An element that holds text, expressions, or both in turn.</summary>
    public static Expression ReadValue(SldNode node)
    {
        if (!node.HasChildren)
        {
            return Constant(
                node.Content.Any(part => part.IsVerbatim)
                    ? string.Concat(node.Content.Select(part => part.IsVerbatim ? part.Text : part.Text!.Trim()))
                    : node.Text
            );
        }

        Expression[] parts =
        [
            .. node
                .Content.Select(part =>
                    part.Node != null
                        ? Read(part.Node)
                        : Constant(
                            part.IsVerbatim || !part.Text!.Contains('\n', StringComparison.Ordinal)
                                ? part.Text
                                : part.Text.Trim()
                        )
                )
                .Where(part => part.Text != "''"),
        ];
        return Join(parts);
    }

    private static Expression Read(SldNode node)
    {
        try
        {
            return Translate(node);
        }
        catch (Exception error)
            when (error is ArgumentException
                || error is FormatException && !error.Message.StartsWith("Line ", StringComparison.Ordinal)
            )
        {
            throw node.Fault(error.Message);
        }
    }

    private static Expression Translate(SldNode node)
    {
        Expression[] Arguments() =>
            [
                .. node.All()
                    .Select(Read)
                    .Select(argument =>
                        node.Attribute("matchCase") is "false" or "0" ? Call("lower", argument) : argument
                    ),
            ];
        switch (node.Name)
        {
            case "PropertyName" or "ValueReference":
                return Field(node.Text);
            case "Literal":
                return node.HasChildren
                    ? ReadValue(node)
                    : Constant(
                        string.Concat(node.Content.Select(part => part.Text)) is var text
                        && text.Contains('\n', StringComparison.Ordinal)
                            ? text.Trim()
                            : text
                    );
            case "LowerBoundary"
            or "UpperBoundary"
            or "StringValue"
            or "LookupValue"
            or "Value"
            or "Threshold"
            or "Data":
                return ReadValue(node);
            case "PropertyIsLike":
                return
                    Arguments() is [var subject, var given]
                    && (given.Arguments.FirstOrDefault() ?? given) is { IsConstant: true } pattern
                    ? Call(
                        "like",
                        subject,
                        Constant(LikePattern(node, pattern.Value.Text)) is var converted && pattern == given
                            ? converted
                            : Call("lower", converted)
                    )
                    : throw new FormatException("<PropertyIsLike> takes a property and a literal.");
            case "Function":
                return Function(node.Attribute("name") ?? "", Arguments());
            case "Recode" or "Categorize" or "Interpolate":
                Expression[] parts =
                [
                    .. node.All()
                        .SelectMany(child => child.Name is "MapItem" or "InterpolationPoint" ? child.All() : [child])
                        .Select(Read),
                ];
                return Call(
                    node.Name,
                    (node.Attribute("threshholdsBelongTo") ?? node.Attribute("thresholdsBelongTo")) == "preceding"
                        ? [.. parts, Constant("preceding")]
                        : parts
                );
            case var name when name == "BBOX" || SpatialTests.Has(name.ToLowerInvariant()):
                var shape = node.All().FirstOrDefault(child => child.Name is not ("PropertyName" or "Distance"))
                    ?? throw new FormatException($"<{name}> needs a geometry.");
                Expression[] pair = [Field("geometry"), Shape(shape.Ignore())];
                return Call(
                    name == "BBOX" ? "intersects" : name,
                    node["Distance"] is { } distance
                        ?
                        [
                            .. pair,
                            distance.Number()
                                * SpatialTests.MetresIn(
                                    distance.Attribute("units") ?? distance.Attribute("unit") ?? "m"
                                ),
                        ]
                        : pair
                );
            default:
                return Call(
                    Operators.GetValueOrDefault(node.Name)
                        ?? throw new FormatException($"<{node.Name}> is not supported in a filter or an expression."),
                    Arguments()
                );
        }
    }

    /// <summary>GeoServer's in2 to in10 are one function here, and its tests of the geometry's type take the geometry's field.</summary>
    private static Expression Function(string name, Expression[] arguments) =>
        name.TrimEnd("0123456789".ToCharArray()) == "in"
            ? Call("in", arguments)
            : Call(name, name == "dimension" ? [] : arguments);

    private static string LikePattern(SldNode node, string given)
    {
        string any = node.Attribute("wildCard") ?? "*",
            one = node.Attribute("singleChar") ?? ".",
            escape = node.Attribute("escapeChar") ?? node.Attribute("escape") ?? "\\";
        var pattern = new StringBuilder();
        for (int i = 0; i < given.Length; i++)
        {
            if (escape.StartsWith(given[i]) && i + 1 < given.Length)
            {
                pattern.Append('\\').Append(given[++i]);
            }
            else
            {
                pattern.Append(
                    any.StartsWith(given[i]) ? "%"
                    : one.StartsWith(given[i]) ? "_"
                    : $"\\{given[i]}"
                );
            }
        }
        return pattern.ToString();
    }

    /// <summary>A URN has the axis order of its system, and the older spellings have x first.</summary>
    private static Expression Shape(SldNode gml)
    {
        string? code =
            gml.Attribute("srsName") is { } name && name.Contains("epsg.xml#", StringComparison.Ordinal)
                ? "EPSG:" + name.Split('#')[^1]
                : gml.Attribute("srsName");
        bool swap =
            code != null
            && code.Contains("def", StringComparison.Ordinal)
            && CrsCatalog.Default.Has(code)
            && CrsCatalog.Default.Find(code).NorthingFirst;
        static IEnumerable<double> Numbers(SldNode node) =>
            node.HasChildren
                ? node.All().SelectMany(Numbers)
                : node
                    .Text.Split([' ', ',', '\n', '\r', '\t'], StringSplitOptions.RemoveEmptyEntries)
                    .Select(word => Value.ParseNumber(word));
        Coordinate[] Points(SldNode node) =>
            [
                .. Numbers(node)
                    .Chunk(2)
                    .Select(pair => swap ? new Coordinate(pair[^1], pair[0]) : new Coordinate(pair[0], pair[^1])),
            ];
        var factory = GeometryFactory.Default;
        Geometry Read(SldNode node) =>
            (node.Name, node.HasChildren ? Points(node) : []) switch
            {
                ("Box" or "Envelope", [var low, var high]) => factory.ToGeometry(new(low, high)),
                ("Point", [var point]) => factory.CreatePoint(point),
                ("LineString", [_, _, ..] line) => factory.CreateLineString(line),
                ("Polygon", [_, ..]) => factory.CreatePolygon(
                    factory.CreateLinearRing(Points(node.All()[0])),
                    [.. node.All().Skip(1).Select(hole => factory.CreateLinearRing(Points(hole)))]
                ),
                (['M', 'u', 'l', 't', 'i', ..], [_, ..]) => factory.BuildGeometry(
                    node.All().SelectMany(member => member.All()).Select(Read)
                ),
                _ => throw new FormatException($"<{node.Name}> is not a box, point, line or polygon with coordinates."),
            };
        return Of(Read(gml), code);
    }
}
