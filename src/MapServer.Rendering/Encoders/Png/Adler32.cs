using System.Numerics;

namespace MapServer.Rendering.Encoders.Png;

/// <summary>The zlib checksum (RFC 1950) of a run of bytes, in a form that can be joined with that of the next run.</summary>
/// <param name="Sum">Of the bytes.</param>
/// <param name="Weighted">Of each byte times its distance from the end.</param>
internal readonly record struct Adler32(long Length, long Sum, long Weighted)
{
    private const long Modulus = 65521;

    public uint Value => (uint)((Weighted + Length) % Modulus << 16 | (Sum + 1) % Modulus);

    public Adler32 Append(Adler32 next) =>
        new(
            Length + next.Length,
            (Sum + next.Sum) % Modulus,
            (Weighted + Sum * (next.Length % Modulus) + next.Weighted) % Modulus
        );

    /// <summary>Covers the first <paramref name="channels"/> bytes of each pixel. A fourth byte that is left out must be zero.</summary>
    public static Adler32 Of(ReadOnlySpan<uint> pixels, int channels)
    {
        const int StepsBeforeOverflow = 128;
        Adler32 all = default;
        int lanes = Vector<uint>.Count,
            i = 0;
        var mask = new Vector<uint>(0x00FF00FF);
        while (pixels.Length - i >= lanes)
        {
            int steps = Math.Min(StepsBeforeOverflow, (pixels.Length - i) / lanes);
            Vector<uint> even = default,
                odd = default,
                earlier = default,
                sums = default;
            for (int end = i + steps * lanes; i < end; i += lanes)
            {
                var value = Vector.LoadUnsafe(in pixels[i]);
                earlier += sums;
                even += value & mask;
                odd += value >> 8 & mask;
                sums = ((even + odd) & new Vector<uint>(0xFFFF)) + ((even + odd) >> 16);
            }

            var low = new Vector<uint>(0xFFFF);
            long byChannel = Vector.Sum((odd & low) + (even >> 16) * 2 + (odd >> 16) * 3);
            long byLane = Vector.Sum(sums * (new Vector<uint>((uint)lanes) - Vector<uint>.Indices));
            all = all.Append(
                new(
                    steps * lanes * channels,
                    Vector.Sum(sums),
                    channels * (lanes * (long)Vector.Sum(earlier) + byLane) - byChannel
                )
            );
        }

        long sum = 0,
            weighted = 0;
        foreach (uint pixel in pixels[i..])
        {
            for (int channel = 0; channel < channels; channel++)
                weighted += sum += pixel >> 8 * channel & 255;
        }
        return all.Append(new((pixels.Length - i) * channels, sum, weighted));
    }
}
