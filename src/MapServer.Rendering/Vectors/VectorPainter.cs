using MapServer.Rendering.Expressions;
using MapServer.Rendering.Features;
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
    private readonly IReadOnlyList<Rule> _rules, _selection;
    private readonly StyleResources _resources;
    private readonly FeatureLoader _loader;

    /// <param name="folder">Where the style's relative paths start.</param>
    /// <exception cref="StyleException">The style does not fit the source.</exception>
    public VectorPainter(FeatureSource source, Style style, RenderContext context, string folder = ".")
    {
        if (style.IsForRasters) throw new StyleException("This style has settings for rasters, and the source is vector data. Give it `rules`.");
        (_source, _style, _resources, _loader) = (source, style, new(source, folder), new(source, context.SourceTiles));
        (_rules, _selection) = (style.Rules ?? DefaultRules.For(source), style.Selection ?? DefaultRules.ForSelection(source));
        Reach = new RuleSet(_rules, Bind(NominalScale, 1), anyScale: true).Reach;
        _ = new RuleSet(_selection, Bind(NominalScale, 1), anyScale: true);
    }

    internal override double Reach { get; }

    internal override async ValueTask<Drawing> LoadAsync(ViewLayer layer, Viewport viewport, CancellationToken cancellation)
    {
        var binding = Bind(viewport.ScaleDenominator, viewport.DpiScale);
        var rules = new RuleSet(_rules, binding);
        var selection = layer.Selection is null ? null : new RuleSet(_selection, binding);
        bool withTable = binding.Varying > 0 || layer.Filter != null || selection != null;
        var pages = rules.Passes.Length == 0 && selection is null ? [] : await LoadPagesAsync(viewport, Math.Max(rules.Reach, selection?.Reach ?? 0), withTable, cancellation);
        var filter = FilterOf(layer);
        return new VectorDrawing(new(pages, viewport, filter), rules, _style)
        {
            Selected = selection is null ? null : new VectorDrawing(
                new(pages, viewport, (in feature) => layer.Selection!.Contains(feature.Id) && (filter is null || filter(feature).IsTrue)), selection, _style with { Opacity = 1 }),
        };
    }

    internal override async ValueTask<IReadOnlyList<FeatureInfo>> QueryAsync(ViewLayer layer, Viewport viewport, Xy pixel, int limit, CancellationToken cancellation)
    {
        var rules = new RuleSet(_rules, Bind(viewport.ScaleDenominator, viewport.DpiScale));
        if (rules.Passes.Length == 0) return [];
        var pages = await LoadPagesAsync(viewport.Crop((int)pixel.X, (int)pixel.Y, 1, 1), rules.Reach + Symbol.LeastHitRadius * viewport.DpiScale, withTable: true, cancellation);
        return
        [
            .. new VectorDrawing(new(pages, viewport, FilterOf(layer)), rules, _style).Find(pixel, limit, cancellation).Select(feature =>
                new FeatureInfo(feature.Id, [.. _source.Fields.Select((name, field) => KeyValuePair.Create(name, feature[field].Boxed))])
                {
                    Geometry = Geometries.Map(Geometries.Of(feature.Table!.Shapes, feature.Index), Transform.Between(_source.Crs, Crs.Wgs84).Apply),
                }),
        ];
    }

    internal override ValueTask<IReadOnlyList<LegendRow>> LoadLegendAsync(double? scale, CancellationToken cancellation) => new(
    [
        .. RuleLegend.Rows(_rules.Where(rule => scale is null || new ScaleRange(rule.MinScale, rule.MaxScale).Contains(scale.Value)),
            dpiScale => Bind(scale ?? NominalScale, dpiScale), _source.GeometryDimension, _style.Opacity),
    ]);

    private StyleBinding Bind(double scale, double dpiScale) => new(_resources, scale, dpiScale, _style.Antialias);

    private Evaluator? FilterOf(ViewLayer layer) => layer.Filter is null ? null : Compiler.Bind(layer.Filter, _source);

    private ValueTask<LoadedPage[]> LoadPagesAsync(Viewport view, double margin, bool withTable, CancellationToken cancellation)
    {
        var area = view.Grow((int)Math.Ceiling(margin)).Bounds;
        return area.Width / view.Crs.WorldWidth > MostWorlds
            ? throw new ViewLimitException($"A view with vector layers may repeat the world at most {MostWorlds} times.")
            : _loader.LoadAsync(view.Crs, area, FeatureLoader.BandOf(view), withTable, cancellation);
    }
}
