using MapServer.Rendering.Columns;

namespace MapServer.Sources.Vectors;

/// <summary>Finds the type of a field from the types of its values, for formats that declare none.</summary>
internal static class CommonType
{
    /// <summary>Gives the narrowest type that also fits one more value.</summary>
    /// <param name="soFar">The type of the values before it, or null if there were none.</param>
    public static FieldType Of(FieldType? soFar, FieldType next)
    {
        if (soFar is not { } type || type == next)
            return next;
        if (IsNumber(type) && IsNumber(next))
            return FieldType.Double;
        return IsText(type) && IsText(next) ? FieldType.Text : FieldType.Mixed;
    }

    private static bool IsNumber(FieldType type) => type is FieldType.Integer or FieldType.Double;

    private static bool IsText(FieldType type) =>
        type is FieldType.Text or FieldType.Date or FieldType.Time or FieldType.DateTime;
}
