namespace MapServer.Sources.Files;

/// <summary>The Hilbert curve, which orders the cells of a square so that neighbours mostly stay together.</summary>
internal static class Hilbert
{
    /// <summary>
    /// Returns how far along the curve a cell lies, in a square with sides of 2^order cells. Each step finds the
    /// quadrant that holds the cell, which gives two bits of the index, and then turns that quadrant so that the
    /// curve runs through it as it does through the whole square.
    /// </summary>
    public static long Index(int order, long x, long y)
    {
        long index = 0;
        for (long halfSide = (1L << order) >> 1; halfSide > 0; halfSide /= 2)
        {
            bool isRight = (x & halfSide) != 0;
            bool isUpper = (y & halfSide) != 0;
            int quadrant = (isRight, isUpper) switch
            {
                (false, false) => 0,
                (false, true) => 1,
                (true, true) => 2,
                (true, false) => 3,
            };
            index = index * 4 + quadrant;

            // The lower left quadrant is mirrored in the main diagonal, and the lower right one in the other diagonal.
            // Inverting the bits of a coordinate counts it from the opposite side.
            if (!isUpper)
                (x, y) = isRight ? (~y, ~x) : (y, x);
        }
        return index;
    }
}
