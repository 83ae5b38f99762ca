using System.Runtime.CompilerServices;
using MapServer.Rendering.Columns;
using MapServer.Rendering.Features;

namespace MapServer.Rendering.Expressions;

/// <summary>
/// An expression that is bound to a source. As in SQL, it gives null where an operand is missing or unusable.
/// Thread-safe, and never throws.
/// </summary>
internal delegate Value Evaluator(in Feature feature);

/// <summary>Uses evaluators as filters.</summary>
internal static class Evaluators
{
    /// <summary>Whether a feature passes a filter. Without a filter, every feature does.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool Accepts(this Evaluator? filter, in Feature feature) => filter is null || filter(feature).IsTrue;
}
