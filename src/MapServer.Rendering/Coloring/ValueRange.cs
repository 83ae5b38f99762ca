namespace MapServer.Rendering.Coloring;

/// <summary>The values that a stretch runs between.</summary>
internal readonly record struct ValueRange(double Min, double Max, double Gamma = 1)
{
    /// <summary>Stretches a value to between 0 and 1. Data with a single value lands in the middle.</summary>
    public double Share(double value)
    {
        if (Min == Max)
            return 0.5;
        double share = Math.Clamp((value - Min) / (Max - Min), 0, 1);
        return Gamma == 1 ? share : Math.Pow(share, 1 / Gamma);
    }

    /// <summary>The inverse of <see cref="Share"/>.</summary>
    public double ValueAt(double share) => Min + (Max - Min) * Math.Pow(share, Gamma);
}
