using System.Buffers;
using System.IO.Compression;
using System.Runtime.InteropServices;

namespace MapServer.Rendering.Encoders.Png;

/// <summary>Writes 8-bit PNG. An image of up to 256 colours stays exact; any other is reduced by median cut, without dithering.</summary>
internal static class PaletteEncoder
{
    private const int PaletteSize = 256,
        MostCounted = 1 << 14;

    public static void Encode(Surface surface, IBufferWriter<byte> output)
    {
        var (bins, mask) = Count(surface.Pixels);
        var boxes = Cut([.. bins.Values]);
        var indexes = boxes
            .SelectMany((box, index) => box.Select(bin => KeyValuePair.Create(bin.Key, (byte)index)))
            .ToDictionary();
        Color[] palette = [.. boxes.Select(Mean)];

        using var data = new MemoryStream();
        using (var deflate = new ZLibStream(data, new ZLibCompressionOptions { CompressionLevel = 3 }, leaveOpen: true))
        {
            byte[] line = new byte[1 + surface.Width];
            for (int y = 0; y < surface.Height; y++)
            {
                var row = surface.Row(y);
                for (int x = 0; x < row.Length; x++)
                    line[1 + x] = x > 0 && row[x] == row[x - 1] ? line[x] : indexes[KeyOf(row[x], mask)];
                deflate.Write(line);
            }
        }

        PngChunks.WriteHeader(output, surface.Width, surface.Height, PngColorType.Palette);
        PngChunks.WritePalette(output, palette);
        PngChunks.Write(output, "IDAT"u8, data.GetBuffer().AsSpan(0, (int)data.Length));
        PngChunks.Write(output, "IEND"u8, []);
    }

    /// <summary>Wholly transparent and wholly opaque pixels never share a bin, or a colour, with others.</summary>
    private static long KeyOf(uint pixel, uint mask) =>
        (long)(
            pixel == 0 ? 0
            : pixel >> 24 == 255 ? 2
            : 1
        ) << 32
        | pixel & mask;

    /// <summary>Drops one more low bit of each channel for as long as there are too many bins.</summary>
    private static (Dictionary<long, Bin> Bins, uint Mask) Count(ReadOnlySpan<uint> pixels)
    {
        Dictionary<long, Bin> bins = [];
        uint mask = uint.MaxValue;
        for (int start = 0, length; start < pixels.Length; start += length)
        {
            uint pixel = pixels[start];
            length = pixels[start..].IndexOfAnyExcept(pixel) is > 0 and var run ? run : pixels.Length - start;
            Add(
                bins,
                new(
                    KeyOf(pixel, mask),
                    length,
                    (long)length * (byte)pixel,
                    (long)length * (byte)(pixel >> 8),
                    (long)length * (byte)(pixel >> 16),
                    (long)length * (pixel >> 24)
                )
            );
            if (bins.Count <= MostCounted)
                continue;
            mask = mask << 1 & 0xFEFEFEFE;
            var finer = bins.Values;
            bins = [];
            foreach (var bin in finer)
                Add(bins, bin with { Key = bin.Key & (3L << 32 | mask) });
        }
        return (bins, mask);
    }

    private static void Add(Dictionary<long, Bin> bins, Bin bin)
    {
        ref var sum = ref CollectionsMarshal.GetValueRefOrAddDefault(bins, bin.Key, out _);
        sum = new(bin.Key, sum.Count + bin.Count, sum.R + bin.R, sum.G + bin.G, sum.B + bin.B, sum.A + bin.A);
    }

    /// <summary>Keeps splitting the box with the largest squared error, at its mean in the channel that has most of it.</summary>
    private static List<Bin[]> Cut(Bin[] bins)
    {
        var queue = new PriorityQueue<(Bin[] Bins, int Channel, double Mean), double>();
        foreach (var kind in bins.GroupBy(bin => bin.Key >> 32))
            Enqueue([.. kind]);
        while (queue.Count < PaletteSize && queue.TryPeek(out _, out double error) && error < -1e-6)
        {
            var (box, channel, mean) = queue.Dequeue();
            foreach (var half in box.GroupBy(bin => bin.Level(channel) <= mean))
                Enqueue([.. half]);
        }
        return [.. queue.UnorderedItems.Select(item => item.Element.Bins)];

        void Enqueue(Bin[] box)
        {
            var (channel, mean, error) = Enumerable
                .Range(0, 4)
                .Select(channel =>
                {
                    double mean = box.Sum(bin => bin.Count * bin.Level(channel)) / box.Sum(bin => bin.Count);
                    return (
                        channel,
                        mean,
                        error: box.Sum(bin => bin.Count * (bin.Level(channel) - mean) * (bin.Level(channel) - mean))
                    );
                })
                .MaxBy(spread => spread.error);
            queue.Enqueue((box, channel, mean), -error);
        }
    }

    private static Color Mean(Bin[] box)
    {
        uint Channel(int channel) =>
            Color.ToByte(box.Sum(bin => bin.Count * bin.Level(channel)) / box.Sum(bin => bin.Count));
        return Color.FromPremultiplied(Color.Pack(Channel(0), Channel(1), Channel(2), Channel(3)));
    }

    /// <summary>Similar pixels, with the sums of their premultiplied channels.</summary>
    private readonly record struct Bin(long Key, long Count, long R, long G, long B, long A)
    {
        public double Level(int channel) =>
            (double)(
                channel switch
                {
                    0 => R,
                    1 => G,
                    2 => B,
                    _ => A,
                }
            ) / Count;
    }
}
