using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace MapServer.Rendering.Encoders.Jpeg;

/// <summary>Turns pixels into blocks of 8 x 8 quantised cosine coefficients.</summary>
internal static unsafe class JpegBlocks
{
    /// <summary>Half the cosine of so many sixteenths of a half turn.</summary>
    private const float C1 = 0.49039264f,
        C2 = 0.46193977f,
        C3 = 0.41573481f,
        C4 = 0.35355339f,
        C5 = 0.27778512f,
        C6 = 0.19134172f,
        C7 = 0.09754516f;

    /// <summary>Splits 16 x 16 pixels into four blocks of brightness, one of blueness and one of redness (JFIF's YCbCr, around zero).</summary>
    public static void Split(uint* pixels, nint stride, float* blocks)
    {
        for (nint pair = 0; pair < 8; pair++, pixels += 2 * stride)
        {
            Vector256<uint> a = Vector256.Load(pixels),
                b = Vector256.Load(pixels + 8),
                c = Vector256.Load(pixels + stride),
                d = Vector256.Load(pixels + stride + 8);
            float* rows = blocks + (pair >> 2) * 128 + (pair & 3) * 16;
            Brightness(a).Store(rows);
            Brightness(c).Store(rows + 8);
            Brightness(b).Store(rows + 64);
            Brightness(d).Store(rows + 72);

            var redBlue = Sum(a, b, c, d);
            Vector256<float> green = Channel(Sum(a >> 8, b >> 8, c >> 8, d >> 8), 0xFFFF),
                red = Channel(redBlue, 0xFFFF) - green,
                blue = Vector256.ConvertToSingle((redBlue >> 16).AsInt32()) - green;
            Add(red, -0.168736f / 4, blue * (0.5f / 4)).Store(blocks + 256 + 8 * pair);
            Add(blue, -0.081312f / 4, red * (0.5f / 4)).Store(blocks + 320 + 8 * pair);
        }
    }

    /// <summary>Gives a bit for each of the coefficients, by rows, that is not zero.</summary>
    public static ulong Transform(float* block, Vector256<float>* factors, short* coefficients)
    {
        // Down the columns, the even frequencies come from the sums of mirrored rows and the odd ones from their differences.
        Vector256<float> r0 = Vector256.Load(block),
            r1 = Vector256.Load(block + 8),
            r2 = Vector256.Load(block + 16),
            r3 = Vector256.Load(block + 24);
        Vector256<float> r4 = Vector256.Load(block + 32),
            r5 = Vector256.Load(block + 40),
            r6 = Vector256.Load(block + 48),
            r7 = Vector256.Load(block + 56);
        Vector256<float> s0 = r0 + r7,
            s1 = r1 + r6,
            s2 = r2 + r5,
            s3 = r3 + r4,
            d0 = r0 - r7,
            d1 = r1 - r6,
            d2 = r2 - r5,
            d3 = r3 - r4;
        Vector256<float> outer = s0 + s3,
            inner = s1 + s2,
            wide = s0 - s3,
            narrow = s1 - s2;
        ((outer + inner) * C4).Store(block);
        Add(d0, C1, Add(d1, C3, Add(d2, C5, d3 * C7))).Store(block + 8);
        Add(wide, C2, narrow * C6).Store(block + 16);
        Add(d0, C3, Add(d1, -C7, Add(d2, -C1, d3 * -C5))).Store(block + 24);
        ((outer - inner) * C4).Store(block + 32);
        Add(d0, C5, Add(d1, -C1, Add(d2, C7, d3 * C3))).Store(block + 40);
        Add(wide, C6, narrow * -C2).Store(block + 48);
        Add(d0, C7, Add(d1, -C5, Add(d2, C3, d3 * -C1))).Store(block + 56);

        ulong zeros = 0;
        for (int row = 0; row < 8; row += 2)
        {
            var two = Vector256.Narrow(
                Across(block + 8 * row, factors[row]),
                Across(block + 8 * row + 8, factors[row + 1])
            );
            two.Store(coefficients + 8 * row);
            zeros |= (ulong)Vector256.Equals(two, Vector256<short>.Zero).ExtractMostSignificantBits() << 8 * row;
        }
        return ~zeros;
    }

    /// <summary>A plain product with the cosines, which needs no transposing and so runs well on any processor.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<int> Across(float* row, Vector256<float> factors)
    {
        var front = Add(
            Vector256.Create(C4, C1, C2, C3, C4, C5, C6, C7),
            row[0],
            Add(
                Vector256.Create(C4, C3, C6, -C7, -C4, -C1, -C2, -C5),
                row[1],
                Add(
                    Vector256.Create(C4, C5, -C6, -C1, -C4, C7, C2, C3),
                    row[2],
                    Vector256.Create(C4, C7, -C2, -C5, C4, C3, -C6, -C1) * row[3]
                )
            )
        );
        var back = Add(
            Vector256.Create(C4, -C1, C2, -C3, C4, -C5, C6, -C7),
            row[7],
            Add(
                Vector256.Create(C4, -C3, C6, C7, -C4, C1, -C2, C5),
                row[6],
                Add(
                    Vector256.Create(C4, -C5, -C6, C1, -C4, -C7, C2, -C3),
                    row[5],
                    Vector256.Create(C4, -C7, -C2, C5, C4, -C3, -C6, C1) * row[4]
                )
            )
        );

        // At this size a float has no room for a fraction, so the sum is rounded, and its low 16 bits are the number.
        return Vector256.MultiplyAddEstimate(front + back, factors, Vector256.Create(12582912f)).AsInt32();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<float> Brightness(Vector256<uint> pixels) =>
        Add(
            Channel(pixels, 0xFF),
            0.299f,
            Add(
                Channel(pixels, 0xFF00),
                0.587f / 256,
                Add(Channel(pixels, 0xFF0000), 0.114f / 65536, Vector256.Create(-128f))
            )
        );

    /// <summary>Adds up the first and the third byte of each two by two pixels.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<uint> Sum(
        Vector256<uint> upperLeft,
        Vector256<uint> upperRight,
        Vector256<uint> lowerLeft,
        Vector256<uint> lowerRight
    )
    {
        var mask = Vector256.Create(0xFF00FFu);
        Vector256<ulong> left = ((upperLeft & mask) + (lowerLeft & mask)).AsUInt64(),
            right = ((upperRight & mask) + (lowerRight & mask)).AsUInt64();
        return Vector256.Narrow(left + (left >> 32), right + (right >> 32));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<float> Channel(Vector256<uint> pixels, uint mask) =>
        Vector256.ConvertToSingle((pixels & Vector256.Create(mask)).AsInt32());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<float> Add(Vector256<float> values, float weight, Vector256<float> sum) =>
        Vector256.MultiplyAddEstimate(values, Vector256.Create(weight), sum);
}
