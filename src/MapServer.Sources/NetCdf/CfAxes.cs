namespace MapServer.Sources.NetCdf;

/// <summary>Tells what a coordinate variable stands for, by its name and its attributes.</summary>
internal static class CfAxes
{
    private static readonly string[] LongitudeClues =
    [
        "lon",
        "longitude",
        "degrees_east",
        "degree_east",
        "degrees_e",
        "degree_e",
        "degreese",
        "degreee",
    ];

    private static readonly string[] LatitudeClues =
    [
        "lat",
        "latitude",
        "degrees_north",
        "degree_north",
        "degrees_n",
        "degree_n",
        "degreesn",
        "degreen",
    ];

    private static readonly string[] RotatedXClues = ["rlon", "grid_longitude"];

    private static readonly string[] XClues =
    [
        .. LongitudeClues,
        .. RotatedXClues,
        "x",
        "easting",
        "projection_x_coordinate",
        "projection_x_angular_coordinate",
    ];

    private static readonly string[] YClues =
    [
        .. LatitudeClues,
        "rlat",
        "grid_latitude",
        "y",
        "northing",
        "projection_y_coordinate",
        "projection_y_angular_coordinate",
    ];

    private static readonly string[] ZClues = ["z", "depth", "height", "level", "hpa", "millibars", "air_pressure"];

    public static bool IsX(Variable? axis) => DecidingClueIsIn(axis, XClues);

    public static bool IsY(Variable? axis) => DecidingClueIsIn(axis, YClues);

    public static bool IsRotatedLongitude(Variable axis) => HasClue(axis, RotatedXClues);

    public static bool IsLongitude(Variable variable) =>
        HasClue(variable, LongitudeClues) && !IsRotatedLongitude(variable);

    public static bool IsLatitude(Variable variable) => HasClue(variable, LatitudeClues);

    public static bool IsVertical(Variable? axis) => HasClue(axis, ZClues) || axis?.Text("positive") != null;

    public static bool IsTime(Variable? axis) =>
        axis?.Text("units")?.Contains(" since ", StringComparison.OrdinalIgnoreCase) ?? false;

    /// <summary>Where clues disagree, as for an axis "x" in degrees north, the most telling one decides.</summary>
    private static bool DecidingClueIsIn(Variable? axis, string[] clues)
    {
        string? deciding = WordsOf(axis).FirstOrDefault(word => XClues.Contains(word) || YClues.Contains(word));
        return deciding != null && clues.Contains(deciding);
    }

    private static bool HasClue(Variable? axis, string[] clues) => WordsOf(axis).Any(clues.Contains);

    /// <summary>Gives the words that describe an axis, the most telling first.</summary>
    private static IEnumerable<string> WordsOf(Variable? axis)
    {
        string?[] words = [axis?.Text("standard_name"), axis?.Text("units"), axis?.Text("axis"), axis?.Name];
        return words.OfType<string>().Select(word => word.ToLowerInvariant());
    }
}
