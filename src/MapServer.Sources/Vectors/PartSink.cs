using MapServer.Rendering.Features;

namespace MapServer.Sources.Vectors;

/// <summary>Receives the parts of a geometry as a reader finds them.</summary>
internal delegate void PartSink(PartKind kind, ReadOnlySpan<Xy> points);
