namespace MapServer.Rendering.Contracts;

/// <summary>A feature or a raster cell that a query found.</summary>
internal sealed record FeatureInfo(string? Id, IReadOnlyList<KeyValuePair<string, object?>> Properties)
{
    /// <summary>The feature's shape, in WGS 84 degrees.</summary>
    public NetTopologySuite.Geometries.Geometry? Geometry { get; init; }
}
