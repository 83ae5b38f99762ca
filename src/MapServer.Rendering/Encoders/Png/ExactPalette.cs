using System.Buffers;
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
    /// Builds the palette and writes each pixel's index, by a hash table with linear probing. Returns false if there
    /// are too many colours.
    /// </summary>
    private static unsafe bool TryIndex(ReadOnlySpan<uint> pixels, byte* indexes, List<Color> palette)
    {
        // A slot holds a palette index in its low byte, and the pixel in the higher bits. A free slot holds the pixel
        // value 1, red without alpha, which no premultiplied pixel can be.
        const int IndexBits = 8;
        const ulong Free = 1UL << IndexBits;
        ulong* slots = stackalloc ulong[PixelHash.Slots];
        new Span<ulong>(slots, PixelHash.Slots).Fill(Free);

        fixed (uint* source = pixels)
        {
            int count = pixels.Length;
            for (int i = 0; i < count; i++)
            {
                uint pixel = source[i];
                uint slot = PixelHash.SlotOf(pixel);
                while ((slots[slot] >> IndexBits) != pixel)
                {
                    if (slots[slot] != Free)
                    {
                        slot = (slot + 1) % PixelHash.Slots;
                        continue;
                    }
                    if (palette.Count == PngChunks.MaxPaletteColors)
                        return false;

                    slots[slot] = ((ulong)pixel << IndexBits) | (uint)palette.Count;
                    palette.Add(Color.FromPremultiplied(pixel));
                }

                indexes[i] = (byte)slots[slot];
            }
        }

        return true;
    }
}
