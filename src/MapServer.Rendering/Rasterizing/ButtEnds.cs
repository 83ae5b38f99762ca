using System.Runtime.InteropServices;

namespace MapServer.Rendering.Rasterizing;

/// <summary>The butt end of a line.</summary>
/// <param name="Outward">The unit vector that points out of the line.</param>
/// <param name="Alpha">The alpha of the line's colour.</param>
/// <param name="Stroke">Tells strokes apart. The lines of one stroke are blended together.</param>
internal readonly record struct ButtEnd(Xy Point, Xy Outward, double Width, byte Alpha, int Stroke);

/// <summary>
/// Remembers the butt ends on an image, to find lines that continue each other, as a street does that is split at a
/// junction. Not thread-safe.
/// </summary>
internal sealed class ButtEnds
{
    /// <summary>Ends that are no further apart than this many pixels meet.</summary>
    private const double Tolerance = 0.1;

    /// <summary>The cosine of the sharpest turn, 45°, at which a line counts as continuing another.</summary>
    private const double MinTurnCosine = 0.707;

    /// <summary>Further ends in a pixel are forgotten. No seam could show in such a crowd.</summary>
    private const int MaxEndsPerPixel = 16;

    /// <summary>The ends in each pixel form a chain, from the latest back.</summary>
    private readonly Dictionary<long, (int Latest, int Count)> _chains = [];
    private readonly List<(ButtEnd End, int Previous)> _ends = [];

    public void Add(in ButtEnd end)
    {
        long pixel = KeyOf(PixelOf(end.Point.X), PixelOf(end.Point.Y));
        ref var chain = ref CollectionsMarshal.GetValueRefOrAddDefault(_chains, pixel, out _);
        if (chain.Count == MaxEndsPerPixel)
            return;

        _ends.Add((end, chain.Latest));
        chain = (_ends.Count - 1, chain.Count + 1);
    }

    /// <summary>Finds an earlier end that an end continues, or null.</summary>
    public ButtEnd? FindContinued(in ButtEnd end)
    {
        for (int y = PixelOf(end.Point.Y - Tolerance); y <= PixelOf(end.Point.Y + Tolerance); y++)
        {
            for (int x = PixelOf(end.Point.X - Tolerance); x <= PixelOf(end.Point.X + Tolerance); x++)
            {
                var (index, count) = _chains.GetValueOrDefault(KeyOf(x, y));
                for (int i = 0; i < count; i++)
                {
                    var (earlier, previous) = _ends[index];
                    if (Continues(end, earlier))
                        return earlier;
                    index = previous;
                }
            }
        }

        return null;
    }

    private static bool Continues(in ButtEnd end, in ButtEnd earlier)
    {
        // A translucent line must not take its neighbour's casing for its neighbour, or the seam is closed twice.
        bool isAlike = end.Alpha == earlier.Alpha && (end.Alpha == byte.MaxValue || end.Width == earlier.Width);
        bool isOpposite = -end.Outward.Dot(earlier.Outward) >= MinTurnCosine;
        return isAlike && isOpposite && (end.Point - earlier.Point).Length <= Tolerance;
    }

    private static int PixelOf(double position) => (int)Math.Floor(position);

    /// <summary>The factor exceeds any image's width, and is odd so that the keys' hash codes differ.</summary>
    private static long KeyOf(int x, int y) => y * 1_000_003L + x;
}
