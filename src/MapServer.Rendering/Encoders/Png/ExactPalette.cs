using System.Buffers;
using MapServer.Rendering.Views;

namespace MapServer.Rendering.Encoders.Png;

/// <summary>Writes dense line work of at most 256 colours with a palette, which loses nothing and takes half the bytes and time.</summary>
internal static class ExactPalette
{
    private const int SlotBits = 12;

    /// <summary>Plainer images stay in true colour, which is what scripts expect of a PNG, and are small enough so.</summary>
    private const double LeastBusyShare = 0.1;

    /// <summary>Writes nothing and gives false for an image that does not suit.</summary>
    public static unsafe bool TryEncode(Surface surface, IBufferWriter<byte> output, PaintScheduler workers)
    {
        if (surface.Width % 4 != 0 || !IsBusy(surface))
            return false;

        // Four indexes at a time go through the deflater as if they were the channels of one pixel.
        using var indexes = new Surface(surface.Width / 4, surface.Height);
        List<Color> palette = [];
        if (!TryIndex(surface.Pixels, (byte*)indexes.Address, palette))
            return false;
        PngChunks.WriteHeader(output, surface.Width, surface.Height, PngColorType.Palette);
        PngChunks.WritePalette(output, palette);
        PngEncoder.WriteData(indexes, 4, areIndexes: true, output, workers);
        return true;
    }

    private static bool IsBusy(Surface surface)
    {
        const int Rows = 8;
        int changes = 0;
        for (int sample = 0; sample < Rows; sample++)
        {
            var row = surface.Row((2 * sample + 1) * surface.Height / (2 * Rows));
            for (int x = 1; x < row.Length; x++)
                changes += row[x] != row[x - 1] ? 1 : 0;
        }
        return surface.Height >= 64 && changes > LeastBusyShare * Rows * surface.Width;
    }

    private static unsafe bool TryIndex(ReadOnlySpan<uint> pixels, byte* indexes, List<Color> palette)
    {
        // A slot holds a pixel above its index. No premultiplied pixel has colour without alpha, so that marks a free one.
        const ulong Free = 1UL << 8;
        ulong* slots = stackalloc ulong[1 << SlotBits];
        new Span<ulong>(slots, 1 << SlotBits).Fill(Free);
        fixed (uint* source = pixels)
        {
            for (int i = 0, count = pixels.Length; i < count; i++)
            {
                uint pixel = source[i],
                    slot = pixel * 0x9E3779B1 >> 32 - SlotBits;
                while (slots[slot] >> 8 != pixel)
                {
                    if (slots[slot] != Free)
                    {
                        slot = slot + 1 & (1 << SlotBits) - 1;
                        continue;
                    }
                    if (palette.Count == 256)
                        return false;
                    slots[slot] = (ulong)pixel << 8 | (uint)palette.Count;
                    palette.Add(Color.FromPremultiplied(pixel));
                }
                indexes[i] = (byte)slots[slot];
            }
        }
        return true;
    }
}
