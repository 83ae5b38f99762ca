using MapServer.Rendering.Features;
using MapServer.Rendering.Rasterizing;

namespace MapServer.Rendering.Vectors;

/// <summary>Finds the features that are drawn under a pixel, for GetFeatureInfo.</summary>
/// <param name="shownIds">
/// The ids of the features whose decluttered markers were placed, or null if all markers are drawn.
/// </param>
internal sealed class FeaturePicker(ViewFeatures features, RuleSet rules, HashSet<string>? shownIds)
{
    private const double DirectHitRadiusPixels = 0.5;

    /// <summary>
    /// Gives what is drawn at a position, topmost first, and after that the thin lines and small markers that are
    /// very near.
    /// </summary>
    public List<Feature> Find(Xy pixel, int limit, CancellationToken cancellation)
    {
        var view = features.View;
        var toPixels = view.PixelToMap.Invert();
        double nearMissRadius = Symbol.LeastHitRadius * view.DpiScale;
        double reach = rules.Reach + nearMissRadius;
        var areaInReach = view.PixelToMap.Apply(Box.Around(pixel).Inflate(reach, reach));
        using var candidates = features.Within(areaInReach, ordered: true, cancellation);

        List<Feature> found = [];
        double[] radii = [DirectHitRadiusPixels, nearMissRadius];
        foreach (double radius in radii)
        {
            foreach (var pass in Enumerable.Reverse(rules.Passes))
            {
                for (int i = candidates.Count - 1; i >= 0 && found.Count < limit; i--)
                {
                    cancellation.ThrowIfCancellationRequested();
                    var feature = features.FeatureOf(candidates[i]);
                    var shape = features.Place(candidates[i], toPixels);
                    if (IsDrawnAt(pixel, radius, pass, shape, feature) && !found.Contains(feature))
                        found.Add(feature);
                }
            }
        }
        return found;
    }

    private bool IsDrawnAt(Xy pixel, double radius, ActiveRule[] pass, in PlacedShape shape, in Feature feature)
    {
        foreach (var rule in pass)
        {
            if (!rule.Matches(feature))
                continue;
            foreach (var symbol in rule.Symbols)
            {
                if (IsShown(symbol, feature) && symbol.Covers(pixel, shape, feature, radius))
                    return true;
            }
        }
        return false;
    }

    private bool IsShown(Symbol symbol, in Feature feature)
    {
        bool isDecluttered = symbol is MarkerSymbol { IsDecluttered: true };
        return !isDecluttered || shownIds is null || shownIds.Contains(feature.Id);
    }
}
