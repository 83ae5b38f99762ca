using MapServer.Rendering.Vectors;

namespace MapServer.Rendering.Labels;

/// <summary>A marker at its position, with the room that it takes from labels.</summary>
internal sealed record PlacedMarker(MarkerLook Look, Xy Position)
{
    public TurnedBox Box { get; init; } = TurnedBox.Of(Look.Bounds.Offset(Position.X, Position.Y));
}
