using MapServer.Rendering.Caching;
using MapServer.Rendering.Expressions;
using MapServer.Rendering.Features;
using MapServer.Rendering.Labels;
using MapServer.Rendering.Legends;
using MapServer.Rendering.Styles;
using MapServer.Rendering.Views;

namespace MapServer.Rendering.Vectors;

/// <summary>Draws features by the rules of a style.</summary>
public sealed class VectorPainter : Painter
{
    private const int MostWorlds = 64;

    /// <summary>For values that follow the scale, where there is no view.</summary>
    private const double NominalScale = 10_000;

    private readonly FeatureSource _source;
    private readonly Style _style;
    private readonly IReadOnlyList<Rule> _rules,
        _selection;
    private readonly StyleResources _resources;
    private readonly FeatureLoader _loader;

    /// <param name="folder">Where the style's relative paths start.</param>
    /// <exception cref="StyleException">The style does not fit the source.</exception>
    public VectorPainter(FeatureSource source, Style style, RenderContext context, string folder = ".")
        : this(source, style, context, new StyleResources(source, folder)) { }

    private VectorPainter(FeatureSource source, Style style, RenderContext context, StyleResources resources)
        : base(source, context)
    {
        if (style.IsForRasters)
        {
            throw new StyleException(
                "This style has settings for rasters, and the source is vector data. Give it `rules`."
            );
        }

        (_source, _style, _resources, _loader) = (source, style, resources, new(source, context.SourceTiles));
        (_rules, _selection) = (
            style.Rules ?? DefaultRules.For(source),
            style.Selection ?? DefaultRules.ForSelection(source)
        );
        Reach = new RuleSet(_rules, Bind(NominalScale, 1), anyScale: true).Reach;
        _ = LabelRules(Bind(NominalScale, 1), anyScale: true);
        _ = RuleSet.Active(_rules, Bind(NominalScale, 1), anyScale: true, _ => true).ToList();
        if (_selection.Any(rule => rule.Label != null))
        {
            throw new StyleException(
                "Rules for the selection have no labels. A selected feature's own label is drawn above it."
            );
        }

        _ = new RuleSet(_selection, Bind(NominalScale, 1), anyScale: true);
    }

    internal override double Reach { get; }

    internal override string Fingerprint => field ??= Fingerprints.Of(_source.Fingerprint, StyleFingerprint);

    internal IEnumerable<string> FieldsUsed => _resources.Fields;

    internal string StyleFingerprint =>
        field ??= Fingerprints.Of([
            _style.Fingerprint,
            Context.Fonts.Fingerprint,
            .. _resources.Fingerprints,
            .. _rules
                .SelectMany(rule => (LabelStyle?[])[rule.Label, rule.Label?.Dependent])
                .OfType<LabelStyle>()
                .SelectMany(label =>
                    label.Font.Select(family => Context.Fonts.Find(family, label.Bold, label.Italic)?.Fingerprint)
                ),
        ]);

    /// <summary>The same style on another source.</summary>
    internal VectorPainter On(FeatureSource source) => new(source, _style, Context, _resources.On(source));

    internal override async ValueTask<Drawing> LoadAsync(
        ViewLayer layer,
        Viewport viewport,
        CancellationToken cancellation
    )
    {
        var binding = Bind(viewport);
        var rules = new RuleSet(_rules, binding, declutter: layer.IsDecluttered);
        var selection = layer.Selection is null ? null : new RuleSet(_selection, binding);
        bool withTable = binding.Varying > 0 || layer.Filter != null || selection != null;
        var pages =
            rules.Passes.Length == 0 && selection is null
                ? []
                : await LoadPagesAsync(viewport, Math.Max(rules.Reach, selection?.Reach ?? 0), withTable, cancellation);
        var filter = FilterOf(layer);
        if (layer.Report is { } report)
            await ExplainAsync(report, viewport, filter, cancellation);
        return new VectorDrawing(new(pages, viewport, filter), rules, _style)
        {
            Selected = selection is null
                ? null
                : new VectorDrawing(
                    new(pages, viewport, (in feature) =>
                        layer.Selection!.Contains(feature.Id) && (filter is null || filter(feature).IsTrue)
                    ),
                    selection,
                    _style with
                    {
                        Opacity = 1,
                    }
                ),
        };
    }

    internal override LabelSource? LabelsFor(ViewLayer layer, Viewport viewport)
    {
        if (
            !_rules.Any(rule =>
                HasLabel(rule) && new ScaleRange(rule.MinScale, rule.MaxScale).Contains(viewport.ScaleDenominator)
            )
        )
        {
            return null;
        }

        var filter = FilterOf(layer);
        return new(
            _source.IsVolatile ? null : Fingerprint + layer.Filter?.Text,
            () => LabelRules(Bind(viewport)),
            async (area, cancellation) =>
                new(await LoadPagesAsync(viewport, area, withTable: true, cancellation), viewport, filter)
        );
    }

    internal override async ValueTask<IReadOnlyList<FeatureInfo>> QueryAsync(
        ViewLayer layer,
        Viewport viewport,
        Xy pixel,
        int limit,
        CancellationToken cancellation
    )
    {
        var rules = new RuleSet(_rules, Bind(viewport));
        if (rules.Passes.Length == 0)
            return [];
        var pages = await LoadPagesAsync(
            viewport.Crop((int)pixel.X, (int)pixel.Y, 1, 1),
            rules.Reach + Symbol.LeastHitRadius * viewport.DpiScale,
            withTable: true,
            cancellation
        );
        var shown =
            layer.FindShown != null && rules.Symbols.Any(symbol => symbol is MarkerSymbol { IsDecluttered: true })
                ? await layer.FindShown()
                : null;
        return
        [
            .. new VectorDrawing(new(pages, viewport, FilterOf(layer)), rules, _style)
                .Find(pixel, limit, shown, cancellation)
                .Select(feature => new FeatureInfo(
                    feature.Id,
                    [.. _source.Fields.Select((name, field) => KeyValuePair.Create(name, feature[field].Boxed))]
                )
                {
                    Geometry = Geometries.Map(
                        Geometries.Of(feature.Table!.Shapes, feature.Index),
                        Transform.Between(_source.Crs, Crs.Wgs84).Apply
                    ),
                }),
        ];
    }

    internal override ValueTask<IReadOnlyList<LegendRow>> LoadLegendAsync(
        ViewLayer layer,
        double? scale,
        CancellationToken cancellation
    ) =>
        new([
            .. RuleLegend.Rows(
                _rules.Where(rule =>
                    scale is null || new ScaleRange(rule.MinScale, rule.MaxScale).Contains(scale.Value)
                ),
                dpiScale => Bind(scale ?? NominalScale, dpiScale),
                _source.GeometryDimension,
                _style.Opacity
            ),
        ]);

    private StyleBinding Bind(double scale, double dpiScale) => new(_resources, scale, dpiScale, _style.Antialias);

    private StyleBinding Bind(Viewport view) =>
        new(_resources, view.ScaleDenominator, view.DpiScale, _style.Antialias) { Rotation = view.Rotation };

    private Evaluator? FilterOf(ViewLayer layer) => layer.Filter is null ? null : Compiler.Bind(layer.Filter, _source);

    private static bool HasLabel(Rule rule) =>
        rule.Label != null || rule.Marker is { Obstacle: true } or { Declutter: true };

    private LabelRule[] LabelRules(StyleBinding binding, bool anyScale = false) =>
        [
            .. RuleSet
                .Active(_rules, binding, anyScale, HasLabel)
                .Select(rule => new LabelRule(rule, binding, Context.Fonts, _style.Opacity)),
        ];

    private async ValueTask ExplainAsync(
        LayerReport report,
        Viewport view,
        Evaluator? filter,
        CancellationToken cancellation
    )
    {
        LayerReport.Current = null;
        var rules = RuleSet.Active(_rules, Bind(view), anyScale: false, _ => true).ToList();
        var pages = rules.Count == 0 ? [] : await LoadPagesAsync(view, 0, withTable: true, cancellation);
        var features = new ViewFeatures(pages, view, null);
        using var near = features.Within(view.Bounds, ordered: false, cancellation);
        var passed = near
            .Span.ToArray()
            .Select(features.FeatureOf)
            .Where(feature => filter is null || filter(feature).IsTrue)
            .ToList();
        (report.FeaturesRead, report.FeaturesDrawn) = (
            pages.Sum(page => page.Shapes.Count),
            passed.Count(feature => rules.Exists(rule => rule.Matches(feature)))
        );
        report.Empty =
            rules.Count == 0 ? "No rule applies at this scale."
            : near.Count == 0 ? "No feature is in the view."
            : passed.Count == 0 ? "The request's filter or dimensions leave out every feature in the view."
            : report.FeaturesDrawn == 0 ? "No rule matches a feature in the view."
            : null;
    }

    private ValueTask<LoadedPage[]> LoadPagesAsync(
        Viewport view,
        double margin,
        bool withTable,
        CancellationToken cancellation
    ) => LoadPagesAsync(view, view.Grow((int)Math.Ceiling(margin)).Bounds, withTable, cancellation);

    private ValueTask<LoadedPage[]> LoadPagesAsync(
        Viewport view,
        Box area,
        bool withTable,
        CancellationToken cancellation
    ) =>
        area.Width / view.Crs.WorldWidth > MostWorlds
            ? throw new ViewLimitException(
                $"A view with vector layers may repeat the world at most {MostWorlds} times."
            )
            : _loader.LoadAsync(view.Crs, area, FeatureLoader.BandOf(view), withTable, cancellation);
}
