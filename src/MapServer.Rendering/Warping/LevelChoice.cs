using MapServer.Rendering.Rasters;

namespace MapServer.Rendering.Warping;

/// <summary>Picks the coarsest level of a raster that is fine enough for a part of the view.</summary>
/// <param name="MinFactor">How many raster pixels each view pixel must have at least, by area.</param>
/// <param name="FixedLevel">A level to take whatever the factor.</param>
internal readonly record struct LevelChoice(double MinFactor, int? FixedLevel = null)
{
    /// <summary>
    /// A level may fall short of the factor by 2%, because odd sizes and rounded boxes make overviews just miss it.
    /// </summary>
    private const double Leniency = 0.98;

    /// <summary>Returns the index of the level for the pixels around the centre of a patch.</summary>
    public int For(IReadOnlyList<RasterLevel> levels, in Patch toSource)
    {
        if (FixedLevel is { } fixedLevel)
            return Math.Min(fixedLevel, levels.Count - 1);

        double footprint = Footprint(toSource.StepX, toSource.StepY);
        int level = levels.Count - 1;
        while (level > 0 && !IsFineEnough(levels[level], footprint))
            level--;
        return level;
    }

    private bool IsFineEnough(RasterLevel level, double footprint)
    {
        double rasterPixelArea = Math.Abs(level.PixelToMap.Determinant);
        double minFootprint = Leniency * MinFactor * rasterPixelArea;
        return footprint >= minFootprint;
    }

    /// <summary>
    /// The source area under a view pixel. Near a pole a pixel is far longer one way than the other; only twice its
    /// short side then counts as its length, or the map would blur along the short side.
    /// </summary>
    private static double Footprint(Xy stepX, Xy stepY)
    {
        double area = Math.Abs(stepX.Cross(stepY));
        if (area == 0)
            return 0;

        // The long and the short side follow from their product, which is the area, and the sum of their squares.
        double sumOfSquares = stepX.Dot(stepX) + stepY.Dot(stepY);
        double discriminant = Math.Max(0, sumOfSquares * sumOfSquares - 4 * area * area);
        double longSideSquared = (sumOfSquares + Math.Sqrt(discriminant)) / 2;

        // The short side is area / long side, so this is the short side times twice itself.
        double cappedArea = 2 * area * area / longSideSquared;
        return Math.Min(area, cappedArea);
    }
}
