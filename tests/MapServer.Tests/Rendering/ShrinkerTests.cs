using MapServer.Rendering.Pixels;
using MapServer.Rendering.Rasters;
using MapServer.Rendering.TileSets;

namespace MapServer.Tests.Rendering;

public sealed class ShrinkerTests
{
    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Values_are_shrunk_across_tiles_and_without_those_that_are_missing(bool average)
    {
        static float ValueAt(int x, int y) => x < 8 || (x + y) % 5 == 0 ? float.NaN : 100 * y + x;

        var fine = new RasterLevel(Width: 29, Height: 19, TileWidth: 10, TileHeight: 7, PixelToMap: default);
        using var shrinker = new Shrinker(new PixelRect(0, 0, 4, 3), factor: 8, fine, band: 0, average);
        for (int i = 0; i < 9; i++)
        {
            var place = fine.PixelsOf(new TileAddress(Level: 0, Column: i % 3, Row: i / 3, Band: 0));
            var tile = new Tile(place.Width, place.Height);
            for (int j = 0; j < tile.Values.Length; j++)
                tile.Values[j] = ValueAt(place.X + j % place.Width, place.Y + j / place.Width);
            shrinker.Add(tile, place);
        }

        var shrunk = shrinker.ToTile();
        for (int i = 0; i < 12; i++)
        {
            int[] xs = [.. Enumerable.Range(i % 4 * 8, 8).Where(x => x < fine.Width)];
            int[] ys = [.. Enumerable.Range(i / 4 * 8, 8).Where(y => y < fine.Height)];
            var present = xs.SelectMany(x => ys.Select(y => ValueAt(x, y))).Where(float.IsFinite);
            float mean = present.DefaultIfEmpty(float.NaN).Average();
            float middle = ValueAt(xs[xs.Length / 2], ys[ys.Length / 2]);
            Assert.Equal(average ? mean : middle, shrunk.Values[i], tolerance: 0.001f);
        }
    }
}
