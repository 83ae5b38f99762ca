using MapServer.Rendering.Expressions;
using static MapServer.Rendering.Expressions.Expression;

namespace MapServer.Sources.Sld;

/// <summary>Reads the lengths of one symbolizer in pixels, whatever its unit of measure.</summary>
internal sealed class SldLengths(SldNode symbolizer)
{
    /// <summary>A length that ends in this is in pixels, although the symbolizer has another unit.</summary>
    private const string PixelSuffix = "px";

    private static readonly char[] Separators = [' ', ',', '\n', '\t'];

    /// <summary>Gives null for an absent or empty element.</summary>
    public Expression? Read(SldNode? node)
    {
        if (SldValues.ReadExpression(node) is not { } value)
            return null;
        return value.IsConstant ? Parse(node!, value.Value.Text) : ToPixels(value);
    }

    /// <summary>Reads a list of lengths, such as a dash pattern.</summary>
    public Expression[] ReadList(SldNode node)
    {
        string[] words = node.ReadText().Split(Separators, StringSplitOptions.RemoveEmptyEntries);
        return Array.ConvertAll(words, word => Parse(node, word));
    }

    /// <summary>Reads a Displacement, in which y points up.</summary>
    public (Expression Right, Expression Up) ReadDisplacement(SldNode? displacement)
    {
        var right = Read(displacement?["DisplacementX"]) ?? SldValues.Zero;
        var up = Read(displacement?["DisplacementY"]) ?? SldValues.Zero;
        return (right, up);
    }

    private Expression Parse(SldNode node, string text)
    {
        if (text.EndsWith(PixelSuffix, StringComparison.Ordinal))
            return node.ParseNumber(text[..^PixelSuffix.Length]);
        return ToPixels(node.ParseNumber(text));
    }

    private Expression ToPixels(Expression length)
    {
        // The unit is the last part of a URL.
        string? unit = symbolizer.Attribute("uom")?.Split('/')[^1];
        if (unit is null or "pixel")
            return length;

        var unitsPerPixel = Call("*", Call("scale"), Viewport.PixelMetres / SpatialTests.MetresIn(unit));
        return Call("/", length, unitsPerPixel);
    }
}
