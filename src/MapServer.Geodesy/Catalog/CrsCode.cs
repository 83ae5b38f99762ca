using System.Text.RegularExpressions;

namespace MapServer.Geodesy.Catalog;

/// <summary>Reduces the many spellings of a CRS code to <c>AUTHORITY:code</c>.</summary>
internal static partial class CrsCode
{
    public static string Normalize(string text)
    {
        text = text.Trim().ToUpperInvariant();
        if (LongForm().Match(text) is { Success: true } match)
            text = $"{match.Groups["authority"]}:{match.Groups["code"]}";
        return text switch
        {
            "OGC:CRS84" or "OGC:84" or "CRS84" => "CRS:84",
            "EPSG:900913"
            or "OSGEO:41001"
            or "EPSG:3785"
            or "EPSG:102100"
            or "ESRI:102100"
            or "EPSG:102113"
            or "ESRI:102113" => "EPSG:3857",
            _ when text.Length > 0 && text.All(char.IsAsciiDigit) => Normalize("EPSG:" + text),
            _ => text,
        };
    }

    [GeneratedRegex(
        """
            ^(?: URN:(?:X-)?OGC:DEF:CRS:(?<authority>\w+):(?:[\d.]*:)?(?<code>\w+)
               | HTTPS?://(?:WWW\.)?OPENGIS\.NET/DEF/CRS/(?<authority>\w+)/[\d.]+/(?<code>\w+)
               | HTTPS?://(?:WWW\.)?OPENGIS\.NET/GML/SRS/(?<authority>EPSG)\.XML\#(?<code>\d+)
               | \[(?<authority>\w+):(?<code>\w+)\] )$
            """,
        RegexOptions.IgnorePatternWhitespace
    )]
    private static partial Regex LongForm();
}
