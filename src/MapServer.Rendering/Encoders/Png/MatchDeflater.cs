using System.Numerics;
using System.Runtime.CompilerServices;
using MapServer.Rendering.Pixels;
using static MapServer.Rendering.Encoders.Png.DeflateWriter;

namespace MapServer.Rendering.Encoders.Png;

/// <summary>
/// Deflates unfiltered rows of a drawn map, whose few colours come back again and again. It works on whole pixels: each
/// refers to the last place where its colour stood, and is followed by a run of any repeats. Longer matches would save a
/// fifth of the bytes, and take three times as long.
/// </summary>
internal static unsafe class MatchDeflater
{
    private const int SlotBits = 12,
        Window = 32768,
        SampledRows = 8,
        SampledTokens = 4096;

    /// <summary>Whether much of some rows repeats the pixel before, and nearly all the rest some earlier pixel.</summary>
    public static bool Suits(Surface surface, int top, int height)
    {
        Span<uint> seen = stackalloc uint[1 << SlotBits];
        seen.Clear();
        int repeats = 0,
            known = 0,
            samples = Math.Min(height, SampledRows);
        for (int sample = 0; sample < samples; sample++)
        {
            var row = surface.Row(top + (2 * sample + 1) * height / (2 * samples));
            for (int x = 1; x < row.Length; x++)
            {
                ref uint slot = ref seen[(int)Slot(row[x])];
                repeats += row[x] == row[x - 1] ? 1 : 0;
                known += slot == row[x] ? 1 : 0;
                slot = row[x];
            }
        }
        double all = samples * (surface.Width - 1);
        return surface.Width <= ushort.MaxValue
            && (repeats > 0.35 * all && known - repeats > 0.5 * (all - repeats) || repeats > 0.85 * all);
    }

    /// <summary>Gives the end of the output.</summary>
    public static byte* Deflate(PngRows rows, int top, int height, byte* output, ref Adler32 checksum)
    {
        const int Runs = LongestMatch / 3 + 1;
        using var memory = new NativeBuffer(8L * rows.Width * height + 8 + (8L << SlotBits));
        var slots = (Seen*)memory.Pointer;
        new Span<Seen>(slots, 1 << SlotBits).Fill(new(0, -2 * Window));
        var first = (Token*)(slots + (1 << SlotBits));
        var end = first;
        int* counts = stackalloc int[Symbols + DistanceSymbols + Runs];
        int* distanceCounts = counts + Symbols,
            runCounts = distanceCounts + DistanceSymbols;
        new Span<int>(counts, Symbols + DistanceSymbols + Runs).Clear();
        int channels = rows.Channels,
            longest = LongestMatch / channels;
        for (int y = 0; y < height; y++)
        {
            rows.Filter(top + y);
            checksum = checksum.Append(rows.Checksum);
            end = Match(rows, y * (rows.Width * channels + 1), slots, end);
        }
        int matches = Count(first, end, channels, counts, distanceCounts, runCounts);
        counts[0]++;
        counts[LengthSymbol(channels).Symbol] += matches;
        for (int pixels = 1; pixels <= longest; pixels++)
        {
            counts[LengthSymbol(pixels * channels).Symbol] += runCounts[pixels];
            distanceCounts[channels - 1] += runCounts[pixels];
        }

        uint* literals = stackalloc uint[Symbols],
            distances = stackalloc uint[DistanceSymbols];
        ulong* runs = stackalloc ulong[Runs];
        MakeCode(new(counts, Symbols), new(literals, Symbols));
        MakeCode(new(distanceCounts, DistanceSymbols), new(distances, DistanceSymbols));
        runs[0] = 0;
        for (int pixels = 1; pixels <= longest; pixels++)
        {
            uint length = LengthEntry(new(literals, Symbols), pixels * channels),
                before = distances[channels - 1];
            runs[pixels] = length + ((ulong)(before >> 8) << (byte)length + 8) + (byte)before;
        }
        var writer = new DeflateWriter(output);
        writer.Start(new(literals, Symbols), new(distances, DistanceSymbols));
        return Write(writer, first, end, rows.Width, channels, literals, distances, runs).Finish(literals[EndOfBlock]);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static uint Slot(uint value) => value * 0x9E3779B1 >> 32 - SlotBits;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int ExtraBits(uint distanceLessOne) => BitOperations.Log2(distanceLessOne | 2) - 1;

    /// <summary>Adds a token for each pixel of the row that does not repeat the one before.</summary>
    /// <param name="start">The row's position in the bytes that are deflated.</param>
    private static Token* Match(PngRows rows, int start, Seen* slots, Token* next)
    {
        int width = rows.Width,
            channels = rows.Channels;
        uint* row = rows.Filtered;
        for (int word = 0; word << 6 < width; word++)
        {
            for (
                ulong bits = ~rows.Repeats[word] & ulong.MaxValue >> Math.Max(0, (word + 1 << 6) - width);
                bits != 0;
                bits &= bits - 1
            )
            {
                int x = (word << 6) + BitOperations.TrailingZeroCount(bits),
                    position = start + x * channels;
                uint pixel = row[x];
                var slot = slots + Slot(pixel);
                int distance = position - slot->Position;
                *next++ = new(
                    pixel,
                    (ushort)(distance & 0 - Unsafe.BitCast<bool, byte>(slot->Pixel == pixel & distance <= Window)),
                    (ushort)x
                );
                *slot = new(pixel, position);
            }
        }

        // So that the last token of all has a row's start after it too.
        *next = default;
        return next;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int RepeatsAfter(Token* token, int width) => (token[1].X == 0 ? width : token[1].X) - token->X - 1;

    /// <summary>Gives how many of the counted tokens are matches. A sample will do, and very long runs are counted roughly, since every symbol gets a code anyway.</summary>
    private static int Count(Token* token, Token* end, int channels, int* counts, int* distanceCounts, int* runCounts)
    {
        int matches = 0,
            longest = LongestMatch / channels;
        for (long step = Math.Clamp((end - token) / SampledTokens, 1, 15) | 1; token < end; token += step)
        {
            runCounts[Math.Min((uint)(token[1].X - token->X - 1), (uint)longest)]++;
            if (token->Distance != 0)
            {
                uint distance = token->Distance - 1u;
                distanceCounts[2 * ExtraBits(distance) + (distance >> ExtraBits(distance))]++;
                matches++;
                continue;
            }
            for (int channel = 0; channel < channels; channel++)
                counts[((byte*)token)[channel]]++;
        }
        return matches;
    }

    private static DeflateWriter Write(
        DeflateWriter writer,
        Token* token,
        Token* end,
        int width,
        int channels,
        uint* literals,
        uint* distances,
        ulong* runs
    )
    {
        uint one = LengthEntry(new(literals, Symbols), channels);
        int longest = LongestMatch / channels;
        for (; token < end; token++)
        {
            if (token->X == 0)
                writer.Put(literals[0]);
            if (token->Distance != 0)
            {
                uint offset = token->Distance - 1u;
                int extraBits = ExtraBits(offset);
                uint distance = distances[2 * extraBits + (offset >> extraBits)];
                ulong extra = offset & (1u << extraBits) - 1;
                writer.Put(
                    one >> 8 | (distance >> 8 | extra << (int)distance) << (int)one,
                    (uint)((byte)(one + distance) + extraBits)
                );
            }
            else
            {
                writer.PutPixel(literals, (byte*)token, channels == 4);
            }
            int repeats = RepeatsAfter(token, width);
            for (; repeats > longest; repeats -= longest)
                writer.Put(runs[longest] >> 8, (byte)runs[longest]);
            writer.Put(runs[repeats] >> 8, (byte)runs[repeats]);
        }
        return writer;
    }

    /// <param name="Position">In the bytes that are deflated.</param>
    private readonly record struct Seen(uint Pixel, int Position);

    /// <param name="Distance">Back to the same colour, in bytes; 0 if it is out of reach.</param>
    private readonly record struct Token(uint Pixel, ushort Distance, ushort X);
}
