namespace MapServer.Sources;

/// <summary>The mark that stands before the decimals of a number.</summary>
public enum DecimalMark
{
    /// <summary>A point, so that 1,234 is more than a thousand.</summary>
    Point,

    /// <summary>A comma, so that 1.234 is more than a thousand.</summary>
    Comma,
}
