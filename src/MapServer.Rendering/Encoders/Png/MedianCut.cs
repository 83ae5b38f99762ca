using System.Runtime.InteropServices;
using MapServer.Rendering.Pixels;

namespace MapServer.Rendering.Encoders.Png;

/// <summary>A palette of at most 256 colours for an image, chosen by a variant of median cut.</summary>
/// <remarks>
/// Pixels are first counted in bins of equal or similar colours. The bins start in one box for each kind of opacity,
/// and the box with the largest squared error is split until the palette is full. Each box then gives its mean colour.
/// </remarks>
internal sealed class MedianCut
{
    private const int MaxBins = 1 << 14;
    private const int Channels = 4;

    /// <summary>A box with no more squared error than this holds a single colour.</summary>
    private const double NegligibleError = 1e-6;

    /// <summary>A bin's key has a masked pixel in its low 32 bits, and its <see cref="Opacity"/> next.</summary>
    private const int OpacityShift = 32;

    private readonly Dictionary<long, byte> _indexByKey = [];

    /// <summary>The bits of a pixel that decide its bin.</summary>
    private readonly uint _mask;

    public MedianCut(ReadOnlySpan<uint> pixels)
    {
        var bins = CountInBins(pixels, out _mask);
        var boxes = CutIntoBoxes(bins);

        Colors = new Color[boxes.Count];
        _indexByKey.EnsureCapacity(bins.Length);
        for (int index = 0; index < boxes.Count; index++)
        {
            Colors[index] = MeanColor(boxes[index]);
            foreach (var bin in boxes[index])
                _indexByKey.Add(bin.Key, (byte)index);
        }
    }

    /// <summary>Wholly transparent and wholly opaque pixels never share a bin, or a colour, with others.</summary>
    private enum Opacity
    {
        Transparent,
        Translucent,
        Opaque,
    }

    public Color[] Colors { get; }

    /// <summary>The index in <see cref="Colors"/> for one of the image's pixels.</summary>
    public byte IndexOf(uint pixel) => _indexByKey[KeyOf(pixel, _mask)];

    private static long KeyOf(uint pixel, uint mask)
    {
        var opacity = pixel switch
        {
            0 => Opacity.Transparent,
            >= Blend.OpaqueBlack => Opacity.Opaque,
            _ => Opacity.Translucent,
        };
        return ((long)opacity << OpacityShift) | (pixel & mask);
    }

    /// <summary>
    /// Counts the pixels, a run of equal ones at a time. Whenever there are too many bins, one more low bit of each
    /// channel is dropped from the mask.
    /// </summary>
    private static Bin[] CountInBins(ReadOnlySpan<uint> pixels, out uint mask)
    {
        const uint LowBitOfEachChannel = 0x01010101;
        Dictionary<long, Bin> bins = [];
        mask = uint.MaxValue;
        while (!pixels.IsEmpty)
        {
            uint pixel = pixels[0];
            int nextDifferent = pixels.IndexOfAnyExcept(pixel);
            int runLength = nextDifferent < 0 ? pixels.Length : nextDifferent;
            AddTo(bins, Bin.OfRun(KeyOf(pixel, mask), pixel, runLength));
            pixels = pixels[runLength..];

            if (bins.Count > MaxBins)
            {
                mask = (mask << 1) & ~LowBitOfEachChannel;
                bins = Coarsen(bins, mask);
            }
        }

        return [.. bins.Values];
    }

    /// <summary>Merges the bins that a narrower mask no longer tells apart.</summary>
    private static Dictionary<long, Bin> Coarsen(Dictionary<long, Bin> bins, uint mask)
    {
        long keyMask = (-1L << OpacityShift) | mask;
        Dictionary<long, Bin> coarser = [];
        foreach (var bin in bins.Values)
            AddTo(coarser, bin with { Key = bin.Key & keyMask });
        return coarser;
    }

    private static void AddTo(Dictionary<long, Bin> bins, Bin bin)
    {
        ref var sum = ref CollectionsMarshal.GetValueRefOrAddDefault(bins, bin.Key, out _);
        sum = new Bin(bin.Key, sum.Count + bin.Count, sum.R + bin.R, sum.G + bin.G, sum.B + bin.B, sum.A + bin.A);
    }

    /// <summary>Keeps splitting the box with the largest error, at the mean of its worst channel.</summary>
    private static List<Bin[]> CutIntoBoxes(Bin[] bins)
    {
        var queue = new PriorityQueue<ColorBox, double>();
        foreach (var sameOpacity in bins.GroupBy(bin => bin.Key >> OpacityShift))
            Enqueue(queue, [.. sameOpacity]);

        while (queue.Count is > 0 and < PngChunks.MaxPaletteColors && queue.Peek().Error > NegligibleError)
        {
            var worst = queue.Dequeue();
            foreach (var half in worst.Bins.GroupBy(bin => bin.Mean(worst.Channel) <= worst.Mean))
                Enqueue(queue, [.. half]);
        }

        return [.. queue.UnorderedItems.Select(item => item.Element.Bins)];
    }

    /// <summary>Queues some bins as a box, measured in its worst channel. The largest error comes out first.</summary>
    private static void Enqueue(PriorityQueue<ColorBox, double> queue, Bin[] bins)
    {
        var box = Measure(bins, channel: 0);
        for (int channel = 1; channel < Channels; channel++)
        {
            var candidate = Measure(bins, channel);
            if (candidate.Error > box.Error)
                box = candidate;
        }

        queue.Enqueue(box, -box.Error);
    }

    private static ColorBox Measure(Bin[] bins, int channel)
    {
        double mean = MeanOf(bins, channel);
        double error = 0;
        foreach (var bin in bins)
        {
            double deviation = bin.Mean(channel) - mean;
            error += bin.Count * deviation * deviation;
        }

        return new ColorBox(bins, channel, mean, error);
    }

    private static double MeanOf(Bin[] bins, int channel) =>
        bins.Sum(bin => bin.Count * bin.Mean(channel)) / bins.Sum(bin => bin.Count);

    private static Color MeanColor(Bin[] bins)
    {
        uint red = Color.ToByte(MeanOf(bins, channel: 0));
        uint green = Color.ToByte(MeanOf(bins, channel: 1));
        uint blue = Color.ToByte(MeanOf(bins, channel: 2));
        uint alpha = Color.ToByte(MeanOf(bins, channel: 3));
        return Color.FromPremultiplied(Color.Pack(red, green, blue, alpha));
    }

    /// <summary>Bins that share a palette entry, with their mean and their squared error in one channel.</summary>
    private readonly record struct ColorBox(Bin[] Bins, int Channel, double Mean, double Error);

    /// <summary>Similar pixels, with the sums of their premultiplied channels.</summary>
    private readonly record struct Bin(long Key, long Count, long R, long G, long B, long A)
    {
        public static Bin OfRun(long key, uint pixel, long count)
        {
            byte red = (byte)pixel;
            byte green = (byte)(pixel >> 8);
            byte blue = (byte)(pixel >> 16);
            byte alpha = (byte)(pixel >> 24);
            return new Bin(key, count, count * red, count * green, count * blue, count * alpha);
        }

        public double Mean(int channel)
        {
            long sum = channel switch
            {
                0 => R,
                1 => G,
                2 => B,
                _ => A,
            };
            return (double)sum / Count;
        }
    }
}
