using MapServer.Rendering.Expressions;
using MapServer.Rendering.Styles;
using MapServer.Sources.Files;

namespace MapServer.Sources.Sld;

/// <summary>An SLD 1.0 or 1.1, read into the style model.</summary>
public sealed class SldDocument
{
    private const int MaxFileMegabytes = 16;
    private const int MaxFileBytes = MaxFileMegabytes << 20;
    private const int MaxRules = 5000;

    private readonly List<string> _warnings = [];
    private readonly string? _pictureFolder;
    private int _ruleCount;

    private SldDocument(string text, string? pictureFolder)
    {
        _pictureFolder = pictureFolder;
        var root = SldNode.Parse(text);
        Styles = root.Name switch
        {
            "StyledLayerDescriptor" => [.. root.Children("NamedLayer", "UserLayer").SelectMany(ReadLayer)],
            "UserStyle" => [ForAnyLayer(ReadUserStyle(root))],
            "FeatureTypeStyle" => [ForAnyLayer(ReadStyle(root, passes: [root]))],
            _ => throw new FormatException(
                $"This is no SLD: it starts with <{root.Name}>, not <StyledLayerDescriptor>."
            ),
        };
        if (Styles.Count == 0)
            throw new FormatException("The SLD names no layer.");

        _warnings.AddRange(root.DescribeUnread());
    }

    /// <summary>One message for each thing that is not drawn as the SLD asks, however often it occurs.</summary>
    public IReadOnlyList<string> Warnings => [.. _warnings.DistinctBy(SldNode.WithoutLine)];

    internal IReadOnlyList<SldStyle> Styles { get; }

    /// <summary>Reads an SLD from a client. Such an SLD can name no file and no URL.</summary>
    /// <exception cref="FormatException">The message gives the line and the cause.</exception>
    public static SldDocument Parse(string text) => new(text, pictureFolder: null);

    /// <summary>Reads an SLD file, which may name pictures relative to its folder.</summary>
    /// <exception cref="FormatException">The message gives the line and the cause.</exception>
    /// <exception cref="IOException">The file cannot be read.</exception>
    public static SldDocument Load(string path)
    {
        if (new FileInfo(path).Length > MaxFileBytes)
            throw new FormatException($"An SLD file is limited to {MaxFileMegabytes} MB.");

        string text = TextFiles.DecodeXml(File.ReadAllBytes(path));
        return new SldDocument(text, Path.GetDirectoryName(Path.GetFullPath(path)));
    }

    /// <summary>Picks the style for a layer: the default among those under its name, or else among all.</summary>
    /// <exception cref="FormatException">The SLD defines no style.</exception>
    public Style StyleFor(string? layer)
    {
        var chosen = Styles
            .Where(candidate => candidate.Style != null)
            .OrderByDescending(candidate => candidate.Layer == layer)
            .ThenByDescending(candidate => candidate.IsDefault)
            .FirstOrDefault();
        if (chosen?.Style is not { } style)
            throw new FormatException("The SLD has no <UserStyle>.");
        if (chosen.Filter is null)
            return style;

        var filtered = style.Rules?.Select(rule => rule with { Filter = Expression.And(chosen.Filter, rule.Filter) });
        return style with { Rules = filtered?.ToList() };
    }

    private static SldStyle ForAnyLayer(Style style) =>
        new(Layer: null, Name: null, style, IsDefault: true, Filter: null);

    private static string? TitleOf(SldNode node)
    {
        string? title = (node["Title"] ?? node["Description"]?["Title"])?.Text;
        return string.IsNullOrEmpty(title) ? null : title;
    }

    /// <summary>Reads what a rule says apart from its symbolizers.</summary>
    private static Rule ReadConditions(SldNode ruleNode, int pass)
    {
        var filter = ruleNode["Filter"] is { } filterNode ? OgcFilter.ReadFilter(filterNode) : null;
        double? minScale = ruleNode["MinScaleDenominator"]?.ReadNumber();
        double? maxScale = ruleNode["MaxScaleDenominator"]?.ReadNumber();
        return new Rule
        {
            Title = TitleOf(ruleNode) ?? ruleNode["Name"]?.Text,
            Filter = filter,
            Else = ruleNode["ElseFilter"] != null,
            MinScale = minScale,
            MaxScale = maxScale > 0 ? maxScale : null,
            Pass = pass,
        };
    }

    private List<SldStyle> ReadLayer(SldNode layer)
    {
        string? layerName = layer["Name"]?.Text;
        var constraint = layer["LayerFeatureConstraints"]?["FeatureTypeConstraint"]?["Filter"];
        var filter = constraint is null ? null : OgcFilter.ReadFilter(constraint);

        List<SldStyle> styles = [];
        foreach (var node in layer.Children("UserStyle", "NamedStyle"))
        {
            var style = node.Name == "UserStyle" ? ReadUserStyle(node) : null;
            bool isDefault = node["IsDefault"]?.Text is "1" or "true";
            styles.Add(new SldStyle(layerName, node["Name"]?.Text, style, isDefault, filter));
        }

        if (styles.Count == 0)
            styles.Add(new SldStyle(layerName, Name: null, Style: null, IsDefault: true, filter));
        return styles;
    }

    private Style ReadUserStyle(SldNode style) => ReadStyle(style, style.Children("FeatureTypeStyle", "CoverageStyle"));

    /// <summary>Each feature type style becomes a pass. The first raster symbolizer replaces all rules.</summary>
    private Style ReadStyle(SldNode styleNode, SldNode[] passes)
    {
        List<Rule> rules = [];
        Style? rasterStyle = null;
        for (int pass = 0; pass < passes.Length; pass++)
        {
            foreach (var ruleNode in passes[pass].Children("Rule"))
            {
                if (rasterStyle is null && ruleNode["RasterSymbolizer"] is { } symbolizer)
                    rasterStyle = RasterSymbolizer.Read(symbolizer);
                else
                    AddRules(ruleNode, pass, rules);
            }
        }

        var style = rasterStyle ?? new Style { Rules = rules };
        return style with { Title = TitleOf(styleNode) };
    }

    /// <summary>Adds one rule for each symbolizer of an SLD rule, or one that draws nothing if it has none.</summary>
    private void AddRules(SldNode ruleNode, int pass, List<Rule> rules)
    {
        var conditions = ReadConditions(ruleNode, pass);
        if (conditions.MinScale >= conditions.MaxScale)
        {
            // One warning covers the whole rule.
            ruleNode.SuppressWarnings();
            _warnings.Add(ruleNode.WithLine("The rule's least scale is not below its greatest, so it is never drawn."));
            return;
        }

        var symbolizers = ruleNode.Children("PolygonSymbolizer", "LineSymbolizer", "PointSymbolizer", "TextSymbolizer");
        foreach (var symbolizer in symbolizers)
            rules.Add(new VectorSymbolizer(symbolizer, _pictureFolder, _warnings.Add).AddTo(conditions));
        if (symbolizers.Length == 0)
            rules.Add(conditions);

        _ruleCount += Math.Max(1, symbolizers.Length);
        if (_ruleCount > MaxRules)
            throw ruleNode.Fault($"An SLD is limited to {MaxRules:N0} symbolizers.");
    }
}
