using System.Text.RegularExpressions;

namespace MapServer.Geodesy.Catalog;

/// <summary>Reduces the many spellings of a CRS code to <c>AUTHORITY:code</c>.</summary>
internal static partial class CrsCode
{
    public static string Normalize(string text)
    {
        text = text.Trim().ToUpperInvariant();
        var longForm = LongForm().Match(text);
        if (longForm.Success)
            text = $"{longForm.Groups["authority"]}:{longForm.Groups["code"]}";

        bool isBareNumber = text.Length > 0 && text.All(char.IsAsciiDigit);
        if (isBareNumber)
            text = "EPSG:" + text;

        return text switch
        {
            "OGC:CRS84" or "OGC:84" or "CRS84" => "CRS:84",

            // These are older and unofficial codes of Web Mercator.
            "EPSG:900913"
            or "OSGEO:41001"
            or "EPSG:3785"
            or "EPSG:102100"
            or "ESRI:102100"
            or "EPSG:102113"
            or "ESRI:102113" => "EPSG:3857",
            _ => text,
        };
    }

    /// <summary>Matches an OGC URN, the two kinds of opengis.net URL, and a code in square brackets.</summary>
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
