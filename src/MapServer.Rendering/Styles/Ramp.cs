namespace MapServer.Rendering.Styles;

/// <summary>Colours at values, or a named ramp that is spread over the stretch.</summary>
public sealed class Ramp
{
    private static readonly Dictionary<string, string> Named = new(StringComparer.OrdinalIgnoreCase)
    {
        ["gray"] = "black white",
        ["viridis"] = "#440154 #472d7b #3b528b #2c728e #21918c #28ae80 #5ec962 #addc30 #fde725",
        ["magma"] = "#000004 #1d1147 #51127c #832681 #b73779 #e75263 #fc8961 #fec488 #fcfdbf",
        ["terrain"] = "#3f7d4e #9cba6e #e9dfa3 #c29b62 #8c6d55 #f7f5f2",
        ["diverging"] = "#20509e #8fbbdb #f5f5f5 #eda184 #a81c2c",
    };

    public Ramp(IReadOnlyDictionary<double, Color> stops) =>
        Stops =
            stops.Count > 0 && stops.Keys.All(double.IsFinite)
                ? [.. stops.OrderBy(stop => stop.Key)]
                : throw new FormatException("A ramp needs colours at finite values, as in { 0: white, 4000: brown }.");

    /// <summary>By rising value.</summary>
    public IReadOnlyList<KeyValuePair<double, Color>> Stops { get; }

    /// <summary>Whether the values run from 0 to 1 across the stretch.</summary>
    public bool IsRelative { get; private init; }

    public static Ramp Parse(string name) =>
        Named.GetValueOrDefault(name)?.Split(' ') is { } colors
            ? new(
                colors.Index().ToDictionary(stop => stop.Index / (colors.Length - 1.0), stop => Color.Parse(stop.Item))
            )
            {
                IsRelative = true,
            }
            : throw new FormatException($"There is no ramp \"{name}\".{Spelling.Suggest(name, Named.Keys)}");
}
