using MapServer.Rendering.Features;
using MapServer.Rendering.Styles;

namespace MapServer.Sources.Sld;

/// <summary>Reads a RasterSymbolizer into a style's raster settings.</summary>
internal static class RasterSymbolizer
{
    /// <summary>Below any value of any raster.</summary>
    private const double Lowest = -3e38;

    public static Style Read(SldNode symbolizer)
    {
        symbolizer["Geometry"]?.Ignore();
        var channels = symbolizer["ChannelSelection"]?.All() ?? [];
        var contrast = channels
            .Append(symbolizer)
            .Select(owner => owner["ContrastEnhancement"])
            .OfType<SldNode>()
            .ToList();
        var normalize = contrast.Select(own => own["Normalize"]).OfType<SldNode>().ToList().FirstOrDefault();
        normalize?.Parameter("algorithm");
        var style = new Style
        {
            Opacity = symbolizer["Opacity"]?.Number() is { } opacity ? Math.Clamp(opacity, 0, 1) : 1,
            Bands =
                channels.Length == 0
                    ? null
                    :
                    [
                        .. channels
                            .OrderByDescending(channel => channel.Name, StringComparer.Ordinal)
                            .Select(channel => channel["SourceChannelName"]?.Text ?? "1"),
                    ],
            Hillshade = symbolizer["ShadedRelief"] is { } relief
                ? new() { Exaggeration = Math.Clamp(relief["ReliefFactor"]?.Number() / 55 ?? 1, 0, 1e6) }
                : null,
        };
        return symbolizer["ColorMap"] is { HasChildren: true } map
            ? WithColors(style, map)
            : style with
            {
                Gamma = Math.Clamp(
                    contrast.Select(own => own["GammaValue"]?.Number()).LastOrDefault(gamma => gamma != null) ?? 1,
                    0.1,
                    10
                ),
                Stretch = normalize is null
                    ? null
                    : new()
                    {
                        Min = normalize.Parameter("minValue")?.Number(),
                        Max = normalize.Parameter("maxValue")?.Number(),
                        Percentiles = [0, 100],
                    },
                Ramp = channels.Length == 1 && style.Hillshade is null ? Ramp.Parse("gray") : null,
            };
    }

    private static Style WithColors(Style style, SldNode map)
    {
        static Color ColorOf(SldNode node, string? text) =>
            Color.TryParse(text ?? "", out var color)
                ? color
                : throw node.Fault($"<{node.Name}> needs a colour such as #336699.");
        static double NumberOf(SldNode node, string name, string? fallback = null) =>
            Value.ParseNumber(node.Attribute(name) ?? fallback) is var number && double.IsFinite(number)
                ? number
                : throw node.Fault($"<{node.Name}> needs a number for \"{name}\".");

        var function = map["Categorize", "Interpolate"];
        function?["LookupValue"]?.Ignore();
        string type = function?.Name ?? map.Attribute("type") ?? "ramp";
        List<(double Value, Color Color)> stops = type switch
        {
            "Categorize" =>
            [
                .. function!
                    .All("Threshold")
                    .Select(threshold => threshold.Number())
                    .Prepend(Lowest)
                    .Zip(function.All("Value").Select(value => ColorOf(value, value.Ignore().Text))),
            ],
            "Interpolate" =>
            [
                .. function!
                    .All("InterpolationPoint")
                    .Select(point =>
                        (
                            point["Data"]?.Number() ?? throw point.Fault("<Data> is missing."),
                            ColorOf(point, point["Value"]?.Ignore().Text)
                        )
                    ),
            ],
            _ =>
            [
                .. map.All("ColorMapEntry")
                    .Select(entry =>
                        (
                            NumberOf(entry, "quantity"),
                            ColorOf(entry, entry.Attribute("color")).WithOpacity(NumberOf(entry, "opacity", "1"))
                        )
                    ),
            ],
        };
        if (stops.Count == 0)
            throw map.Fault("The colour map has no colours.");

        // An interval's quantity is its upper end, and nothing is drawn above the last.
        if (type == "intervals")
        {
            stops =
            [
                .. stops
                    .Select(stop => stop.Value)
                    .Prepend(Lowest)
                    .Zip(stops.Select(stop => stop.Color).Append(Color.Transparent)),
            ];
        }

        var colors = new Dictionary<double, Color>();
        var (words, labels) = (
            new Dictionary<double, string>(),
            map.All("ColorMapEntry").Select(entry => entry.Attribute("label")).ToList()
        );
        foreach (var (index, (value, color)) in stops.Index())
        {
            double key = colors.ContainsKey(value) ? float.BitIncrement((float)value) : value;
            colors[key] = color;
            if (labels.ElementAtOrDefault(index) is { Length: > 0 } label)
                words[key] = label;
        }
        if (words.Count > 0)
            style = style with { Legend = words };
        return type == "values"
            ? style with
            {
                Palette = colors,
                Resampling = Resampling.Nearest,
            }
            : style with
            {
                Ramp = new(colors),
                Classes = type is "intervals" or "Categorize",
            };
    }
}
