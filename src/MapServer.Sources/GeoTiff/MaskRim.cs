using MapServer.Rendering.Rasters;

namespace MapServer.Sources.GeoTiff;

/// <summary>
/// Removes the dark rim of a masked overview. GDAL reduces an image and its mask apart, so an overview's mask lets
/// through some black pixels from outside. The pixels along the mask's edge therefore take the colour of one just
/// inside it. Coverage stays as stored.
/// </summary>
internal static class MaskRim
{
    private const uint Hidden = 0;
    private const int MaxReachPixels = 3;
    private const int NotFound = -1;

    public static void Repair(Tile tile)
    {
        var pixels = tile.Samples;
        if (!pixels.Contains(Hidden))
            return;

        // An inner pixel is visible and has no hidden neighbour.
        bool[] isInner = new bool[pixels.Length];
        for (int i = 0; i < pixels.Length; i++)
        {
            if (pixels[i] != Hidden)
                isInner[i] = FindNear(tile, i, reach: 1, index => tile.Samples[index] == Hidden) == NotFound;
        }

        // Every other visible pixel is on the rim, and copies the nearest inner one.
        for (int i = 0; i < pixels.Length; i++)
        {
            if (pixels[i] == Hidden || isInner[i])
                continue;
            for (int reach = 1; reach <= MaxReachPixels; reach++)
            {
                int source = FindNear(tile, i, reach, index => isInner[index]);
                if (source != NotFound)
                {
                    pixels[i] = pixels[source];
                    break;
                }
            }
        }
    }

    /// <summary>Gives the index of the first wanted pixel in the square around a pixel.</summary>
    private static int FindNear(Tile tile, int center, int reach, Func<int, bool> isWanted)
    {
        var (row, column) = Math.DivRem(center, tile.Width);
        for (int y = Math.Max(0, row - reach); y <= Math.Min(tile.Height - 1, row + reach); y++)
        {
            for (int x = Math.Max(0, column - reach); x <= Math.Min(tile.Width - 1, column + reach); x++)
            {
                int index = y * tile.Width + x;
                if (isWanted(index))
                    return index;
            }
        }
        return NotFound;
    }
}
