using MapServer.Host.Requests;
using MapServer.Rendering.Rasters;

namespace MapServer.Host.Seeding;

/// <summary>
/// Lists the tiles of a seed, coarsest level first. They come in square blocks, because neighbouring tiles share their
/// source data and their labels. When a seed is split into shards, the shards take the blocks in turn.
/// </summary>
/// <param name="boxes">The area in the grid's CRS, with a box for each side if it crosses the antimeridian.</param>
/// <param name="shardIndex">The shard whose tiles are listed, counted from 0.</param>
internal sealed class SeedPlan(TileGrid grid, Box[] boxes, int firstZoom, int lastZoom, int shardIndex, int shardCount)
{
    public const long MaxTiles = 1L << 32;
    private const int BlockSideTiles = 8;

    /// <summary>Counts all tiles without listing them, so it is quick even for a plan that is far too large.</summary>
    public double CountTilesOfAllShards() => CoveringRanges().Sum(range => (double)range.Columns * range.Rows);

    public long CountTilesOfShard() => BlocksOfShard().Sum(block => block.Columns * block.Rows);

    /// <summary>Lists the tiles of this shard, block by block.</summary>
    public IEnumerable<TileIndex> Tiles()
    {
        foreach (var block in BlocksOfShard())
        {
            for (long row = 0; row < block.Rows; row++)
            {
                for (long column = 0; column < block.Columns; column++)
                    yield return new TileIndex(block.Zoom, block.Column + column, block.Row + row);
            }
        }
    }

    private static IEnumerable<TileRange> SplitIntoBlocks(TileRange range)
    {
        for (long row = 0; row < range.Rows; row += BlockSideTiles)
        {
            for (long column = 0; column < range.Columns; column += BlockSideTiles)
            {
                long columns = Math.Min(BlockSideTiles, range.Columns - column);
                long rows = Math.Min(BlockSideTiles, range.Rows - row);
                yield return new TileRange(range.Zoom, range.Column + column, range.Row + row, columns, rows);
            }
        }
    }

    private IEnumerable<TileRange> BlocksOfShard()
    {
        long blockIndex = 0;
        foreach (var block in CoveringRanges().SelectMany(SplitIntoBlocks))
        {
            if (blockIndex % shardCount == shardIndex)
                yield return block;
            blockIndex++;
        }
    }

    /// <summary>Gives the tiles that cover each box on each level, from west to east.</summary>
    private IEnumerable<TileRange> CoveringRanges()
    {
        var levels = TileMatrix.Of(grid).Index().Take(firstZoom..(lastZoom + 1));
        foreach (var (zoom, matrix) in levels)
        {
            var covers = boxes.Where(grid.Bounds.Intersects).Select(matrix.Cover).OrderBy(cover => cover.Column);

            // The two sides of the antimeridian can meet in a coarse tile, which is then taken only once.
            long previousEndColumn = 0;
            foreach (var cover in covers)
            {
                long firstColumn = Math.Max(cover.Column, previousEndColumn);
                long endColumn = cover.Column + cover.Columns;
                if (endColumn > previousEndColumn)
                    yield return new TileRange(zoom, firstColumn, cover.Row, endColumn - firstColumn, cover.Rows);
                previousEndColumn = endColumn;
            }
        }
    }

    /// <summary>A rectangle of tiles on one level, given by its top left tile and its size.</summary>
    private readonly record struct TileRange(int Zoom, long Column, long Row, long Columns, long Rows);
}
