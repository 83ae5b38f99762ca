using MapServer.Rendering.Expressions;
using MapServer.Rendering.Styles;
using static MapServer.Rendering.Expressions.Expression;

namespace MapServer.Sources.Sld;

/// <summary>Reads the values of a symbolizer that have no unit. An absent or empty element gives null.</summary>
internal static class SldValues
{
    public static readonly Expression Zero = 0;
    public static readonly Expression One = 1;

    public static Expression? ReadExpression(SldNode? node)
    {
        if (node is null)
            return null;
        var value = OgcFilter.ReadValue(node);
        return OgcFilter.IsEmptyText(value) ? null : value;
    }

    /// <summary>Reads an expression which, if it is constant, must be a number.</summary>
    public static Expression? ReadNumeric(SldNode? node)
    {
        var value = ReadExpression(node);
        if (value is { IsConstant: true })
            return node!.ReadNumber();
        return value;
    }

    /// <summary>Reads a setting that cannot vary by feature. Anything but a constant number gives null.</summary>
    public static double? ReadConstant(SldNode? node) =>
        ReadExpression(node) is { IsConstant: true } value && double.IsFinite(value.Value.Number)
            ? value.Value.Number
            : null;

    public static Paint? ReadPaint(SldNode? node)
    {
        const string HexPrefix = "0x";
        try
        {
            if (ReadExpression(node) is not { } value)
                return null;
            if (value.IsConstant && value.Value.Text.StartsWith(HexPrefix, StringComparison.Ordinal))
                value = Constant('#' + value.Value.Text[HexPrefix.Length..]);
            return Paint.Of(value);
        }
        catch (FormatException error) when (!SldNode.NamesLine(error))
        {
            throw node!.Fault(error.Message);
        }
    }

    /// <summary>Reads the colour and the opacity of a Fill into one paint.</summary>
    public static Paint? ReadFillPaint(SldNode? fill, Color defaultColor)
    {
        if (fill is null)
            return null;
        var color = ReadPaint(fill.Parameter("fill")) ?? defaultColor;
        var opacity = ReadNumeric(fill.Parameter("fill-opacity"));
        return opacity is null ? color : Paint.Of(Call("fade", color.Expression, opacity));
    }

    public static Expression Negated(Expression value) =>
        value.IsConstant ? -value.Value.Number : Call("-", Zero, value);
}
