using MapServer.Host.Requests;
using MapServer.Rendering.Views;

namespace MapServer.Host.Caching;

/// <summary>A tile as the response cache gives it, with all that its reply must say about it.</summary>
internal sealed record TileAnswer(CachedTile Tile, TileOrigin Origin, MapOutcome Outcome)
{
    /// <summary>Why an old tile is served.</summary>
    public LayerException? Failure { get; init; }

    /// <summary>An expired tile that stands in for one whose layers failed.</summary>
    public static TileAnswer Stale(CachedTile expired, IReadOnlyList<LayerException> failures)
    {
        var outcome = new MapOutcome { Stale = failures.Select(failure => failure.Layer).ToList() };
        return new TileAnswer(expired, TileOrigin.Stale, outcome) { Failure = failures[0] };
    }
}
