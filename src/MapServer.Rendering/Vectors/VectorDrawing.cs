using MapServer.Rendering.Drawings;
using MapServer.Rendering.Pixels;
using MapServer.Rendering.Rasterizing;
using MapServer.Rendering.Styles;

namespace MapServer.Rendering.Vectors;

/// <summary>Paints loaded features by their rules.</summary>
internal sealed class VectorDrawing(ViewFeatures features, RuleSet rules, Style style) : Drawing
{
    /// <summary>The source's order jumps between pages, so points are fetched this many features ahead.</summary>
    private const int PrefetchDistance = 2;

    /// <summary>The highlight of the selected features, which is drawn above all layers.</summary>
    public Drawing? Selected { get; init; }

    public override void Paint(Strip strip, CancellationToken cancellation)
    {
        if (rules.Passes.Length == 0)
            return;

        var stripView = features.View.Crop(0, strip.Top, strip.Width, strip.Height);
        var areaInReach = stripView.Grow((int)Math.Ceiling(rules.Reach)).Bounds;
        using var found = features.Within(areaInReach, ordered: false, cancellation);
        cancellation.ThrowIfCancellationRequested();
        if (found.Count == 0)
            return;

        var toPixels = stripView.PixelToMap.Invert();
        using var specks = new Specks(features, rules, strip, toPixels);
        if (style.Antialias)
            specks.TakeFrom(found, cancellation);

        // The edge pixels of fills round differently in another order, which would show where tiles meet.
        bool hasFills = rules.Symbols.Any(symbol => symbol is FillSymbol);
        bool orderMatters = hasFills || !rules.Passes.All(LooksTheSameInAnyOrder);
        if (orderMatters)
            features.SortInSourceOrder(found.Span);

        // A translucent layer is faded as a whole, and fills need a layer to blend their edges in.
        bool needsOwnLayer = style.Opacity < 1 || hasFills;
        using var canvas = new VectorCanvas(strip, style.Antialias, needsOwnLayer) { Origin = toPixels.Origin };
        foreach (var (index, pass) in rules.Passes.Index())
            PaintPass(canvas, pass, found.Span, specks.LayerOf(index), toPixels, cancellation);
        canvas.Finish(style.Opacity);
    }

    public override void PaintSelection(Strip strip, CancellationToken cancellation) =>
        Selected?.Paint(strip, cancellation);

    private static bool LooksTheSameInAnyOrder(ActiveRule[] pass)
    {
        bool hasOneSymbol = pass.Length == 1 && pass[0].Symbols.Length == 1;
        return hasOneSymbol && pass[0].Symbols[0].IsUniform;
    }

    private void PaintPass(
        VectorCanvas canvas,
        ActiveRule[] pass,
        ReadOnlySpan<FeatureCopy> copies,
        SpeckLayer? specks,
        in Affine toPixels,
        CancellationToken cancellation
    )
    {
        var passSymbols = new PassSymbols(pass, features.PageCount, features.View.ScaleDenominator);
        for (int i = 0; i < copies.Length; i++)
        {
            cancellation.ThrowIfCancellationRequested();
            if (i + PrefetchDistance < copies.Length)
                features.PrefetchPoints(copies[i + PrefetchDistance]);

            var copy = copies[i];
            specks?.PaintBefore(features.NumberOf(copy), canvas);
            var feature = features.FeatureOf(copy);
            var shape = features.Place(copy, toPixels);
            foreach (var symbol in passSymbols.Of(feature, copy.Page))
                symbol.Draw(canvas, shape, feature);
        }
        specks?.PaintRest(canvas);
    }
}
