using System.Globalization;

namespace MapServer.Geodesy.Definitions;

/// <summary>One <c>KEYWORD[...]</c> of well-known text, with its plain values apart from its nested nodes.</summary>
internal sealed record WktNode(string Keyword, List<string> Values, List<WktNode> Children)
{
    private static readonly string[] UnitKeywords = ["UNIT", "ANGLEUNIT", "LENGTHUNIT", "SCALEUNIT"];

    public string Name => Values.Count > 0 ? Values[0] : "";

    /// <summary>The EPSG code that the node claims.</summary>
    public string? Code
    {
        get
        {
            if (Child("AUTHORITY", "ID")?.Values is not [var authority, var code, ..])
                return null;
            return authority.Equals("EPSG", StringComparison.OrdinalIgnoreCase) ? code : null;
        }
    }

    /// <summary>A name without its letter case, spaces and punctuation.</summary>
    public static string Simplify(string name) =>
        string.Concat(name.Where(char.IsAsciiLetterOrDigit)).ToLowerInvariant();

    /// <summary>The first child that has any of the keywords.</summary>
    public WktNode? Child(params string[] keywords) => Children.Find(child => keywords.Contains(child.Keyword));

    public IEnumerable<WktNode> ChildrenWith(string keyword) => Children.Where(child => child.Keyword == keyword);

    /// <summary>The number that follows the name, as in <c>PARAMETER["false_easting", 500000]</c>.</summary>
    public double NumberAfterName() => Number(index: 1);

    /// <summary>The plain value at an index, as a number. The name is at index 0.</summary>
    public double Number(int index)
    {
        string? text = Values.ElementAtOrDefault(index);
        if (!double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double number))
            throw new CrsException($"The WKT's {Keyword} \"{Name}\" lacks a number.");
        return number;
    }

    /// <summary>The unit of the node, or else of its first axis: in metres, in radians or as a factor.</summary>
    public double? UnitSize()
    {
        var unit = Child(UnitKeywords) ?? Child("AXIS")?.Child(UnitKeywords);
        return unit?.NumberAfterName();
    }
}
