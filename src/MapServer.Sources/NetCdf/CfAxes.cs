namespace MapServer.Sources.NetCdf;

/// <summary>Tells what a coordinate variable stands for, by its name and its attributes.</summary>
internal static class CfAxes
{
    private static readonly string[] XClues =
    [
        "x",
        "lon",
        "longitude",
        "degrees_east",
        "degree_east",
        "degrees_e",
        "degree_e",
        "projection_x_coordinate",
    ];

    private static readonly string[] YClues =
    [
        "y",
        "lat",
        "latitude",
        "degrees_north",
        "degree_north",
        "degrees_n",
        "degree_n",
        "projection_y_coordinate",
    ];

    private static readonly string[] ZClues = ["z", "depth", "height", "level", "hpa", "millibars", "air_pressure"];

    public static bool IsX(Variable? axis) => HasClue(axis, XClues);

    public static bool IsY(Variable? axis) => HasClue(axis, YClues);

    public static bool IsVertical(Variable? axis) => HasClue(axis, ZClues) || axis?.Text("positive") != null;

    public static bool IsTime(Variable? axis) =>
        axis?.Text("units")?.Contains(" since ", StringComparison.OrdinalIgnoreCase) ?? false;

    public static bool IsInDegrees(Variable axis) =>
        axis.Text("units")?.StartsWith("degree", StringComparison.OrdinalIgnoreCase) ?? false;

    /// <summary>Gives null if the axis's unit is no known length.</summary>
    public static double? MetresPerUnit(Variable axis) =>
        axis.Text("units") switch
        {
            "km" => 1000,
            "m" or "meter" or "metre" or "meters" or "metres" => 1,
            _ => null,
        };

    private static bool HasClue(Variable? axis, string[] clues)
    {
        if (axis is null)
            return false;
        string?[] words = [axis.Name, axis.Text("axis"), axis.Text("units"), axis.Text("standard_name")];
        return words.Any(word => word != null && clues.Contains(word.ToLowerInvariant()));
    }
}
