using MapServer.Rendering.Columns;
using MapServer.Rendering.Styles;

namespace MapServer.Sources.Sld;

/// <summary>Reads a raster's ColorMap, which is a list of entries in SLD 1.0 and a function in 1.1.</summary>
internal static class SldColorMap
{
    /// <summary>The start of a class without a lower limit. It is near the lowest float.</summary>
    private const double BelowAnyValue = -3e38;

    /// <summary>Gives the style with the map's palette or ramp, and with its labels as the legend.</summary>
    public static Style AddTo(Style style, SldNode map)
    {
        var function = map.FirstChildOf("Categorize", "Interpolate");

        // The value that is looked up is always the pixel's, whatever the element says.
        function?["LookupValue"]?.SuppressWarnings();

        // The type is the name of a 1.1 function, or else 1.0's ramp, intervals or values.
        string type = function?.Name ?? map.Attribute("type") ?? "ramp";

        List<Stop> stops = type switch
        {
            "Categorize" => ReadCategories(function!),
            "Interpolate" => [.. function!.Children("InterpolationPoint").Select(ReadInterpolationPoint)],
            _ => [.. map.Children("ColorMapEntry").Select(ReadEntry)],
        };
        if (stops.Count == 0)
            throw map.Fault("The colour map has no colours.");
        if (type == "intervals")
            stops = IntervalsToClasses(stops);

        var labels = map.Children("ColorMapEntry").Select(entry => entry.Attribute("label")).ToList();
        var colors = new Dictionary<double, Color>();
        var legend = new Dictionary<double, string>();
        foreach (var (index, stop) in stops.Index())
        {
            // A repeated value makes a sharp step, so its second colour is put at the next higher float.
            double value = colors.ContainsKey(stop.Value) ? float.BitIncrement((float)stop.Value) : stop.Value;
            colors[value] = stop.Color;
            if (labels.ElementAtOrDefault(index) is { Length: > 0 } label)
                legend[value] = label;
        }

        if (legend.Count > 0)
            style = style with { Legend = legend };
        if (type == "values")
            return style with { Palette = colors, Resampling = Resampling.Nearest };

        bool hasDiscreteClasses = type is "intervals" or "Categorize";
        return style with { Ramp = new Ramp(colors), Classes = hasDiscreteClasses };
    }

    /// <summary>Pairs each category's colour with the threshold at which it starts. The first has none.</summary>
    private static List<Stop> ReadCategories(SldNode function)
    {
        var starts = function.Children("Threshold").Select(threshold => threshold.ReadNumber()).Prepend(BelowAnyValue);
        var colors = function.Children("Value").Select(value => ParseColor(value, value.ReadText()));
        return [.. starts.Zip(colors, (start, color) => new Stop(start, color))];
    }

    private static Stop ReadInterpolationPoint(SldNode point)
    {
        double value = point["Data"]?.ReadNumber() ?? throw point.Fault("<Data> is missing.");
        return new Stop(value, ParseColor(point, point["Value"]?.ReadText()));
    }

    private static Stop ReadEntry(SldNode entry)
    {
        double quantity = ReadNumberAttribute(entry, "quantity");
        var color = ParseColor(entry, entry.Attribute("color"));
        double opacity = ReadNumberAttribute(entry, "opacity", fallback: "1");
        return new Stop(quantity, color.WithOpacity(opacity));
    }

    /// <summary>
    /// Turns SLD's intervals, each given by its upper end, into classes, each given by its lower end. A last,
    /// transparent class covers all that is above the intervals.
    /// </summary>
    private static List<Stop> IntervalsToClasses(List<Stop> intervals)
    {
        List<Stop> classes = [];
        double lowerEnd = BelowAnyValue;
        foreach (var interval in intervals)
        {
            classes.Add(new Stop(lowerEnd, interval.Color));
            lowerEnd = interval.Value;
        }
        classes.Add(new Stop(lowerEnd, Color.Transparent));
        return classes;
    }

    private static Color ParseColor(SldNode node, string? text)
    {
        if (!Color.TryParse(text ?? "", out var color))
            throw node.Fault($"<{node.Name}> needs a colour such as #336699.");
        return color;
    }

    private static double ReadNumberAttribute(SldNode node, string name, string? fallback = null)
    {
        double number = Value.ParseNumber(node.Attribute(name) ?? fallback);
        if (!double.IsFinite(number))
            throw node.Fault($"<{node.Name}> needs a number for \"{name}\".");
        return number;
    }

    private readonly record struct Stop(double Value, Color Color);
}
