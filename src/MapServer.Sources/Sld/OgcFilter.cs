using System.Text;
using MapServer.Rendering.Expressions;
using static MapServer.Rendering.Expressions.Expression;

namespace MapServer.Sources.Sld;

/// <summary>
/// Reads OGC Filter Encoding 1.0 and 1.1, and Symbology Encoding's functions, into expressions. An unknown element is
/// a fault, since leaving it out would draw the wrong features.
/// </summary>
internal static class OgcFilter
{
    /// <summary>The function for each element that takes its children as arguments, just as they are.</summary>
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

    /// <summary>Reads a Filter element, or gives null if it is empty.</summary>
    public static Expression? ReadFilter(SldNode filter)
    {
        var ids = filter.Children("FeatureId", "GmlObjectId");
        if (ids.Length > 0)
            return Call("in", [Call("featureid"), .. ids.Select(ReadFeatureId)]);

        return filter.Children() switch
        {
            [] => null,
            [var only] => Read(only),
            _ => throw filter.Fault("A filter has one test. Join several with <And> or <Or>."),
        };
    }

    /// <summary>Reads an element that holds text, expressions, or both in turn.</summary>
    public static Expression ReadValue(SldNode node)
    {
        if (node.HasChildren)
        {
            var parts = node.Content().Select(ReadPart).Where(part => !IsEmptyText(part));
            return Join([.. parts]);
        }

        if (!node.Content().Any(part => part.IsCData))
            return Constant(node.Text);
        return Constant(string.Concat(node.Content().Select(part => part.IsCData ? part.Text : part.Text.Trim())));
    }

    /// <summary>Whether an expression is the empty string, whose source text is two quotes.</summary>
    public static bool IsEmptyText(Expression expression) => expression.Text == "''";

    /// <summary>Drops the layer's name from an id such as "roads.12".</summary>
    private static Expression ReadFeatureId(SldNode node)
    {
        string id = node.Attribute("fid") ?? node.Attribute("id") ?? "";
        return Constant(id.Split('.')[^1]);
    }

    private static Expression ReadPart(SldNode.ContentPart part)
    {
        if (part.Element != null)
            return Read(part.Element);
        return Constant(part.IsCData ? part.Text : TrimIndentation(part.Text));
    }

    /// <summary>Space around text counts, unless a line break shows that it is only the layout of the XML.</summary>
    private static string TrimIndentation(string text) =>
        text.Contains('\n', StringComparison.Ordinal) ? text.Trim() : text;

    /// <summary>Reads an expression, and adds the line to any fault that lacks one.</summary>
    private static Expression Read(SldNode node)
    {
        try
        {
            return Translate(node);
        }
        catch (ArgumentException error)
        {
            throw node.Fault(error.Message);
        }
        catch (FormatException error) when (!SldNode.NamesLine(error))
        {
            throw node.Fault(error.Message);
        }
    }

    private static Expression Translate(SldNode node) =>
        node.Name switch
        {
            "PropertyName" or "ValueReference" => Field(node.Text),
            "Literal" => ReadLiteral(node),
            "LowerBoundary" or "UpperBoundary" or "StringValue" or "LookupValue" => ReadValue(node),
            "Value" or "Threshold" or "Data" => ReadValue(node),
            "PropertyIsLike" => ReadLike(node),
            "Function" => ReadFunction(node),
            "Recode" or "Categorize" or "Interpolate" => ReadLookup(node),
            "BBOX" => ReadSpatialTest(node, "intersects"),
            _ when SpatialTests.Has(node.Name.ToLowerInvariant()) => ReadSpatialTest(node, node.Name),
            _ => ReadOperator(node),
        };

    private static Expression[] ReadArguments(SldNode node)
    {
        bool ignoresCase = node.Attribute("matchCase") is "false" or "0";
        return [.. node.Children().Select(Read).Select(argument => ignoresCase ? Call("lower", argument) : argument)];
    }

    private static Expression ReadLiteral(SldNode node)
    {
        if (node.HasChildren)
            return ReadValue(node);
        string text = string.Concat(node.Content().Select(part => part.Text));
        return Constant(TrimIndentation(text));
    }

    private static Expression ReadOperator(SldNode node)
    {
        if (!Operators.TryGetValue(node.Name, out string? function))
            throw new FormatException($"<{node.Name}> is not supported in a filter or an expression.");
        return Call(function, ReadArguments(node));
    }

    private static Expression ReadFunction(SldNode node)
    {
        string name = node.Attribute("name") ?? "";
        var arguments = ReadArguments(node);

        // GeoServer's in2 to in10 are one function here.
        if (name.TrimEnd("0123456789".ToCharArray()) == "in")
            return Call("in", arguments);

        // GeoServer's test of the geometry's type takes the geometry's field, and ours takes nothing.
        return name == "dimension" ? Call(name) : Call(name, arguments);
    }

    /// <summary>Reads a Recode, Categorize or Interpolate, whose pairs become a flat list of arguments.</summary>
    private static Expression ReadLookup(SldNode node)
    {
        var parts = node.Children()
            .SelectMany(child => child.Name is "MapItem" or "InterpolationPoint" ? child.Children() : [child]);
        List<Expression> arguments = [.. parts.Select(Read)];

        // Documents spell this attribute in both ways.
        string? thresholdsBelongTo = node.Attribute("threshholdsBelongTo") ?? node.Attribute("thresholdsBelongTo");
        if (thresholdsBelongTo == "preceding")
            arguments.Add(Constant("preceding"));
        return Call(node.Name, [.. arguments]);
    }

    private static Expression ReadSpatialTest(SldNode node, string function)
    {
        var gml = node.Children().FirstOrDefault(child => child.Name is not ("PropertyName" or "Distance"));
        if (gml is null)
            throw new FormatException($"<{node.Name}> needs a geometry.");

        // The geometry is read whole or fails, so no part of it is to be reported as left out.
        gml.SuppressWarnings();
        var shape = GmlShape.Read(gml);
        if (node["Distance"] is not { } distance)
            return Call(function, Field("geometry"), shape);

        string unit = distance.Attribute("units") ?? distance.Attribute("unit") ?? "m";
        double metres = distance.ReadNumber() * SpatialTests.MetresIn(unit);
        return Call(function, Field("geometry"), shape, metres);
    }

    private static Expression ReadLike(SldNode node)
    {
        const string Usage = "<PropertyIsLike> takes a property and a literal.";
        if (ReadArguments(node) is not [var subject, var patternArgument])
            throw new FormatException(Usage);

        // Where case is ignored, the literal lies within a call of lower().
        var literal = patternArgument.Arguments.FirstOrDefault() ?? patternArgument;
        if (!literal.IsConstant)
            throw new FormatException(Usage);

        var pattern = Constant(ToSqlPattern(node, literal.Value.Text));
        bool isCaseSensitive = literal == patternArgument;
        return Call("like", subject, isCaseSensitive ? pattern : Call("lower", pattern));
    }

    /// <summary>Rewrites a pattern with the element's own wildcards to use % and _, and escapes all else.</summary>
    private static string ToSqlPattern(SldNode node, string pattern)
    {
        string wildcard = node.Attribute("wildCard") ?? "*";
        string singleCharacter = node.Attribute("singleChar") ?? ".";
        string escape = node.Attribute("escapeChar") ?? node.Attribute("escape") ?? "\\";

        var sql = new StringBuilder();
        for (int i = 0; i < pattern.Length; i++)
        {
            if (escape.StartsWith(pattern[i]) && i + 1 < pattern.Length)
            {
                i++;
                sql.Append('\\').Append(pattern[i]);
            }
            else if (wildcard.StartsWith(pattern[i]))
            {
                sql.Append('%');
            }
            else if (singleCharacter.StartsWith(pattern[i]))
            {
                sql.Append('_');
            }
            else
            {
                sql.Append('\\').Append(pattern[i]);
            }
        }
        return sql.ToString();
    }
}
