using MapServer.Rendering.Rasters;

namespace MapServer.Sources.Mosaics;

/// <summary>A tile set of a mosaic, with its value in each of the mosaic's dimensions.</summary>
internal sealed record Piece(TileSet Tiles, Dictionary<string, double> Values);
