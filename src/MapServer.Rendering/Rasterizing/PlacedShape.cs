using MapServer.Rendering.Features;

namespace MapServer.Rendering.Rasterizing;

/// <summary>A feature's shape, and where it lands on a canvas.</summary>
internal readonly record struct PlacedShape(Shapes Shapes, int Feature, Affine ToPixels);
