using MapServer.Rendering.Primitives;

namespace MapServer.Rendering.Styles;

/// <summary>Colours at values, or a named ramp that is spread over the stretch.</summary>
public sealed class Ramp
{
    /// <summary>The colours of each named ramp, which are evenly spaced from the lowest value to the highest.</summary>
    private static readonly Dictionary<string, string> NamedRamps = new(StringComparer.OrdinalIgnoreCase)
    {
        ["gray"] = "black white",
        ["viridis"] = "#440154 #472d7b #3b528b #2c728e #21918c #28ae80 #5ec962 #addc30 #fde725",
        ["magma"] = "#000004 #1d1147 #51127c #832681 #b73779 #e75263 #fc8961 #fec488 #fcfdbf",
        ["terrain"] = "#3f7d4e #9cba6e #e9dfa3 #c29b62 #8c6d55 #f7f5f2",
        ["diverging"] = "#20509e #8fbbdb #f5f5f5 #eda184 #a81c2c",
    };

    /// <exception cref="FormatException">There are no stops, or a value is not finite.</exception>
    public Ramp(IReadOnlyDictionary<double, Color> stops)
    {
        if (stops.Count == 0 || !stops.Keys.All(double.IsFinite))
            throw new FormatException("A ramp needs colours at finite values, as in { 0: white, 4000: brown }.");
        Stops = [.. stops.OrderBy(stop => stop.Key)];
    }

    /// <summary>The values with their colours, lowest value first.</summary>
    public IReadOnlyList<KeyValuePair<double, Color>> Stops { get; }

    /// <summary>Whether the values run from 0 to 1 across the stretch.</summary>
    public bool IsRelative { get; private init; }

    /// <summary>Gives the ramp of a name, such as viridis.</summary>
    /// <exception cref="FormatException">No ramp has that name.</exception>
    public static Ramp Parse(string name)
    {
        if (!NamedRamps.TryGetValue(name, out string? colorList))
            throw new FormatException($"There is no ramp \"{name}\".{Spelling.Suggest(name, NamedRamps.Keys)}");

        string[] colors = colorList.Split(' ');
        Dictionary<double, Color> stops = [];
        for (int i = 0; i < colors.Length; i++)
            stops[i / (colors.Length - 1.0)] = Color.Parse(colors[i]);
        return new Ramp(stops) { IsRelative = true };
    }
}
