using System.Text.RegularExpressions;
using MapServer.Geodesy.Catalog;

namespace MapServer.Sources.GeoTiff;

/// <summary>
/// The free text among a GeoTIFF's keys. GDAL, ArcGIS and ERDAS put there what the other keys cannot say.
/// </summary>
/// <param name="All">The text of all keys, with a bar after each part.</param>
/// <param name="General">The citation of the whole file.</param>
/// <param name="Projected">The citation of the projected system.</param>
internal sealed partial record GeoCitations(string All, string General, string Projected)
{
    private const double FootMetres = 0.3048;
    private const double SurveyFootMetres = 1200 / 3937.0;

    public string? Wkt => Find(WktPattern(), All);

    public string DatumName => Find(DatumPattern(), All) ?? "";

    /// <summary>The name of the projected system, if there is one.</summary>
    public string? Name => Find(NamePattern(), All) ?? Find(PlainName(), Projected) ?? Find(PlainName(), General);

    /// <summary>The EPSG code that a name stands for in a citation, though not in WKT.</summary>
    public string? ImpliedCode => Name == "Google Maps Global Mercator" ? OlderWebMercator.Code : null;

    /// <summary>
    /// The length of a unit that is spelled out, or null. As in GDAL, a plain foot is the US survey foot.
    /// </summary>
    public static double? MetresIn(string? unitName) =>
        unitName?.ToLowerInvariant().Replace(' ', '_') switch
        {
            "m" or "meter" or "meters" or "metre" or "metres" => 1,
            "km" or "kilometer" or "kilometers" or "kilometre" or "kilometres" => 1000,
            "cm" or "centimeter" or "centimeters" => 0.01,
            "mm" or "millimeter" or "millimeters" => 0.001,
            "ft" or "foot" or "feet" or "foot_us" or "us_survey_foot" or "us_survey_feet" => SurveyFootMetres,
            "international_foot" or "international_feet" => FootMetres,
            "in" or "inch" or "inches" => SurveyFootMetres / 12,
            "yd" or "yard" or "yards" => 3 * FootMetres,
            "mi" or "mile" or "miles" => 5280 * FootMetres,
            _ => null,
        };

    /// <summary>
    /// The unit of length that is spelled out. Beside an EPSG code, only the general citation counts.
    /// </summary>
    public string? UnitName(bool hasCode) => Find(UnitPattern(), hasCode ? General : $"{Projected}|{General}");

    private static string? Find(Regex pattern, string text)
    {
        var match = pattern.Match(text);
        return match.Success ? match.Groups[1].Value.Trim() : null;
    }

    [GeneratedRegex(@"ESRI PE String = ([^|]+)")]
    private static partial Regex WktPattern();

    [GeneratedRegex(@"Datum = ([^|]+)")]
    private static partial Regex DatumPattern();

    [GeneratedRegex(@"PCS Name = ([^|]+)")]
    private static partial Regex NamePattern();

    [GeneratedRegex(@"^([^|=\n]+)(?:\||$)")]
    private static partial Regex PlainName();

    [GeneratedRegex(@"(?:LUnits|Projection Name = [^|]*?\nUnits) = ([^|\n]+)")]
    private static partial Regex UnitPattern();
}
