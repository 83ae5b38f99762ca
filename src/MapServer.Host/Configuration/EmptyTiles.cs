namespace MapServer.Host.Configuration;

/// <summary>The reply for a tile that shows nothing. Each value is its HTTP status.</summary>
internal enum EmptyTiles
{
    Image = 200,
    NoContent = 204,
    NotFound = 404,
}
