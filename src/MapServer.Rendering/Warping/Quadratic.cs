namespace MapServer.Rendering.Warping;

/// <summary>The curve Constant + Linear * s + Square * s².</summary>
internal readonly record struct Quadratic(Xy Constant, Xy Linear, Xy Square)
{
    /// <summary>Finds the curve that has the given positions where s is -step, 0 and +step.</summary>
    public static Quadratic Through(Xy before, Xy middle, Xy after, double step)
    {
        var linear = (after - before) * (0.5 / step);
        var square = (after - middle + (before - middle)) * (0.5 / (step * step));
        return new Quadratic(middle, linear, square);
    }
}
