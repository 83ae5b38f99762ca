using MapServer.Host.Maps;
using MapServer.Host.Requests;
using MapServer.Rendering.Primitives;

namespace MapServer.Host.OgcApi;

/// <summary>Translates how OGC API chooses styles, filters and dimensions into the parameters of WMS.</summary>
internal static class OgcApiParameters
{
    private const string EarliestYear = "0001";
    private const string LatestYear = "9999";

    /// <summary>Adds the WMS parameters that <see cref="LayerSelection"/> reads, unless the request has them.</summary>
    /// <param name="style">The style that the path names, if any.</param>
    public static void AddWmsEquivalents(Parameters parameters, string? style)
    {
        parameters.AddDefault("STYLES", style);
        parameters.AddDefault("CQL_FILTER", parameters["filter"]);
        if (parameters["datetime"] is { } datetime)
            parameters.AddDefault("TIME", CloseOpenEnds(datetime));

        // The parameter is a list such as elevation(0:500),depth(10), so a closing bracket ends each subset.
        string[] subsets = parameters["subset"]?.Split(')', StringSplitOptions.RemoveEmptyEntries) ?? [];
        foreach (string subset in subsets)
            AddSubset(parameters, subset.TrimStart(','));
    }

    /// <summary>Puts a year in place of each open end of an interval, as in <c>../2020</c> or <c>2020/</c>.</summary>
    private static string CloseOpenEnds(string datetime)
    {
        string[] ends = datetime.Split('/');
        for (int i = 0; i < ends.Length; i++)
        {
            if (ends[i] is ".." or "")
                ends[i] = i == 0 ? EarliestYear : LatestYear;
        }

        return string.Join('/', ends);
    }

    /// <param name="subset">A subset without its closing bracket, as in <c>elevation(0:500</c>.</param>
    private static void AddSubset(Parameters parameters, string subset)
    {
        string[] parts = subset.Split('(');
        if (parts.Length != 2 || IsSpatialAxis(parts[0]))
        {
            throw RequestException.Invalid(
                "subset",
                "It takes dimensions, as in elevation(100) or elevation(0:500). For an area, use bbox."
            );
        }

        string name = parts[0];
        string values = parts[1];
        bool isStandardDimension = name.ToLowerInvariant() is Dimension.Time or Dimension.Elevation;
        string key = isStandardDimension ? name : "DIM_" + name;
        parameters.AddDefault(key, ToWmsRange(values));
    }

    private static bool IsSpatialAxis(string name) =>
        name.ToUpperInvariant() is "LAT" or "LON" or "E" or "N" or "X" or "Y";

    /// <summary>Turns <c>low:high</c> into <c>low/high</c>. Quoted values, such as times, keep their colons.</summary>
    private static string ToWmsRange(string values)
    {
        bool isQuoted = values.Contains('"', StringComparison.Ordinal);
        return isQuoted ? values.Replace("\":\"", "/", StringComparison.Ordinal).Trim('"') : values.Replace(':', '/');
    }
}
