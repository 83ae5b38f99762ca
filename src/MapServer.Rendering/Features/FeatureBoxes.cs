using System.Runtime.CompilerServices;

namespace MapServer.Rendering.Features;

/// <summary>The box around each feature of some <see cref="Shapes"/>.</summary>
/// <param name="boxes">The boxes, or null if each feature is one point, which is then its own box.</param>
internal readonly struct FeatureBoxes(Box[]? boxes, Xy[] points)
{
    public int Length => boxes?.Length ?? points.Length;

    public Box this[int feature]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            if (boxes != null)
                return boxes[feature];
            var point = points[feature];
            return new Box(point.X, point.Y, point.X, point.Y);
        }
    }
}
