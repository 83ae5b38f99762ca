using System.Runtime.CompilerServices;
using MapServer.Rendering.Pixels;
using MapServer.Rendering.Rasterizing;

namespace MapServer.Rendering.Vectors;

/// <summary>
/// The specks of one strip: the areas of at most a few pixels that are only filled. They are added up in a
/// <see cref="SpeckLayer"/> for each pass, and need no sorting. Whether a feature is a speck depends only on itself and
/// the scale, so tiles agree. Not thread-safe.
/// </summary>
internal sealed class Specks(ViewFeatures features, RuleSet rules, Strip strip, Affine toPixels) : IDisposable
{
    /// <summary>An area with a hatch or a pattern is a speck only if it is too small to show one.</summary>
    private const double MaxTexturedSidePixels = 0.5;

    private readonly SpeckLayer?[] _layersByPass = new SpeckLayer?[rules.Passes.Length];

    private readonly PassSymbols[] _symbolsByPass = Array.ConvertAll(rules.Passes, pass => new PassSymbols(
        pass,
        features.PageCount,
        features.View.ScaleDenominator
    ));

    /// <summary>The colour of the current feature in each pass.</summary>
    private readonly uint[] _colorsByPass = new uint[rules.Passes.Length];

    /// <summary>The specks of a pass, or null if it has none.</summary>
    public SpeckLayer? LayerOf(int pass) => _layersByPass[pass];

    /// <summary>Takes the specks out of a list of features. The others keep their order.</summary>
    public void TakeFrom(PooledList<FeatureCopy> copies, CancellationToken cancellation)
    {
        if (!CanHaveSpecks(rules))
            return;

        var all = copies.Span;
        int keptCount = 0;
        foreach (var copy in all)
        {
            cancellation.ThrowIfCancellationRequested();
            if (TryAdd(copy))
                continue;
            all[keptCount] = copy;
            keptCount++;
        }
        copies.Count = keptCount;
    }

    public void Dispose()
    {
        foreach (var layer in _layersByPass)
            layer?.Dispose();
    }

    /// <summary>Whether some rule only fills, and no rule gives every feature a stroke or a marker.</summary>
    private static bool CanHaveSpecks(RuleSet rules)
    {
        bool anyOnlyFills = false;
        foreach (var rule in rules.Passes.SelectMany(pass => pass))
        {
            bool onlyFills = rule.Symbols is [FillSymbol];
            bool takesEveryFeature = rule.Filter is null && rule.RivalFilters.Length == 0;
            if (takesEveryFeature && !onlyFills)
                return false;
            anyOnlyFills |= onlyFills;
        }
        return anyOnlyFills;
    }

    /// <summary>The width and height in pixels of the box around a box of the map, which may be turned.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Xy SizeInPixels(in Box box) =>
        new(
            Math.Abs(toPixels.StepX.X) * box.Width + Math.Abs(toPixels.StepY.X) * box.Height,
            Math.Abs(toPixels.StepX.Y) * box.Width + Math.Abs(toPixels.StepY.Y) * box.Height
        );

    private bool TryAdd(FeatureCopy copy)
    {
        var mapBox = features.BoxOf(copy);
        var size = SizeInPixels(mapBox);
        double side = double.MaxNative(size.X, size.Y);
        if (side > SpeckCoverage.MaxSidePixels)
            return false;

        var shape = features.Place(copy, toPixels);
        var center = shape.ToPixels.Apply(mapBox.Center);
        if (!TryFindColors(copy, center, side))
            return false;

        var box = new Box(center.X, center.Y, center.X, center.Y).Inflate(size.X / 2, size.Y / 2);
        for (int pass = 0; pass < _colorsByPass.Length; pass++)
        {
            if (_colorsByPass[pass] == 0)
                continue;
            ref var layer = ref _layersByPass[pass];
            layer ??= new SpeckLayer(strip.Width, strip.Height);
            layer.Add(shape, box, _colorsByPass[pass], features.NumberOf(copy));
        }
        return true;
    }

    /// <summary>Stacks a feature's fills into one colour for each pass. Fails if it has any other symbol.</summary>
    /// <param name="center">The middle of the feature, in pixels.</param>
    /// <param name="side">The longer side of the feature's box, in pixels.</param>
    private bool TryFindColors(FeatureCopy copy, Xy center, double side)
    {
        var feature = features.FeatureOf(copy);
        for (int pass = 0; pass < _colorsByPass.Length; pass++)
        {
            uint color = 0;
            foreach (var symbol in _symbolsByPass[pass].Of(feature, copy.Page))
            {
                if (symbol is not FillSymbol fill || (fill.HasTexture && side > MaxTexturedSidePixels))
                    return false;

                // Textures start at the map's origin.
                var inTexture = new Xy(Math.Floor(center.X), Math.Floor(center.Y)) - toPixels.Origin;
                color = Blend.Over(fill.ColorAt(inTexture, feature), color);
            }
            _colorsByPass[pass] = color;
        }
        return true;
    }
}
