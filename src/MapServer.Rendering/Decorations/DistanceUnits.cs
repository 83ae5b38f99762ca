namespace MapServer.Rendering.Decorations;

/// <summary>The systems of units that a scale bar can use.</summary>
public enum DistanceUnits
{
    Metric,
    Imperial,
    Nautical,
}
