using System.Numerics;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using MapServer.Rendering.Pixels;

namespace MapServer.Rendering.Encoders.Png;

/// <summary>
/// The zlib checksum (RFC 1950) of a run of bytes, in a form that can be joined with that of the next run.
/// </summary>
/// <param name="Sum">The sum of the bytes.</param>
/// <param name="WeightedSum">
/// The sum of each byte times its place from the end, where the last byte has place 1.
/// </param>
internal readonly record struct Adler32(long Length, long Sum, long WeightedSum)
{
    private const long Modulus = 65521;

    /// <summary>This many vectors can be summed before a 16-bit sum could overflow.</summary>
    private const int MaxVectorsPerRun = 128;

    /// <summary>The weight of each byte of sixteen pixels of three channels: its place from their end.</summary>
    private static readonly Vector512<sbyte> RgbPlaces = PlacesInWideVector(PngRows.RgbChannels);

    private static readonly Vector512<sbyte> RgbaPlaces = PlacesInWideVector(PngRows.RgbaChannels);

    /// <summary>
    /// The checksum as a file holds it. Adler-32 starts its plain sum at one and not at zero, which adds one to the low
    /// half and the length to the high half.
    /// </summary>
    public uint Value
    {
        get
        {
            long low = (Sum + 1) % Modulus;
            long high = (WeightedSum + Length) % Modulus;
            return (uint)((high << 16) | low);
        }
    }

    public static Adler32 OfByte(byte value) => new(Length: 1, Sum: value, WeightedSum: value);

    /// <summary>Sums the first <paramref name="channels"/> bytes of each pixel.</summary>
    public static Adler32 Of(ReadOnlySpan<uint> pixels, int channels)
    {
        int lanes = Avx512BW.IsSupported ? Vector512<uint>.Count : Vector<uint>.Count;
        Adler32 checksum = default;
        while (pixels.Length >= lanes)
        {
            int runPixels = Math.Min(MaxVectorsPerRun, pixels.Length / lanes) * lanes;
            var run = pixels[..runPixels];
            var ofRun = Avx512BW.IsSupported ? OfWideVectors(run, channels) : OfWholeVectors(run, channels);
            checksum = checksum.Append(ofRun);
            pixels = pixels[runPixels..];
        }

        return pixels.IsEmpty ? checksum : checksum.Append(OfFewPixels(pixels, channels));
    }

    /// <summary>
    /// The checksum of this run followed by another, which moves each byte of this one further from the end.
    /// </summary>
    public Adler32 Append(Adler32 next)
    {
        long sum = (Sum + next.Sum) % Modulus;
        long weightedSum = (WeightedSum + Sum * (next.Length % Modulus) + next.WeightedSum) % Modulus;
        return new Adler32(Length + next.Length, sum, weightedSum);
    }

    private static Vector512<sbyte> PlacesInWideVector(int channels)
    {
        Span<sbyte> places = stackalloc sbyte[Vector512<sbyte>.Count];
        places.Clear();
        int pixels = Vector512<uint>.Count;
        for (int pixel = 0; pixel < pixels; pixel++)
        {
            for (int channel = 0; channel < channels; channel++)
                places[pixel * sizeof(uint) + channel] = (sbyte)((pixels - pixel) * channels - channel);
        }

        return Vector512.Create<sbyte>(places);
    }

    /// <summary>Sums sixteen pixels at a time, with the instructions of AVX-512 that multiply and add bytes.</summary>
    private static Adler32 OfWideVectors(ReadOnlySpan<uint> pixels, int channels)
    {
        int lanes = Vector512<uint>.Count;
        var places = channels == PngRows.RgbaChannels ? RgbaPlaces : RgbPlaces;
        var oneIfCounted = Vector512.Min(places, Vector512<sbyte>.One);
        var ones = Vector512<short>.One;

        var sums = Vector512<int>.Zero;
        var earlierSums = Vector512<int>.Zero;
        var placedSums = Vector512<int>.Zero;
        for (int i = 0; i < pixels.Length; i += lanes)
        {
            // Adding the sums so far at each step counts every byte once for each vector that follows it.
            earlierSums += sums;

            var bytes = Vector512.LoadUnsafe(in pixels[i]).AsByte();
            sums += Avx512BW.MultiplyAddAdjacent(Avx512BW.MultiplyAddAdjacent(bytes, oneIfCounted), ones);
            placedSums += Avx512BW.MultiplyAddAdjacent(Avx512BW.MultiplyAddAdjacent(bytes, places), ones);
        }

        long byVector = (long)lanes * channels * Vector512.Sum(earlierSums);
        return new Adler32(pixels.Length * channels, Vector512.Sum(sums), byVector + Vector512.Sum(placedSums));
    }

    /// <summary>Sums a vector of pixels at a time, without multiplying in the loop.</summary>
    /// <remarks>
    /// A byte's place from the end is channels * (lanes * later vectors + lanes - its lane) - its channel. Each of the
    /// three terms is summed apart: by vector, by lane and by channel.
    /// </remarks>
    private static Adler32 OfWholeVectors(ReadOnlySpan<uint> pixels, int channels)
    {
        int lanes = Vector<uint>.Count;
        var evenBytes = new Vector<uint>(Blend.EvenBytes);
        var oddChannels = channels == PngRows.RgbaChannels ? evenBytes : new Vector<uint>(0xFF);
        var lowHalf = new Vector<uint>(0xFFFF);

        // Each lane of the first two holds two sums of 16 bits.
        var channels0And2 = Vector<uint>.Zero;
        var channels1And3 = Vector<uint>.Zero;
        var laneSums = Vector<uint>.Zero;
        var earlierSums = Vector<uint>.Zero;
        for (int i = 0; i < pixels.Length; i += lanes)
        {
            // Adding the sums so far at each step counts every byte once for each vector that follows it.
            earlierSums += laneSums;

            var values = Vector.LoadUnsafe(in pixels[i]);
            channels0And2 += values & evenBytes;
            channels1And3 += (values >> 8) & oddChannels;
            var pairSums = channels0And2 + channels1And3;
            laneSums = (pairSums & lowHalf) + (pairSums >> 16);
        }

        long byVector = lanes * (long)Vector.Sum(earlierSums);
        long byLane = Vector.Sum(laneSums * (new Vector<uint>((uint)lanes) - Vector<uint>.Indices));
        long byChannel = Vector.Sum((channels1And3 & lowHalf) + (channels0And2 >> 16) * 2 + (channels1And3 >> 16) * 3);
        long weightedSum = channels * (byVector + byLane) - byChannel;
        return new Adler32(pixels.Length * channels, Vector.Sum(laneSums), weightedSum);
    }

    private static Adler32 OfFewPixels(ReadOnlySpan<uint> pixels, int channels)
    {
        long sum = 0;
        long weightedSum = 0;
        foreach (uint pixel in pixels)
        {
            for (int channel = 0; channel < channels; channel++)
            {
                sum += (byte)(pixel >> (8 * channel));
                weightedSum += sum;
            }
        }

        return new Adler32(pixels.Length * channels, sum, weightedSum);
    }
}
