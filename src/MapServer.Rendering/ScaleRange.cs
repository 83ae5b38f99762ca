namespace MapServer.Rendering;

/// <summary>Scale denominators from a least one up to, but not including, a greatest. Either may be open.</summary>
internal readonly record struct ScaleRange(double? Min, double? Max)
{
    /// <summary>A scale that falls short of a limit only by a client's rounding counts as having reached it.</summary>
    public bool Contains(double scale) => scale * (1 + 1e-7) is var nudged && !(nudged < Min) && !(nudged >= Max);

    public ScaleRange Intersect(ScaleRange other) =>
        new(Min > other.Min ? Min : other.Min ?? Min, Max < other.Max ? Max : other.Max ?? Max);
}
