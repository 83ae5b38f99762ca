namespace MapServer.Host.Requests;

/// <summary>The place of a tile in its grid. Rows count from the top.</summary>
internal readonly record struct TileIndex(int Zoom, long Column, long Row);
