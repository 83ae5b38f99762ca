using MapServer.Rendering.Features;
using MapServer.Rendering.Legends;
using MapServer.Rendering.Rasterizing;
using MapServer.Rendering.Styles;
using SkiaSharp;

namespace MapServer.Rendering.Vectors;

/// <summary>Draws each rule on a sample shape. Rules with the same title, filter and scales share a row.</summary>
internal static class RuleLegend
{
    private const float TallestRow = 64;

    /// <param name="bind">Gives a binding for a DPI scale.</param>
    /// <param name="dimension">Of the source's geometry, if it has only one.</param>
    public static IEnumerable<LegendRow> Rows(
        IEnumerable<Rule> rules,
        Func<double, StyleBinding> bind,
        int? dimension,
        double opacity
    ) =>
        from rule in rules
        where rule is not { Fill: null, Stroke: null, Marker: null }
        group rule by (rule.Title, Filter: rule.Filter?.Written, rule.Else, rule.MinScale, rule.MaxScale) into row
        let sample = Sample(
            dimension
                ?? (
                    row.Any(rule => rule.Fill != null) ? 2
                    : row.Any(rule => rule.Stroke != null) ? 1
                    : 0
                )
        )
        let tallest = new RuleSet([.. row], bind(1), anyScale: true).Symbols.Max(symbol =>
            symbol is MarkerSymbol marker ? marker.For(sample).Bounds.Height : 0
        )
        let side = Math.Min(TallestRow, MathF.Ceiling((float)tallest + 2))
        select new LegendRow(row.Key.Title ?? (row.Key.Else ? "Other" : row.Key.Filter ?? ""), (canvas, box) =>
            Draw(canvas, box, [.. row], bind, sample, opacity)
        )
        {
            LeastSize = new(side, side),
        };

    /// <summary>A feature without attributes in the unit square, so that values from attributes show their fallbacks.</summary>
    private static Feature Sample(int dimension)
    {
        var shapes = new ShapesBuilder();
        if (dimension == 2)
            shapes.AddPart(PartKind.Shell, [new(0.1, 0.15), new(0.9, 0.15), new(0.9, 0.85), new(0.1, 0.85)]);
        else
            shapes.AddPart((PartKind)dimension, dimension == 1 ? [new(0.1, 0.5), new(0.9, 0.5)] : [new(0.5, 0.5)]);
        shapes.EndFeature();
        return new(
            new(
                shapes.Build(),
                [0],
                null,
                [
                    [],
                ]
            ),
            0,
            0
        );
    }

    private static void Draw(
        SKCanvas target,
        SKRect box,
        Rule[] rules,
        Func<double, StyleBinding> bind,
        Feature sample,
        double opacity
    )
    {
        var binding = bind(target.TotalMatrix.ScaleX);
        using var surface = new Surface(
            (int)Math.Ceiling(box.Width * binding.DpiScale),
            (int)Math.Ceiling(box.Height * binding.DpiScale),
            Color.Transparent
        );
        using (var canvas = new VectorCanvas(surface.Whole, binding.Antialias, ownLayer: true))
        {
            var shape = new PlacedShape(
                sample.Table!.Shapes,
                0,
                new(default, new(surface.Width, 0), new(0, surface.Height))
            );
            foreach (var symbol in new RuleSet(rules, binding, anyScale: true).Symbols)
                symbol.Draw(canvas, shape, sample with { Scale = binding.Scale });
            canvas.Finish(opacity);
        }
        using var image = SKImage.FromPixelCopy(surface.SkiaInfo, surface.Address);
        target.DrawImage(image, box, new SKSamplingOptions(SKFilterMode.Nearest));
    }
}
