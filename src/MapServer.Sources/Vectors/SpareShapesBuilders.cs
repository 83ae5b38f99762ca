using System.Collections.Concurrent;
using MapServer.Rendering.Features;

namespace MapServer.Sources.Vectors;

/// <summary>
/// Keeps the builders that pages were read with. A new one leaves twice the page's size as garbage while it grows.
/// Thread-safe.
/// </summary>
internal static class SpareShapesBuilders
{
    private const long MaxKeptBytes = 512 << 10;

    private static readonly ConcurrentBag<ShapesBuilder> Spares = [];

    public static ShapesBuilder Take() => Spares.TryTake(out var builder) ? builder : new ShapesBuilder();

    /// <summary>Builds the shapes, and takes the builder back. The caller must not use it again.</summary>
    public static Shapes Finish(ShapesBuilder builder)
    {
        var shapes = builder.Build();
        if (shapes.Bytes <= MaxKeptBytes)
        {
            builder.Clear();
            Spares.Add(builder);
        }
        return shapes;
    }
}
