using MapServer.Rendering.Rasters;

namespace MapServer.Rendering.Warping;

/// <summary>Picks the coarsest level that gives a view pixel at least <paramref name="LeastFactor"/> raster pixels, by area.</summary>
/// <param name="Fixed">A level to take whatever the factor.</param>
internal readonly record struct LevelChoice(double LeastFactor, int? Fixed = null)
{
    public int For(IReadOnlyList<RasterLevel> levels, in Patch toSource)
    {
        if (Fixed is { } given)
            return Math.Min(given, levels.Count - 1);
        double footprint = Footprint(toSource[1], toSource[3]);
        int level = levels.Count - 1;

        // Overviews of odd sizes and rounded boxes miss a whole factor by a hair.
        while (level > 0 && !(footprint >= 0.98 * LeastFactor * Math.Abs(levels[level].PixelToMap.Determinant)))
            level--;
        return level;
    }

    /// <summary>
    /// The source area under a view pixel. Near a pole a pixel is far longer one way than the other; only twice its
    /// short side then counts as its length, or the map would blur along the short side.
    /// </summary>
    private static double Footprint(Xy stepX, Xy stepY)
    {
        double area = Math.Abs(stepX.Cross(stepY)),
            sum = stepX.Dot(stepX) + stepY.Dot(stepY);
        double longSquared = (sum + Math.Sqrt(Math.Max(0, sum * sum - 4 * area * area))) / 2;
        return area == 0 ? 0 : Math.Min(area, 2 * area * area / longSquared);
    }
}
