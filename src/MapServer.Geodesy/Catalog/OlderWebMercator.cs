using MapServer.Geodesy.Datums;
using MapServer.Geodesy.Definitions;

namespace MapServer.Geodesy.Catalog;

/// <summary>
/// Recognises Web Mercator from before it had a method of its own. Such a definition has the parameters of an ordinary
/// Mercator, which lies up to 43 km away on the map, and only its name or code tells what is meant.
/// </summary>
internal static class OlderWebMercator
{
    public const string Code = "3857";

    /// <summary>The simplified names for which GDAL sets the parameters aside.</summary>
    private static readonly string[] DecisiveNames =
    [
        "wgs84pseudomercator",
        "wgs1984webmercator",
        "wgs1984webmercatorauxiliarysphere",
    ];

    private static readonly string[] SuggestiveWords =
    [
        "google",
        "webmercator",
        "pseudomercator",
        "popularvisuali",
        "sphericalmercator",
        "simplemercator",
    ];

    /// <summary>Whether the description is to be read as EPSG:3857, against its parameters.</summary>
    public static bool IsMeant(CrsDescription description, CrsDefinition definition)
    {
        if (!IsOrdinaryMercator(definition))
            return false;

        bool hasCode = description.Code is { } code && CrsCode.Normalize(code) == "EPSG:" + Code;
        bool hasName = DecisiveNames.Contains(WktNode.Simplify(description.Name));
        bool isOnItsSphere = definition.Datum.Ellipsoid.Resembles(Ellipsoid.Sphere(Ellipsoid.Wgs84.SemiMajorAxis));
        return hasCode || hasName || (isOnItsSphere && IsSuggested(description, definition));
    }

    /// <summary>Whether the name sounds like Web Mercator, while the parameters say otherwise.</summary>
    public static bool IsSuggested(CrsDescription description, CrsDefinition definition)
    {
        string name = WktNode.Simplify(description.Name);
        return IsOrdinaryMercator(definition) && SuggestiveWords.Any(name.Contains);
    }

    /// <summary>Whether this is Mercator on an ellipsoid, or on a sphere whose latitudes a shift would alter.</summary>
    private static bool IsOrdinaryMercator(CrsDefinition definition)
    {
        bool isShiftedSphere = definition.Datum is { Ellipsoid.Flattening: 0, Shift: not null };
        return definition.Method == "merc" && (definition.Setup.Ellipsoid.Flattening > 0 || isShiftedSphere);
    }
}
