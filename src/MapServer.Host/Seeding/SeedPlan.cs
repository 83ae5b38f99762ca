using MapServer.Host.Tiles;
using MapServer.Rendering.Rasters;

namespace MapServer.Host.Seeding;

/// <summary>The tiles of a seed, coarsest first, in blocks of neighbours, which share their source data and their labels. Shards take blocks in turn.</summary>
/// <param name="boxes">In the grid's system.</param>
/// <param name="shard">From 0.</param>
internal sealed class SeedPlan(TileGrid grid, Box[] boxes, int firstZoom, int lastZoom, int shard, int shards)
{
    public const long MostTiles = 1L << 32;
    private const int Block = 8;

    /// <summary>Of all shards together.</summary>
    public double Total => Ranges().Sum(range => (double)range.Columns * range.Rows);

    public long Count => Blocks().Sum(block => block.Columns * block.Rows);

    public IEnumerable<TileIndex> Tiles =>
        Blocks()
            .SelectMany(block =>
                Enumerable
                    .Range(0, (int)(block.Columns * block.Rows))
                    .Select(i => new TileIndex(
                        block.Zoom,
                        block.Column + i % block.Columns,
                        block.Row + i / block.Columns
                    ))
            );

    /// <summary>The two sides of the antimeridian can meet in a coarse tile, which is then taken once.</summary>
    private IEnumerable<Range> Ranges()
    {
        foreach (var (zoom, matrix) in TileMatrix.Of(grid).Index().Take(firstZoom..(lastZoom + 1)))
        {
            long next = 0;
            foreach (
                var (column, row, columns, rows) in boxes
                    .Where(grid.Bounds.Intersects)
                    .Select(matrix.Cover)
                    .OrderBy(cover => cover.Column)
            )
            {
                if (column + columns > next)
                {
                    yield return new(
                        zoom,
                        Math.Max(column, next),
                        row,
                        column + columns - Math.Max(column, next),
                        rows
                    );
                }

                next = column + columns;
            }
        }
    }

    private IEnumerable<Range> Blocks()
    {
        long number = 0;
        foreach (var range in Ranges())
        {
            for (long row = 0; row < range.Rows; row += Block)
            {
                for (long column = 0; column < range.Columns; column += Block)
                {
                    if (number++ % shards == shard)
                    {
                        yield return new(
                            range.Zoom,
                            range.Column + column,
                            range.Row + row,
                            Math.Min(Block, range.Columns - column),
                            Math.Min(Block, range.Rows - row)
                        );
                    }
                }
            }
        }
    }

    private readonly record struct Range(int Zoom, long Column, long Row, long Columns, long Rows);
}
