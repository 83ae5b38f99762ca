using MapServer.Rendering.Contracts;

namespace MapServer.Host.Queries;

/// <summary>The features that a query found in one layer.</summary>
internal sealed record LayerFeatures(string Layer, IReadOnlyList<FeatureInfo> Features);
