using MapServer.Rendering.Expressions;
using MapServer.Rendering.Features;

namespace MapServer.Rendering.Vectors;

/// <summary>A number of a style: fixed for a view, or read from each feature.</summary>
/// <param name="Fixed">The number if it is fixed, and otherwise the fallback for features that have none.</param>
/// <param name="Evaluate">Reads a feature's number, which is then clamped and multiplied. Null if it is fixed.</param>
internal readonly record struct Amount(double Fixed, Evaluator? Evaluate, double Min, double Max, double Factor)
{
    /// <summary>The largest size, whatever the sign, that any feature can get.</summary>
    public double Largest => Evaluate is null ? Math.Abs(Fixed) : Max * Factor;

    public double For(in Feature feature)
    {
        if (Evaluate is null)
            return Fixed;
        double number = Evaluate(feature).Number;
        return double.IsNaN(number) ? Fixed : Math.Clamp(number, Min, Max) * Factor;
    }
}
