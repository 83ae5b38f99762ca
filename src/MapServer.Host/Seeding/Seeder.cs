using MapServer.Host.Maps;
using MapServer.Host.Requests;
using MapServer.Host.Sites;
using MapServer.Rendering.Loading;
using MapServer.Rendering.Views;

namespace MapServer.Host.Seeding;

/// <summary>Draws tiles in parallel, and stores them in a target.</summary>
/// <param name="restart">Whether to draw even the tiles that the target has already.</param>
internal sealed class Seeder(Site site, TileSeries series, SeedTarget target, bool restart)
{
    private const int TilesAtOncePerCore = 2;

    private long _drawnCount;

    /// <summary>How many tiles were drawn and stored, not counting those that were there already.</summary>
    public long DrawnCount => Interlocked.Read(ref _drawnCount);

    /// <summary>Seeds the tiles. If one fails, the run ends, and those that were drawn so far are kept.</summary>
    public async Task RunAsync(IEnumerable<TileIndex> tiles, Action onTileDone, CancellationToken cancellation)
    {
        var options = new ParallelOptions
        {
            MaxDegreeOfParallelism = TilesAtOncePerCore * Environment.ProcessorCount,
            CancellationToken = cancellation,
        };
        try
        {
            await Parallel.ForEachAsync(tiles, options, SeedTileAsync);
        }
        finally
        {
            target.Flush();
        }

        async ValueTask SeedTileAsync(TileIndex tile, CancellationToken token)
        {
            bool isStored = !restart && await target.HasAsync(tile);
            if (!isStored)
                await DrawAndStoreAsync(tile, token);
            onTileDone();
        }
    }

    /// <summary>Throws if a tile lacks a layer or shows an old copy of one. Such a tile is never stored.</summary>
    private static void RequireComplete(MapOutcome outcome)
    {
        if (outcome.Skipped.Count > 0)
            throw outcome.Skipped[0];
        if (outcome.Stale.Count > 0)
            throw new LayerException(outcome.Stale[0], new SourceException("Its source could not be renewed."));
    }

    private async ValueTask DrawAndStoreAsync(TileIndex tile, CancellationToken cancellation)
    {
        var answer = await TileRenderer.RenderAsync(site, series, tile, new RequestScope(cancellation));
        RequireComplete(answer.Outcome);
        await target.AddAsync(tile, answer.Tile);
        Interlocked.Increment(ref _drawnCount);
    }
}
