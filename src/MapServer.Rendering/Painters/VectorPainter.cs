using MapServer.Rendering.Caching;
using MapServer.Rendering.Contracts;
using MapServer.Rendering.Drawings;
using MapServer.Rendering.Expressions;
using MapServer.Rendering.Features;
using MapServer.Rendering.Labels.Collecting;
using MapServer.Rendering.Loading;
using MapServer.Rendering.Projecting;
using MapServer.Rendering.Styles;
using MapServer.Rendering.Views;

namespace MapServer.Rendering.Vectors;

/// <summary>Draws features by the rules of a style.</summary>
public sealed class VectorPainter : Painter
{
    private const int MaxWorldCopies = 64;

    /// <summary>The scale denominator that expressions see where there is no view, as in a check or a legend.</summary>
    private const double NominalScale = 10_000;

    /// <summary>
    /// A view with so many features is painted in bands. Most of them must be small, and in one band.
    /// </summary>
    private const int LeastFeaturesForBands = 50_000;

    private const int LeastRowsPerBand = 64;

    /// <summary>A feature that reaches into two bands is drawn twice, so bands are taller for larger symbols.</summary>
    private const int BandHeightInReaches = 16;

    private readonly FeatureSource _source;
    private readonly Style _style;
    private readonly IReadOnlyList<Rule> _rules;
    private readonly IReadOnlyList<Rule> _selectionRules;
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

        _source = source;
        _style = style;
        _resources = resources;
        _loader = new FeatureLoader(source, context.SourceTiles);
        _rules = style.Rules ?? DefaultRules.For(source);
        _selectionRules = style.Selection ?? DefaultRules.ForSelection(source);

        // Bind the whole style now, so that its mistakes show before any request, and all its images are read.
        var binding = BindForScale(NominalScale, dpiScale: 1);
        var rulesOfAllScales = new RuleSet(_rules, binding, anyScale: true);
        Reach = rulesOfAllScales.Reach;
        ValidateLabels(binding);
        RuleSet.ValidateFilters(_rules, binding);
        ValidateSelection(binding);
    }

    internal override double Reach { get; }

    internal override string Fingerprint => field ??= Fingerprints.Of(_source.Fingerprint, StyleFingerprint);

    internal IEnumerable<string> FieldsUsed => _resources.Fields;

    /// <summary>Changes when the style does, or an image or a font that it uses.</summary>
    internal string StyleFingerprint => field ??= ComputeStyleFingerprint();

    /// <summary>The same style on another source.</summary>
    internal VectorPainter On(FeatureSource source) => new(source, _style, Context, _resources.On(source));

    internal override async ValueTask<Drawing> LoadAsync(ViewLayer layer, Viewport viewport, RequestScope scope)
    {
        var binding = BindForView(viewport);
        var rules = new RuleSet(_rules, binding, declutter: layer.IsDecluttered);
        var selectionRules = layer.Selection is null ? null : new RuleSet(_selectionRules, binding);

        var filter = BindRequestFilter(layer);
        LoadedPage[] pages = [];
        bool drawsAnything = rules.Passes.Length > 0 || selectionRules != null;
        if (drawsAnything)
        {
            double marginPixels = Math.Max(rules.Reach, selectionRules?.Reach ?? 0);
            var needs = binding.Needs.Union(NeedsOfRequestFilter(layer));
            if (selectionRules != null)
                needs = needs.Union(FeatureNeeds.OnlyIds);

            var drawnRules = _rules.Where(RuleSet.HasSymbol).Concat(selectionRules is null ? [] : _selectionRules);
            needs = OnlyMatching(needs, drawnRules, layer, viewport);
            pages = await LoadPagesAroundAsync(viewport, marginPixels, needs, scope);
        }

        if (layer.Report is { } report)
            await ExplainAsync(report, layer, viewport, scope);

        VectorDrawing? highlight = null;
        if (selectionRules != null)
        {
            var selected = new ViewFeatures(pages, viewport, SelectionFilter(layer, filter));
            highlight = new VectorDrawing(selected, selectionRules, _style with { Opacity = 1 });
        }

        var features = new ViewFeatures(pages, viewport, filter);
        var drawing = new VectorDrawing(features, rules, _style) { Selected = highlight };
        if (pages.Sum(page => (long)page.Shapes.Count) < LeastFeaturesForBands)
            return drawing;

        int rowsPerBand = Math.Max(LeastRowsPerBand, (int)(BandHeightInReaches * rules.Reach));
        return new BandedDrawing(drawing, rowsPerBand, Context.Scheduler);
    }

    /// <summary>
    /// Gives the layer's labels, obstacles and decluttered markers, or null if it has none at this scale.
    /// </summary>
    internal LabelSource? LabelsFor(ViewLayer layer, Viewport viewport)
    {
        var applying = _rules.Where(rule => AffectsLabels(rule) && RuleSet.AppliesAt(rule, viewport.ScaleDenominator));
        double?[] paddings = [.. applying.Select(rule => rule.Label?.Padding)];
        bool hasLabels = paddings.Length > 0;
        if (!hasLabels)
            return null;

        var filter = BindRequestFilter(layer);

        var needs = NeedsOfLabels(viewport).Union(NeedsOfRequestFilter(layer));
        needs = OnlyMatching(needs, _rules.Where(AffectsLabels), layer, viewport);

        // Without a fingerprint the labels are not cached, which suits data that can change at any time.
        string? fingerprint = _source.IsVolatile ? null : Fingerprint + layer.Filter?.Text;
        return new LabelSource(fingerprint, paddings, () => BindLabelRules(BindForView(viewport)), LoadFeaturesAsync);

        async ValueTask<ViewFeatures> LoadFeaturesAsync(Box area, RequestScope scope)
        {
            var pages = await LoadPagesInAreaAsync(viewport, area, needs, scope);
            return new ViewFeatures(pages, viewport, filter);
        }
    }

    internal override async ValueTask<IReadOnlyList<FeatureInfo>> QueryAsync(
        ViewLayer layer,
        Viewport viewport,
        Xy pixel,
        int limit,
        RequestScope scope
    )
    {
        var rules = new RuleSet(_rules, BindForView(viewport));
        if (rules.Passes.Length == 0)
            return [];

        var clickedPixel = viewport.Crop((int)pixel.X, (int)pixel.Y, width: 1, height: 1);
        double marginPixels = rules.Reach + Symbol.LeastHitRadius * viewport.DpiScale;
        var needs = OnlyMatching(FeatureNeeds.Everything(_source.Fields.Count), _rules, layer, viewport);
        var pages = await LoadPagesAroundAsync(clickedPixel, marginPixels, needs, scope);

        // A marker that decluttering has left out cannot be clicked.
        HashSet<string>? shownIds = null;
        if (layer.FindShown != null && rules.Symbols.Any(IsDeclutteredMarker))
            shownIds = await layer.FindShown();

        var features = new ViewFeatures(pages, viewport, BindRequestFilter(layer));
        var found = new FeaturePicker(features, rules, shownIds).Find(pixel, limit, scope.Cancellation);
        return found.ConvertAll(Describe);
    }

    internal override ValueTask<IReadOnlyList<LegendRow>> LoadLegendAsync(
        ViewLayer layer,
        double? scale,
        RequestScope scope
    )
    {
        var rules = _rules.Where(rule => scale is null || RuleSet.AppliesAt(rule, scale.Value));
        var rows = RuleLegend.Rows(
            rules,
            dpiScale => BindForScale(scale ?? NominalScale, dpiScale),
            _source.GeometryDimension,
            _style.Opacity
        );
        return ValueTask.FromResult<IReadOnlyList<LegendRow>>([.. rows]);
    }

    /// <summary>Whether a rule has a label, or a marker that takes part in the placing of labels.</summary>
    private static bool AffectsLabels(Rule rule) =>
        rule.Label != null || rule.Marker is { Obstacle: true } or { Declutter: true };

    private static bool IsDeclutteredMarker(Symbol symbol) => symbol is MarkerSymbol { IsDecluttered: true };

    /// <summary>Accepts the features that the request selects, unless its filter leaves them out.</summary>
    private static Evaluator SelectionFilter(ViewLayer layer, Evaluator? requestFilter) =>
        (in feature) => layer.Selection!.Contains(feature.Id) && requestFilter.Accepts(feature);

    private StyleBinding BindForScale(double scale, double dpiScale) =>
        new(_resources, scale, dpiScale, _style.Antialias);

    private StyleBinding BindForView(Viewport view) =>
        new(_resources, view.ScaleDenominator, view.DpiScale, _style.Antialias) { Rotation = view.Rotation };

    private Evaluator? BindRequestFilter(ViewLayer layer) =>
        layer.Filter is null ? null : Compiler.Bind(layer.Filter, _source);

    private FeatureNeeds NeedsOfRequestFilter(ViewLayer layer) =>
        layer.Filter is null ? FeatureNeeds.None : Compiler.NeedsOf(layer.Filter, _source);

    /// <summary>Lets the source leave out the features that fail the request's filter or match no rule.</summary>
    private FeatureNeeds OnlyMatching(FeatureNeeds needs, IEnumerable<Rule> rules, ViewLayer layer, Viewport view)
    {
        if (!_source.TestsConditions)
            return needs;

        var conditions = new ConditionFinder(_source, view.ScaleDenominator);
        var applying = rules.Where(rule => RuleSet.AppliesAt(rule, view.ScaleDenominator));
        var matchesAnyRule = Condition.Or(applying.Select(rule => conditions.Of(rule.Filter)));
        return needs with { Condition = Condition.And([conditions.Of(layer.Filter), matchesAnyRule]) };
    }

    /// <summary>
    /// Labels are told apart by their features' ids and original positions, whatever the style reads.
    /// </summary>
    private FeatureNeeds NeedsOfLabels(Viewport view)
    {
        var binding = BindForView(view);
        BindLabelRules(binding);
        return binding.Needs with { Ids = true, Shapes = true };
    }

    private LabelRule[] BindLabelRules(StyleBinding binding, bool anyScale = false)
    {
        var rules = RuleSet.Active(_rules, binding, anyScale, AffectsLabels);
        return [.. rules.Select(rule => new LabelRule(rule, binding, Context.Fonts, _style.Opacity))];
    }

    private void ValidateLabels(StyleBinding binding) => BindLabelRules(binding, anyScale: true);

    private void ValidateSelection(StyleBinding binding)
    {
        if (_selectionRules.Any(rule => rule.Label != null))
        {
            throw new StyleException(
                "Rules for the selection have no labels. A selected feature's own label is drawn above it."
            );
        }
        RuleSet.Validate(_selectionRules, binding);
    }

    private string ComputeStyleFingerprint()
    {
        List<object?> parts = [_style.Fingerprint, Context.Fonts.Fingerprint, .. _resources.ImageFingerprints];
        foreach (var rule in _rules)
        {
            parts.AddRange(FontFingerprintsOf(rule.Label));
            parts.AddRange(FontFingerprintsOf(rule.Label?.Dependent));
        }
        return Fingerprints.Of(parts);
    }

    private IEnumerable<string?> FontFingerprintsOf(LabelStyle? label)
    {
        if (label is null)
            return [];
        return label.Font.Select(family => Context.Fonts.Find(family, label.Bold, label.Italic)?.Fingerprint);
    }

    /// <summary>A feature's id, its attributes, and its geometry in WGS 84.</summary>
    private FeatureInfo Describe(Feature feature)
    {
        var attributes = _source.Fields.Select((name, index) => KeyValuePair.Create(name, feature[index].Boxed));
        var geometry = Geometries.Of(feature.Table!.Shapes, feature.Index);
        var toWgs84 = Transform.Between(_source.Crs, Crs.Wgs84);
        return new FeatureInfo(feature.Id, [.. attributes]) { Geometry = Geometries.Map(geometry, toWgs84.Apply) };
    }

    /// <summary>Counts the features that a view reads and draws. If it draws none, reports the reason.</summary>
    private async ValueTask ExplainAsync(LayerReport report, ViewLayer layer, Viewport view, RequestScope scope)
    {
        // The loading that is done only for this explanation must not show in the report.
        scope = scope with { Report = null };

        var filter = BindRequestFilter(layer);
        var everything = FeatureNeeds.Everything(_source.Fields.Count);
        var matching = OnlyMatching(everything, _rules, layer, view);
        await CountAsync(report, view, filter, matching, scope);
        if (report.FeaturesDrawn > 0 || matching == everything)
            return;

        try
        {
            // Only the features that the source has left out can tell why none is drawn.
            await CountAsync(report, view, filter, everything, scope);
        }
        catch (ViewLimitException)
        {
            report.EmptyReason = "No feature in the view both passes the request's filter and matches a rule.";
        }
    }

    private async ValueTask CountAsync(
        LayerReport report,
        Viewport view,
        Evaluator? filter,
        FeatureNeeds needs,
        RequestScope scope
    )
    {
        var rules = RuleSet.Active(_rules, BindForView(view), anyScale: false, wanted: _ => true).ToList();
        LoadedPage[] pages = [];
        if (rules.Count > 0)
            pages = await LoadPagesAroundAsync(view, marginPixels: 0, needs, scope);

        var features = new ViewFeatures(pages, view, filter: null);
        using var inView = features.Within(view.Bounds, ordered: false, scope.Cancellation);
        int acceptedCount = 0;
        int drawnCount = 0;
        foreach (var copy in inView.Span)
        {
            var feature = features.FeatureOf(copy);
            if (!filter.Accepts(feature))
                continue;
            acceptedCount++;
            if (rules.Exists(rule => rule.Matches(feature)))
                drawnCount++;
        }

        report.FeaturesRead = pages.Sum(page => page.Shapes.Count);
        report.FeaturesDrawn = drawnCount;
        report.EmptyReason = WhyEmpty(rules.Count, inView.Count, acceptedCount, drawnCount);
    }

    private static string? WhyEmpty(int ruleCount, int inViewCount, int acceptedCount, int drawnCount)
    {
        if (ruleCount == 0)
            return "No rule applies at this scale.";
        if (inViewCount == 0)
            return "No feature is in the view.";
        if (acceptedCount == 0)
            return "The request's filter or dimensions leave out every feature in the view.";
        if (drawnCount == 0)
            return "No rule matches a feature in the view.";
        return null;
    }

    private ValueTask<LoadedPage[]> LoadPagesAroundAsync(
        Viewport view,
        double marginPixels,
        FeatureNeeds needs,
        RequestScope scope
    )
    {
        var area = view.Grow((int)Math.Ceiling(marginPixels)).Bounds;
        return LoadPagesInAreaAsync(view, area, needs, scope);
    }

    /// <summary>Loads the pages under an area of the map, projected and simplified for a view.</summary>
    private ValueTask<LoadedPage[]> LoadPagesInAreaAsync(
        Viewport view,
        Box area,
        FeatureNeeds needs,
        RequestScope scope
    )
    {
        double? worldCopies = area.Width / view.Crs.WorldWidth;
        if (worldCopies > MaxWorldCopies)
        {
            throw new ViewLimitException(
                $"A view with vector layers may repeat the world at most {MaxWorldCopies} times. "
                    + "Ask for a narrower box."
            );
        }
        return _loader.LoadAsync(view.Crs, area, FeatureLoader.ScaleBandOf(view), needs, scope);
    }
}
