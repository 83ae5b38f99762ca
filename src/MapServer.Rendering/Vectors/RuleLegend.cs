using MapServer.Rendering.Columns;
using MapServer.Rendering.Contracts;
using MapServer.Rendering.Features;
using MapServer.Rendering.Rasterizing;
using MapServer.Rendering.Styles;
using SkiaSharp;

namespace MapServer.Rendering.Vectors;

/// <summary>Draws each rule on a sample shape. Rules with the same title, filter and scales share a row.</summary>
internal static class RuleLegend
{
    private const float MaxRowHeightPixels = 64;
    private const float MarkerPaddingPixels = 2;
    private const double PlainDpiScale = 1;

    // The sample shapes lie in the unit square.
    private static readonly Xy[] SamplePoint = [new(0.5, 0.5)];
    private static readonly Xy[] SampleLine = [new(0.1, 0.5), new(0.9, 0.5)];
    private static readonly Xy[] SampleArea = [new(0.1, 0.15), new(0.9, 0.15), new(0.9, 0.85), new(0.1, 0.85)];

    /// <param name="bindAtDpiScale">Gives a binding for a DPI scale.</param>
    /// <param name="dimension">The dimension of the source's geometry, or null if that is mixed.</param>
    public static IEnumerable<LegendRow> Rows(
        IEnumerable<Rule> rules,
        Func<double, StyleBinding> bindAtDpiScale,
        int? dimension,
        double opacity
    )
    {
        var rows = rules
            .Where(RuleSet.HasSymbol)
            .GroupBy(rule => (rule.Title, rule.Filter?.Written, rule.Else, rule.MinScale, rule.MaxScale));
        foreach (var row in rows)
        {
            Rule[] rowRules = [.. row];
            var sample = SampleFeature(dimension ?? GuessDimension(rowRules));
            float side = SideForMarkers(rowRules, bindAtDpiScale(PlainDpiScale), sample);

            void DrawSymbol(SKCanvas canvas, SKRect box) =>
                Draw(canvas, box, rowRules, bindAtDpiScale(canvas.TotalMatrix.ScaleX), sample, opacity);

            yield return new LegendRow(TitleOf(rowRules[0]), DrawSymbol) { LeastSize = new SKSize(side, side) };
        }
    }

    private static string TitleOf(Rule rule)
    {
        if (rule.Title != null)
            return rule.Title;
        if (rule.Else)
            return "Other";
        return rule.Filter?.Written ?? "";
    }

    /// <summary>The kind of geometry that some rules seem to be meant for.</summary>
    private static int GuessDimension(Rule[] rules)
    {
        if (rules.Any(rule => rule.Fill != null))
            return GeometryDimensions.Areas;
        if (rules.Any(rule => rule.Stroke != null))
            return GeometryDimensions.Lines;
        return GeometryDimensions.Points;
    }

    /// <summary>The side, in pixels, of a square that has room for the tallest marker of some rules.</summary>
    private static float SideForMarkers(Rule[] rules, StyleBinding binding, Feature sample)
    {
        var symbols = new RuleSet(rules, binding, anyScale: true).Symbols;
        double tallest = symbols.Max(symbol => symbol is MarkerSymbol marker ? marker.For(sample).Bounds.Height : 0);
        return Math.Min(MaxRowHeightPixels, MathF.Ceiling((float)tallest + MarkerPaddingPixels));
    }

    /// <summary>A feature without attributes, so that values which come from attributes show their fallbacks.</summary>
    private static Feature SampleFeature(int dimension)
    {
        var shapes = new ShapesBuilder();
        if (dimension == GeometryDimensions.Areas)
            shapes.AddPart(PartKind.Shell, SampleArea);
        else if (dimension == GeometryDimensions.Lines)
            shapes.AddPart(PartKind.Line, SampleLine);
        else
            shapes.AddPart(PartKind.Points, SamplePoint);
        shapes.EndFeature();

        var table = new FeatureTable(numbers: [0], shapes.Build(), ids: Column.OfNulls, columns: []);
        return new Feature(table, Index: 0, Scale: 0);
    }

    /// <summary>Paints the sample as a map would, on a surface of its own, and copies that into the legend.</summary>
    private static void Draw(
        SKCanvas target,
        SKRect box,
        Rule[] rules,
        StyleBinding binding,
        Feature sample,
        double opacity
    )
    {
        int width = (int)Math.Ceiling(box.Width * binding.DpiScale);
        int height = (int)Math.Ceiling(box.Height * binding.DpiScale);
        using var surface = new Surface(width, height, Color.Transparent);

        using (var canvas = new VectorCanvas(surface.Whole, binding.Antialias, useSeparateLayer: true))
        {
            var unitSquareToPixels = new Affine(Origin: default, StepX: new Xy(width, 0), StepY: new Xy(0, height));
            var shape = new PlacedShape(sample.Table!.Shapes, sample.Index, unitSquareToPixels);
            var feature = sample with { Scale = binding.Scale };
            foreach (var symbol in new RuleSet(rules, binding, anyScale: true).Symbols)
                symbol.Draw(canvas, shape, feature);
            canvas.Finish(opacity);
        }

        using var image = SKImage.FromPixelCopy(surface.SkiaInfo, surface.Address);
        target.DrawImage(image, box, new SKSamplingOptions(SKFilterMode.Nearest));
    }
}
