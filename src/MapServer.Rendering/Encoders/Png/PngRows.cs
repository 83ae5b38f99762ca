using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using MapServer.Rendering.Pixels;

namespace MapServer.Rendering.Encoders.Png;

/// <summary>
/// Filters the rows of a surface one at a time, and marks the filtered pixels that repeat the one before. Not
/// thread-safe.
/// </summary>
internal sealed unsafe class PngRows : IDisposable
{
    public const int RgbChannels = 3;
    public const int RgbaChannels = 4;

    /// <summary>A column shifted right by this is the index of the word that holds its mark.</summary>
    public const int WordShift = 6;

    public const int MarksPerWord = 1 << WordShift;

    /// <summary>The zero pixels before each row. The filter reads one, and the others keep the row aligned.</summary>
    private const int LeadPixels = 16;

    /// <summary>Says that no row is loaded yet. It is not -1, which is the zero row above the image.</summary>
    private const int NoRow = -2;

    private readonly Surface _surface;
    private readonly NativeBuffer _memory;
    private readonly uint* _filterOutput;
    private uint* _current;
    private uint* _above;
    private int _currentRow = NoRow;

    public PngRows(Surface surface, int channels, PngFilter filter)
    {
        _surface = surface;
        Channels = channels;
        Filter = filter;

        // Four arrays share the memory. Each is padded to whole words of marks, with a word's worth to spare.
        const int Arrays = 4;
        int paddedWidth = (surface.Width + MarksPerWord - 1) & -MarksPerWord;
        int stride = paddedWidth + MarksPerWord;
        _memory = new NativeBuffer((long)sizeof(uint) * Arrays * stride);
        new Span<uint>(_memory.Pointer, Arrays * stride).Clear();
        _current = (uint*)_memory.Pointer + LeadPixels;
        _above = _current + stride;
        _filterOutput = _above + stride;
        RepeatMarks = (ulong*)(_filterOutput + stride);
    }

    public int Width => _surface.Width;

    public int Channels { get; }

    public PngFilter Filter { get; }

    /// <summary>Whether the surface's bytes are palette indexes, and not premultiplied colours.</summary>
    public bool AreIndexes { get; init; }

    /// <summary>The pixels of the filtered row. With three channels, the fourth byte is the same in all.</summary>
    public uint* Filtered { get; private set; }

    /// <summary>A bit for each filtered pixel, set if it repeats the one before. Bits past the row are clear.</summary>
    public ulong* RepeatMarks { get; }

    /// <summary>The checksum of the filtered row, including the byte before it that names its filter.</summary>
    public Adler32 Checksum
    {
        get
        {
            var pixels = Adler32.Of(new ReadOnlySpan<uint>(Filtered, Width), Channels);
            return Adler32.OfByte((byte)Filter).Append(pixels);
        }
    }

    private bool HasAlpha => Channels != RgbChannels && !AreIndexes;

    /// <summary>Picks one of a few rows that are spread evenly over a height, to judge an image by.</summary>
    public static int SampleRow(int sample, int samples, int height) => (2 * sample + 1) * height / (2 * samples);

    /// <summary>The first pixel from <paramref name="x"/> on that is marked as a repeat, or the width.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int NextRepeat(ulong* marks, int x, int width) => NextWithMark(marks, x, width, mark: true);

    /// <summary>The first pixel from <paramref name="x"/> on that is not marked as a repeat, or the width.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int NextNonRepeat(ulong* marks, int x, int width) => NextWithMark(marks, x, width, mark: false);

    /// <summary>Fills <see cref="Filtered"/> and <see cref="RepeatMarks"/> for a row of the surface.</summary>
    public void MoveTo(int y)
    {
        // Marking reads the pixel before the row, which the surface does not have for its first.
        bool canUseSurface = Filter == PngFilter.None && !HasAlpha && y > 0;
        if (canUseSurface)
        {
            Filtered = (uint*)_surface.Address + (long)y * Width;
            MarkRepeats();
            return;
        }

        if (y != _currentRow)
        {
            // The filter needs the row above, which is already there if rows are taken in order.
            if (y != _currentRow + 1)
                Load(y - 1);
            Load(y);
        }

        Filtered = _filterOutput;
        ApplyFilter();
        MarkRepeats();
    }

    public void Dispose() => _memory.Dispose();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int NextWithMark(ulong* marks, int x, int width, bool mark)
    {
        while (x < width)
        {
            // A shift uses only the low six bits of its count, which are the pixel's place within its word.
            ulong word = mark ? marks[x >> WordShift] : ~marks[x >> WordShift];
            ulong fromX = word >> x;
            if (fromX != 0)
                return x + BitOperations.TrailingZeroCount(fromX);

            int lastInWord = x | (MarksPerWord - 1);
            x = lastInWord + 1;
        }

        return width;
    }

    /// <summary>
    /// Paeth's predictor: picks whichever of left, up and corner is nearest to the estimate left + up - corner, with
    /// ties going in that order. The three errors are found without leaving 8 bits.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<byte> Paeth(Vector<byte> left, Vector<byte> up, Vector<byte> corner)
    {
        // Left misses the estimate by |up - corner|, and up misses it by |left - corner|.
        var upOrCornerMax = Vector.Max(up, corner);
        var leftOrCornerMax = Vector.Max(left, corner);
        var leftError = upOrCornerMax - Vector.Min(up, corner);
        var upError = leftOrCornerMax - Vector.Min(left, corner);
        var smallerError = Vector.Min(leftError, upError);

        // If left and up lie on opposite sides of the corner, it misses by the difference of their errors. If they lie
        // on the same side it misses by their sum and cannot win, so its error is made 255.
        var areOnSameSide = Vector.Equals(Vector.Equals(upOrCornerMax, up), Vector.Equals(leftOrCornerMax, left));
        var cornerError = (Vector.Max(leftError, upError) - smallerError) | areOnSameSide;

        var leftOrUp = Vector.ConditionalSelect(Vector.Equals(smallerError, leftError), left, up);
        var cornerLoses = Vector.Equals(Vector.Min(smallerError, cornerError), smallerError);
        return Vector.ConditionalSelect(cornerLoses, leftOrUp, corner);
    }

    /// <summary>Gives a bit for each of sixteen pixels that equals the one before it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static uint RepeatsAmongSixteen(uint* pixels)
    {
        if (Vector512.IsHardwareAccelerated)
        {
            return (uint)
                Vector512.Equals(Vector512.Load(pixels), Vector512.Load(pixels - 1)).ExtractMostSignificantBits();
        }
        return RepeatsAmongEight(pixels) | (RepeatsAmongEight(pixels + 8) << 8);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static uint RepeatsAmongEight(uint* pixels)
    {
        if (Vector256.IsHardwareAccelerated)
            return Vector256.Equals(Vector256.Load(pixels), Vector256.Load(pixels - 1)).ExtractMostSignificantBits();
        return RepeatsAmongFour(pixels) | (RepeatsAmongFour(pixels + 4) << 4);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static uint RepeatsAmongFour(uint* pixels) =>
        Vector128.Equals(Vector128.Load(pixels), Vector128.Load(pixels - 1)).ExtractMostSignificantBits();

    /// <summary>PNG's colours are not premultiplied. Only translucent pixels differ between the two forms.</summary>
    private static void Unpremultiply(Span<uint> pixels)
    {
        const uint LowestTranslucent = 1u << Blend.AlphaShift;
        const uint HighestTranslucent = Blend.OpaqueBlack - 1;
        while (true)
        {
            int index = pixels.IndexOfAnyInRange(LowestTranslucent, HighestTranslucent);
            if (index < 0)
                return;

            var color = Color.FromPremultiplied(pixels[index]);
            pixels[index] = Color.Pack(color.R, color.G, color.B, color.A);
            pixels = pixels[(index + 1)..];
        }
    }

    /// <summary>Takes the filter's prediction off each byte of the current row.</summary>
    private void ApplyFilter()
    {
        uint* current = _current;
        uint* above = _above;
        uint* filtered = Filtered;
        int width = Width;
        bool isPaeth = Filter == PngFilter.Paeth;

        for (int x = 0; x < width; x += Vector<uint>.Count)
        {
            var predicted = Vector<byte>.Zero;
            if (isPaeth)
            {
                var left = Vector.Load((byte*)(current + x - 1));
                var up = Vector.Load((byte*)(above + x));
                var corner = Vector.Load((byte*)(above + x - 1));
                predicted = Paeth(left, up, corner);
            }

            var difference = Vector.Load((byte*)(current + x)) - predicted;
            Vector.Store(difference, (byte*)(filtered + x));
        }
    }

    /// <summary>
    /// Marks the repeats. In imagery, which is what gets a filter, they are marked only where eight pixels in a group
    /// all repeat: shorter runs cost more time than they save bytes.
    /// </summary>
    private void MarkRepeats()
    {
        uint* filtered = Filtered;
        byte* markBytes = (byte*)RepeatMarks;
        int width = Width;
        if (Filter == PngFilter.None)
        {
            for (int x = 0; x < width; x += 16)
            {
                Prefetch.At(filtered + width + x);
                Unsafe.WriteUnaligned(markBytes + (x >> 3), (ushort)RepeatsAmongSixteen(filtered + x));
            }
        }
        else
        {
            for (int x = 0; x < width; x += 8)
            {
                // Without a branch: adding one carries into the ninth bit only if all eight are set.
                uint oneIfAllRepeat = (RepeatsAmongEight(filtered + x) + 1) >> 8;
                markBytes[x >> 3] = (byte)(0 - oneIfAllRepeat);
            }
        }

        // Clear the marks of the first pixel and of those past the end. The shift takes the width modulo 64.
        markBytes[0] &= 0b1111_1110;
        RepeatMarks[width >> WordShift] &= (1UL << width) - 1;
    }

    /// <summary>Makes the current row the one above, and reads a new one. The row above the image is zero.</summary>
    private void Load(int y)
    {
        uint* spare = _above;
        _above = _current;
        _current = spare;
        _currentRow = y;

        var row = new Span<uint>(_current, Width);
        if (y < 0)
        {
            row.Clear();
            return;
        }

        _surface.Row(y).CopyTo(row);
        if (HasAlpha)
            Unpremultiply(row);
    }
}
