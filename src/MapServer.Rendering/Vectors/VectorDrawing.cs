using MapServer.Rendering.Features;
using MapServer.Rendering.Pixels;
using MapServer.Rendering.Rasterizing;
using MapServer.Rendering.Styles;
using MapServer.Rendering.Views;

namespace MapServer.Rendering.Vectors;

/// <summary>Paints loaded features by their rules, and finds them under a pixel.</summary>
internal sealed class VectorDrawing(ViewFeatures features, RuleSet rules, Style style) : Drawing
{
    /// <summary>Drawn above all layers.</summary>
    public Drawing? Selected { get; init; }

    public override void Paint(Strip strip, CancellationToken cancellation)
    {
        if (rules.Passes.Length == 0)
            return;
        bool ownLayer = style.Opacity < 1 || rules.Symbols.Any(symbol => symbol is FillSymbol);
        bool ordered = !rules.Passes.All(pass => pass is [{ Symbols: [{ IsUniform: true }] }]);
        var view = features.View.Crop(0, strip.Top, strip.Width, strip.Height);
        var toPixels = view.PixelToMap.Invert();
        using var found = features.Within(view.Grow((int)Math.Ceiling(rules.Reach)).Bounds, ordered, cancellation);
        cancellation.ThrowIfCancellationRequested();
        if (found.Count == 0)
            return;

        using var canvas = new VectorCanvas(strip, style.Antialias, ownLayer) { Origin = toPixels.Origin };
        foreach (var pass in rules.Passes)
        {
            foreach (var copy in found.Span)
            {
                cancellation.ThrowIfCancellationRequested();
                var (feature, shape) = (features.FeatureOf(copy), features.Place(copy, toPixels));
                foreach (var rule in pass)
                {
                    if (!rule.Matches(feature))
                        continue;
                    foreach (var symbol in rule.Symbols)
                        symbol.Draw(canvas, shape, feature);
                }
            }
        }
        canvas.Finish(style.Opacity);
    }

    public override void PaintSelection(Strip strip, CancellationToken cancellation) =>
        Selected?.Paint(strip, cancellation);

    /// <summary>What is drawn at a position, topmost first, and after that the thin lines and small markers that are very near.</summary>
    /// <param name="shown">The ids of the features whose decluttered markers were placed; null if all are drawn.</param>
    public List<Feature> Find(Xy pixel, int limit, HashSet<string>? shown, CancellationToken cancellation)
    {
        var view = features.View;
        double slack = Symbol.LeastHitRadius * view.DpiScale;
        var toPixels = view.PixelToMap.Invert();
        using var near = features.Within(
            view.PixelToMap.Apply(Box.Around(pixel).Inflate(rules.Reach + slack, rules.Reach + slack)),
            ordered: true,
            cancellation
        );
        List<Feature> found = [];
        foreach (double radius in (double[])[0.5, slack])
        {
            foreach (var pass in Enumerable.Reverse(rules.Passes))
            {
                for (int i = near.Count - 1; i >= 0 && found.Count < limit; i--)
                {
                    cancellation.ThrowIfCancellationRequested();
                    var (feature, shape) = (features.FeatureOf(near[i]), features.Place(near[i], toPixels));
                    bool Covers(Symbol symbol) =>
                        (symbol is not MarkerSymbol { IsDecluttered: true } || shown?.Contains(feature.Id) != false)
                        && symbol.Covers(pixel, shape, feature, radius);
                    if (pass.Any(rule => rule.Matches(feature) && rule.Symbols.Any(Covers)) && !found.Contains(feature))
                        found.Add(feature);
                }
            }
        }
        return found;
    }
}
