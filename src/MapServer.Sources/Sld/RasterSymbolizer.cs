using MapServer.Rendering.Styles;

namespace MapServer.Sources.Sld;

/// <summary>Reads a RasterSymbolizer into a style's raster settings.</summary>
internal static class RasterSymbolizer
{
    /// <summary>The ReliefFactor that stands for no exaggeration.</summary>
    private const double NeutralReliefFactor = 55;

    private const double MaxExaggeration = 1e6;
    private const double MinGamma = 0.1;
    private const double MaxGamma = 10;

    public static Style Read(SldNode symbolizer)
    {
        // A raster has only one geometry, so naming it changes nothing.
        symbolizer["Geometry"]?.SuppressWarnings();
        var channels = symbolizer["ChannelSelection"]?.Children() ?? [];

        // Each channel may have its own enhancement, but a style has one for all bands.
        SldNode[] owners = [.. channels, symbolizer];
        var enhancements = owners.Select(owner => owner["ContrastEnhancement"]).OfType<SldNode>().ToList();
        var normalizations = enhancements.ConvertAll(enhancement => enhancement["Normalize"]);
        var normalize = normalizations.Find(node => node != null);

        // Every algorithm is drawn as a linear stretch.
        normalize?.IgnoreParameter("algorithm");

        var style = new Style
        {
            Opacity = Math.Clamp(symbolizer["Opacity"]?.ReadNumber() ?? 1, 0, 1),
            Bands = channels.Length == 0 ? null : ReadBands(channels),
            Hillshade = ReadHillshade(symbolizer["ShadedRelief"]),
        };
        if (symbolizer["ColorMap"] is { HasChildren: true } colorMap)
            return SldColorMap.AddTo(style, colorMap);

        bool isGray = channels.Length == 1 && style.Hillshade is null;
        return style with
        {
            Gamma = ReadGamma(enhancements),
            Stretch = normalize is null ? null : ReadStretch(normalize),
            Ramp = isGray ? Ramp.Parse("gray") : null,
        };
    }

    private static IReadOnlyList<string> ReadBands(SldNode[] channels)
    {
        // RedChannel, GreenChannel and BlueChannel happen to be in reverse alphabetical order.
        var redFirst = channels.OrderByDescending(channel => channel.Name, StringComparer.Ordinal);
        return [.. redFirst.Select(channel => channel["SourceChannelName"]?.Text ?? "1")];
    }

    private static Hillshade? ReadHillshade(SldNode? relief)
    {
        if (relief is null)
            return null;
        double factor = relief["ReliefFactor"]?.ReadNumber() ?? NeutralReliefFactor;
        return new Hillshade { Exaggeration = Math.Clamp(factor / NeutralReliefFactor, 0, MaxExaggeration) };
    }

    /// <summary>Reads the last gamma among the enhancements, or gives 1.</summary>
    private static double ReadGamma(List<SldNode> enhancements)
    {
        double gamma = 1;
        foreach (var enhancement in enhancements)
            gamma = enhancement["GammaValue"]?.ReadNumber() ?? gamma;
        return Math.Clamp(gamma, MinGamma, MaxGamma);
    }

    private static Stretch ReadStretch(SldNode normalize) =>
        new()
        {
            Min = normalize.Parameter("minValue")?.ReadNumber(),
            Max = normalize.Parameter("maxValue")?.ReadNumber(),
            Percentiles = [0, 100],
        };
}
