namespace MapServer.Host.Requests;

/// <summary>All that the tiles of one pyramid have in common, however they are asked for. Immutable.</summary>
internal sealed class TileSeries
{
    public required TileGrid Grid { get; init; }

    /// <summary>The request for one tile of the series. The others differ from it only in their box.</summary>
    public required MapRequest SampleRequest { get; init; }

    /// <summary>A fingerprint of the data, the styles and the settings. It is the same on every replica.</summary>
    public required string ContentFingerprint { get; init; }

    /// <summary>The cache key: a fingerprint of <see cref="ContentFingerprint"/> and the renderer's version.</summary>
    public required string Key { get; init; }

    /// <summary>
    /// How long the server may reuse a cached tile whose data can change without notice; null if no layer has such
    /// data.
    /// </summary>
    public required TimeSpan? Lifetime { get; init; }

    /// <summary>How long clients may keep a tile.</summary>
    public required TimeSpan MaxAge { get; init; }

    /// <summary>Whether the tiles may be kept in the response cache.</summary>
    public required bool IsCached { get; init; }

    /// <summary>Checks a client's numbers against the grid, and makes an index of them.</summary>
    /// <exception cref="RequestException">The tile is outside the grid.</exception>
    public TileIndex Require(long zoom, long column, long row)
    {
        int levelCount = Grid.UnitsPerPixel.Count;
        if (zoom < 0 || zoom >= levelCount)
            throw OutsideGrid("TileMatrix", $"its levels go from 0 to {levelCount - 1}");

        int level = (int)zoom;
        if (Grid.Contains(level, column, row))
            return new TileIndex(level, column, row);

        long lastColumn = Grid.Columns(level) - 1;
        long lastRow = Grid.Rows(level) - 1;
        string parameter = column < 0 || column > lastColumn ? "TileCol" : "TileRow";
        throw OutsideGrid(
            parameter,
            $"at level {zoom}, columns go from 0 to {lastColumn} and rows from 0 to {lastRow}"
        );
    }

    public MapRequest RequestFor(TileIndex tile)
    {
        var box = Grid.TileBox(tile.Zoom, tile.Column, tile.Row);
        var sample = SampleRequest.Viewport;
        var viewport = Viewport.Of(Grid.Crs, box, sample.Width, sample.Height, dpiScale: sample.DpiScale);
        return SampleRequest with { Viewport = viewport };
    }

    private static RequestException OutsideGrid(string parameter, string range) =>
        new(StatusCodes.Status404NotFound, "TileOutOfRange", $"The tile is outside the grid: {range}.")
        {
            Parameter = parameter,
        };
}
