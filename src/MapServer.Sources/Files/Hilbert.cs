namespace MapServer.Sources.Files;

/// <summary>The Hilbert curve, which orders the cells of a square so that neighbours mostly stay together.</summary>
internal static class Hilbert
{
    /// <summary>The order of the square that <see cref="QuickIndex"/> works in.</summary>
    public const int QuickOrder = 16;

    // The table of steps takes this many bits of each coordinate at a time.
    private const int StepOrder = 4;
    private const int StepMask = (1 << StepOrder) - 1;
    private const int StepIndexBits = 2 * StepOrder;
    private const int StepIndexMask = (1 << StepIndexBits) - 1;

    // The curve runs through a part of the square in one of four orientations, which these two flags make.
    private const int Swapped = 1;
    private const int Inverted = 2;
    private const int OrientationCount = 4;

    /// <summary>
    /// The key is an orientation, then bits of x, then bits of y. The value is the orientation within that cell, and
    /// then the cell's bits of the index.
    /// </summary>
    private static readonly int[] Steps = [.. Enumerable.Range(0, OrientationCount << StepIndexBits).Select(StepFor)];

    /// <summary>Gives the same as <see cref="Index"/> for <see cref="QuickOrder"/>, from a table.</summary>
    public static uint QuickIndex(int x, int y)
    {
        uint index = 0;
        int step = 0;
        for (int shift = QuickOrder - StepOrder; shift >= 0; shift -= StepOrder)
        {
            int orientationBits = step & ~StepIndexMask;
            int cellBits = (((x >> shift) & StepMask) << StepOrder) | ((y >> shift) & StepMask);
            step = Steps[orientationBits | cellBits];
            index = (index << StepIndexBits) | (uint)(step & StepIndexMask);
        }
        return index;
    }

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

    private static int StepFor(int key)
    {
        int orientation = key >> StepIndexBits;
        int x = (key >> StepOrder) & StepMask;
        int y = key & StepMask;
        if ((orientation & Swapped) != 0)
            (x, y) = (y, x);
        int inversion = (orientation & Inverted) != 0 ? StepMask : 0;
        int index = (int)Index(StepOrder, x ^ inversion, y ^ inversion);

        // Each pair of the index's bits is a quadrant, and the first and the last quadrant turn the curve.
        ReadOnlySpan<int> turnsByQuadrant = [Swapped, 0, 0, Swapped | Inverted];
        for (int shift = 0; shift < StepIndexBits; shift += 2)
            orientation ^= turnsByQuadrant[(index >> shift) & 0b11];
        return (orientation << StepIndexBits) | index;
    }
}
