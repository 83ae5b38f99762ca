using System.Buffers;
using System.Runtime.CompilerServices;
using MapServer.Rendering.Pixels;
using MapServer.Rendering.Scheduling;

namespace MapServer.Rendering.Encoders.Png;

/// <summary>
/// Writes dense line work of at most 256 colours with a palette, which loses nothing and takes half the bytes and time.
/// </summary>
internal static class ExactPalette
{
    /// <summary>
    /// More than this share of the pixels must differ from the one before. Plainer images stay in true colour, which is
    /// what scripts expect of a PNG, and are small enough that way.
    /// </summary>
    private const double MinChangeShare = 0.1;

    private const int MinHeight = 64;
    private const int SampledRows = 8;

    /// <summary>Four indexes at a time go through the deflater as if they were the channels of one pixel.</summary>
    private const int IndexesPerPixel = PngRows.RgbaChannels;

    /// <summary>Writes the whole file, or writes nothing and returns false if the image does not suit.</summary>
    public static unsafe bool TryEncode(Surface surface, IBufferWriter<byte> output, PaintScheduler workers)
    {
        if (surface.Width % IndexesPerPixel != 0 || !IsDense(surface))
            return false;

        using var indexes = new Surface(surface.Width / IndexesPerPixel, surface.Height);
        List<Color> palette = [];
        if (!TryIndex(surface.Pixels, (byte*)indexes.Address, palette))
            return false;

        PngChunks.WriteHeader(output, surface.Width, surface.Height, PngColorType.Palette);
        PngChunks.WritePalette(output, palette);
        PngEncoder.WriteData(indexes, channels: IndexesPerPixel, areIndexes: true, output, workers);
        return true;
    }

    /// <summary>Judges from a few rows whether the colour changes often enough for a palette to pay.</summary>
    private static bool IsDense(Surface surface)
    {
        int changes = 0;
        for (int sample = 0; sample < SampledRows; sample++)
        {
            var row = surface.Row(PngRows.SampleRow(sample, SampledRows, surface.Height));
            for (int x = 1; x < row.Length; x++)
                changes += row[x] != row[x - 1] ? 1 : 0;
        }

        double minChanges = MinChangeShare * SampledRows * surface.Width;
        return surface.Height >= MinHeight && changes > minChanges;
    }

    /// <summary>
    /// Builds the palette and writes each pixel's index. Returns false if there are too many colours.
    /// </summary>
    private static unsafe bool TryIndex(ReadOnlySpan<uint> pixels, byte* indexes, List<Color> palette)
    {
        // A slot holds the index of the last colour that had its hash, which is a guess that the palette confirms.
        byte* guesses = stackalloc byte[PixelHash.ManySlots];
        uint* colors = stackalloc uint[PngChunks.MaxPaletteColors];
        colors[0] = pixels[0];
        int colorCount = 1;

        int done = IndexWhileGuessed(pixels, indexes, guesses, colors);
        while (done < pixels.Length)
        {
            uint pixel = pixels[done];
            int index = new ReadOnlySpan<uint>(colors, colorCount).IndexOf(pixel);
            if (index < 0)
            {
                if (colorCount == PngChunks.MaxPaletteColors)
                    return false;

                index = colorCount;
                colors[index] = pixel;
                colorCount++;
            }

            guesses[PixelHash.SlotAmongManyOf(pixel)] = (byte)index;
            done += IndexWhileGuessed(pixels[done..], indexes + done, guesses, colors);
        }

        for (int i = 0; i < colorCount; i++)
            palette.Add(Color.FromPremultiplied(colors[i]));
        return true;
    }

    /// <summary>Writes indexes up to the first pixel whose guess is wrong, and returns how many it wrote.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static unsafe int IndexWhileGuessed(ReadOnlySpan<uint> pixels, byte* indexes, byte* guesses, uint* colors)
    {
        const int Group = 4;
        const int PrefetchedPixels = 512;
        fixed (uint* source = pixels)
        {
            nint done = 0;
            for (; done <= pixels.Length - Group; done += Group)
            {
                uint* group = source + done;
                Prefetch.At(group + PrefetchedPixels);
                uint first = guesses[PixelHash.SlotAmongManyOf(group[0])];
                uint second = guesses[PixelHash.SlotAmongManyOf(group[1])];
                uint third = guesses[PixelHash.SlotAmongManyOf(group[2])];
                uint fourth = guesses[PixelHash.SlotAmongManyOf(group[3])];
                uint wrongBits = (colors[first] ^ group[0]) | (colors[second] ^ group[1]);
                wrongBits |= (colors[third] ^ group[2]) | (colors[fourth] ^ group[3]);
                if (wrongBits != 0)
                    break;

                Unsafe.WriteUnaligned(indexes + done, first | (second << 8) | (third << 16) | (fourth << 24));
            }

            for (; done < pixels.Length; done++)
            {
                byte index = guesses[PixelHash.SlotAmongManyOf(source[done])];
                if (colors[index] != source[done])
                    break;
                indexes[done] = index;
            }

            return (int)done;
        }
    }
}
