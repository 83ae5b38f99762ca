using MapServer.Host.Tiles;

namespace MapServer.Host.Caching;

/// <summary>An order to forget tiles.</summary>
/// <param name="Number">Rises with each purge. It starts from the time, so that it also rises across restarts and replicas.</param>
/// <param name="Layers">Those with a source; null for all.</param>
/// <param name="Degrees">West, south, east and north; null for everywhere.</param>
internal sealed record Purge(long Number, string[]? Layers, double[]? Degrees, int FirstZoom, int LastZoom)
{
    /// <summary>Symbols and labels reach beyond their features, so a tile near the box goes too.</summary>
    public bool Covers(TileSeries series, TileIndex tile) =>
        tile.Zoom >= FirstZoom
        && tile.Zoom <= LastZoom
        && (Layers is null || series.Like.Layers.Any(layer => Layers.Contains(layer.Name)))
        && (
            Degrees is not [var west, var south, var east, var north]
            || series.Grid.TileBox(tile.Zoom, tile.Column, tile.Row) is var box
                && Extents
                    .ToGeographic(series.Grid.Crs, box.Inflate(box.Width * 0.999, box.Height * 0.999))
                    ?.Intersect(new(west, south, east, north)) != null
        );
}

/// <summary>
/// The purges so far. Nothing is deleted for one: a tile is compared with the purges since it was drawn when it is next
/// read. So a purge costs the same for any number of tiles, and also catches those that were being drawn. Thread-safe.
/// </summary>
internal sealed class PurgeLog
{
    private const int MostKept = 256;
    private readonly Lock _lock = new();
    private volatile Purge[] _all = [];

    /// <summary>Told of each purge that is new to this replica.</summary>
    public event Action<Purge>? Added;

    /// <summary>Oldest first.</summary>
    public IReadOnlyList<Purge> All => _all;

    public long Last => _all is [.., var last] ? last.Number : 0;

    public bool Forgets(TileSeries series, TileIndex tile, long since)
    {
        var all = _all;
        for (int i = all.Length - 1; i >= 0 && all[i].Number > since; i--)
        {
            if (all[i].Covers(series, tile))
                return true;
        }
        return false;
    }

    /// <summary>When the log is full, its older half becomes one purge of everything.</summary>
    public void Add(Purge purge)
    {
        lock (_lock)
        {
            if (
                _all is [{ Layers: null, Degrees: null, FirstZoom: 0, LastZoom: int.MaxValue } total, ..]
                    && purge.Number <= total.Number
                || _all.Any(known => known.Number == purge.Number)
            )
            {
                return;
            }

            Added?.Invoke(purge);
            Purge[] all = [.. _all.Append(purge).OrderBy(own => own.Number)];
            _all =
                all.Length <= MostKept
                    ? all
                    : [new(all[MostKept / 2].Number, null, null, 0, int.MaxValue), .. all[(MostKept / 2 + 1)..]];
        }
    }

    public long NextNumber(DateTimeOffset now) =>
        Math.Max(Last + 1, now.ToUnixTimeMilliseconds() * 1000 + Random.Shared.Next(1000));
}
