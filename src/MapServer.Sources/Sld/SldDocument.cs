using MapServer.Rendering.Expressions;
using MapServer.Rendering.Styles;
using MapServer.Sources.Files;

namespace MapServer.Sources.Sld;

/// <summary>A style that an SLD gives to a layer.</summary>
/// <param name="Style">Null where the SLD only names one of the layer's own styles.</param>
/// <param name="Filter">What limits the layer's features, whatever the style.</param>
internal sealed record SldStyle(string? Layer, string? Name, Style? Style, bool IsDefault, Expression? Filter);

/// <summary>An SLD 1.0 or 1.1, read into the style model.</summary>
public sealed class SldDocument
{
    private const int LargestFile = 16 << 20,
        MostRules = 5000;
    private readonly List<string> _warnings = [];
    private readonly string? _folder;
    private int _rules;

    private SldDocument(string text, string? folder)
    {
        _folder = folder;
        var root = SldNode.Parse(text);
        Styles = root.Name switch
        {
            "StyledLayerDescriptor" => [.. root.All("NamedLayer", "UserLayer").SelectMany(ReadLayer)],
            "UserStyle" =>
            [
                new(null, null, ReadStyle(root, root.All("FeatureTypeStyle", "CoverageStyle")), true, null),
            ],
            "FeatureTypeStyle" => [new(null, null, ReadStyle(root, [root]), true, null)],
            _ => throw new FormatException(
                $"This is no SLD: it starts with <{root.Name}>, not <StyledLayerDescriptor>."
            ),
        };
        if (Styles.Count == 0)
            throw new FormatException("The SLD names no layer.");
        _warnings.AddRange(root.Unsupported());
    }

    /// <summary>Each names something that is not drawn as the SLD asks, once.</summary>
    public IReadOnlyList<string> Warnings => [.. _warnings.DistinctBy(warning => warning.Split(": ", 2)[^1])];

    internal IReadOnlyList<SldStyle> Styles { get; }

    /// <summary>Reads an SLD from a client. It can name no file and no URL.</summary>
    /// <exception cref="FormatException">The message gives the line and the cause.</exception>
    public static SldDocument Parse(string text) => new(text, null);

    /// <exception cref="FormatException">The message gives the line and the cause.</exception>
    /// <exception cref="IOException">The file cannot be read.</exception>
    public static SldDocument Load(string path)
    {
        if (new FileInfo(path).Length > LargestFile)
            throw new FormatException($"An SLD file is limited to {LargestFile >> 20} MB.");
        return new(TextFiles.DecodeXml(File.ReadAllBytes(path)), Path.GetDirectoryName(Path.GetFullPath(path)));
    }

    /// <summary>The style for a layer: the default among those under its name, or else among all.</summary>
    /// <exception cref="FormatException">The SLD defines no style.</exception>
    public Style StyleFor(string? layer) =>
        Styles
            .Where(found => found.Style != null)
            .OrderBy(found => found.Layer != layer)
            .ThenBy(found => !found.IsDefault)
            .FirstOrDefault()
            is { Style: { } style } chosen
            ? chosen.Filter is null
                ? style
                : style with
                {
                    Rules = style
                        .Rules?.Select(rule => rule with { Filter = Expression.And(chosen.Filter, rule.Filter) })
                        .ToList(),
                }
            : throw new FormatException("The SLD has no <UserStyle>.");

    private static string? TitleOf(SldNode node) =>
        (node["Title"] ?? node["Description"]?["Title"])?.Text is { Length: > 0 } title ? title : null;

    private IEnumerable<SldStyle> ReadLayer(SldNode layer)
    {
        string? name = layer["Name"]?.Text;
        var filter = layer["LayerFeatureConstraints"]?["FeatureTypeConstraint"]?["Filter"] is { } constraint
            ? OgcFilter.ReadFilter(constraint)
            : null;
        return layer
            .All("UserStyle", "NamedStyle")
            .Select(style => new SldStyle(
                name,
                style["Name"]?.Text,
                style.Name == "UserStyle" ? ReadStyle(style, style.All("FeatureTypeStyle", "CoverageStyle")) : null,
                style["IsDefault"]?.Text is "1" or "true",
                filter
            ))
            .DefaultIfEmpty(new(name, null, null, true, filter));
    }

    /// <summary>Each feature type style is a pass, and each symbolizer a rule.</summary>
    private Style ReadStyle(SldNode style, SldNode[] passes)
    {
        List<Rule> rules = [];
        Style? raster = null;
        foreach (var (pass, node) in passes.SelectMany((own, pass) => own.All("Rule").Select(node => (pass, node))))
        {
            if (raster is null && node["RasterSymbolizer"] is { } coverage)
            {
                raster = RasterSymbolizer.Read(coverage);
                continue;
            }
            var rule = new Rule
            {
                Title = TitleOf(node) ?? node["Name"]?.Text,
                Filter = node["Filter"] is { } filter ? OgcFilter.ReadFilter(filter) : null,
                Else = node["ElseFilter"] != null,
                MinScale = node["MinScaleDenominator"]?.Number(),
                MaxScale = node["MaxScaleDenominator"]?.Number() is > 0 and var most ? most : null,
                Pass = pass,
            };
            if (rule.MinScale >= rule.MaxScale)
            {
                _warnings.Add(
                    $"Line {node.Ignore().Line}: The rule's least scale is not below its greatest, so it is never drawn."
                );
                continue;
            }
            rules.AddRange(
                node.All("PolygonSymbolizer", "LineSymbolizer", "PointSymbolizer", "TextSymbolizer")
                    .SelectMany(symbolizer => new Symbolizers(symbolizer, _folder, _warnings.Add).Read(rule))
                    .DefaultIfEmpty(rule)
            );
            if (_rules + rules.Count > MostRules)
                throw node.Fault($"An SLD is limited to {MostRules:N0} symbolizers.");
        }
        _rules += rules.Count;
        return (raster ?? new() { Rules = rules }) with { Title = TitleOf(style) };
    }
}
