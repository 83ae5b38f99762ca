namespace MapServer.Host.OgcApi;

/// <summary>The conformance classes of OGC API that the server declares.</summary>
internal static class OgcApiConformance
{
    private static readonly string[] MapsClasses =
    [
        "core",
        "dataset-map",
        "collection-map",
        "styled-map",
        "collections-selection",
        "background",
        "display-resolution",
        "datetime",
        "crs",
        "tilesets",
        "png",
        "jpeg",
        "tiff",
    ];

    private static readonly string[] TilesClasses =
    [
        "core",
        "tileset",
        "tilesets-list",
        "dataset-tilesets",
        "geodata-tilesets",
        "collections-selection",
        "datetime",
        "png",
        "jpeg",
    ];

    private static readonly string[] AllUris =
    [
        .. UrisOf("common-1", ["core", "landing-page", "json"]),
        .. UrisOf("common-2", ["collections"]),
        .. UrisOf("maps-1", MapsClasses),
        .. UrisOf("tiles-1", TilesClasses),
        "http://www.opengis.net/spec/tms/2.0/conf/tilematrixset",
        "http://www.opengis.net/spec/tms/2.0/conf/json-tilematrixset",
    ];

    public static object Document { get; } = new { conformsTo = AllUris };

    private static IEnumerable<string> UrisOf(string standard, string[] classes) =>
        classes.Select(name => $"http://www.opengis.net/spec/ogcapi-{standard}/1.0/conf/{name}");
}
