using MapServer.Host.Requests;

namespace MapServer.Host.Queries;

/// <summary>A format in which a client can ask for what GetFeatureInfo found.</summary>
/// <param name="Write">Writes the features in UTF-8.</param>
internal sealed record FeatureInfoFormat(
    string MediaType,
    string Extension,
    Func<IReadOnlyList<LayerFeatures>, byte[]> Write
)
{
    /// <summary>Every format, the default first.</summary>
    public static IReadOnlyList<FeatureInfoFormat> All { get; } =
    [
        new("text/plain", "txt", FeatureInfoWriters.PlainText),
        new("text/html", "html", FeatureInfoWriters.Html),
        new("application/json", "json", FeatureInfoWriters.GeoJson),
        new("application/geo+json", "geojson", FeatureInfoWriters.GeoJson),
        new("application/vnd.ogc.gml", "gml", FeatureInfoWriters.Gml),
        new("text/xml", "xml", FeatureInfoWriters.Gml),
    ];

    private static FeatureInfoFormat Default => All[0];

    /// <summary>Finds a format by its media type, with any parameters, or by its file extension.</summary>
    public static FeatureInfoFormat Parse(string? text)
    {
        if (text is null)
            return Default;

        // A plus sign that was not escaped arrives as a space.
        string mediaType = text.Split(';')[0].Trim().Replace(' ', '+');
        foreach (var format in All)
        {
            if (format.Extension == text || format.MediaType.Equals(mediaType, StringComparison.OrdinalIgnoreCase))
                return format;
        }

        string offered = string.Join(", ", All.Select(format => format.MediaType));
        throw RequestException.Invalid(
            "INFO_FORMAT",
            $"{RequestException.Quote(text)} is not one of {offered}.",
            "InvalidFormat"
        );
    }
}
