namespace MapServer.Sources.Files;

internal static class Hilbert
{
    /// <summary>How far along the curve through a square of 2^order cells a cell lies.</summary>
    public static long Index(int order, long x, long y)
    {
        long index = 0;
        for (long half = 1L << order >> 1; half > 0; half /= 2)
        {
            bool right = (x & half) != 0,
                up = (y & half) != 0;
            index =
                index * 4
                + (
                    right
                        ? up
                            ? 2
                            : 3
                        : up
                            ? 1
                            : 0
                );
            if (!up)
                (x, y) = right ? (~y, ~x) : (y, x);
        }
        return index;
    }
}
