using MapServer.Rendering.Rasters;

namespace MapServer.Sources.GeoTiff;

/// <summary>
/// GDAL reduces an image and its mask apart, so an overview's mask lets through some black pixels from outside. The
/// pixels along the mask's edge therefore take the colour of one just inside it. Coverage stays as stored.
/// </summary>
internal static class MaskRim
{
    public static void Repair(Tile tile)
    {
        var pixels = tile.Samples;
        if (!pixels.Contains(0u))
            return;
        bool[] inner = new bool[pixels.Length];
        for (int i = 0; i < pixels.Length; i++)
            inner[i] = pixels[i] != 0 && FindNear(tile, i, 1, at => tile.Samples[at] == 0) < 0;
        for (int i = 0; i < pixels.Length; i++)
        {
            for (int reach = 1; reach <= 3 && pixels[i] != 0 && !inner[i]; reach++)
            {
                if (FindNear(tile, i, reach, at => inner[at]) is not (>= 0 and var source))
                    continue;
                pixels[i] = pixels[source];
                break;
            }
        }
    }

    private static int FindNear(Tile tile, int index, int reach, Func<int, bool> wanted)
    {
        var (row, column) = Math.DivRem(index, tile.Width);
        for (int y = Math.Max(0, row - reach); y <= Math.Min(tile.Height - 1, row + reach); y++)
        {
            for (int x = Math.Max(0, column - reach); x <= Math.Min(tile.Width - 1, column + reach); x++)
            {
                if (wanted(y * tile.Width + x))
                    return y * tile.Width + x;
            }
        }
        return -1;
    }
}
