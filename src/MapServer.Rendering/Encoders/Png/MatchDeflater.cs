using System.Numerics;
using System.Runtime.CompilerServices;
using MapServer.Rendering.Pixels;
using static MapServer.Rendering.Encoders.Png.DeflateCodes;

namespace MapServer.Rendering.Encoders.Png;

/// <summary>Deflates unfiltered rows of a drawn map, whose few colours come back again and again.</summary>
/// <remarks>
/// It works on whole pixels. Each pixel that differs from the one before becomes a token, which refers to the last
/// place where its colour stood, and is followed by a run of any repeats. The codes are made from a sample of the
/// tokens, and then all tokens are written. Longer matches would save a fifth of the bytes, and take three times as
/// long.
/// </remarks>
internal static unsafe class MatchDeflater
{
    private const int SampledRows = 8;

    /// <summary>About this many tokens are counted to make the codes.</summary>
    private const int SampledTokens = 4096;

    /// <summary>At least one token in this many is counted, however large that makes the sample.</summary>
    private const int MaxSampleStep = 15;

    /// <summary>This deflater is chosen if more than this share of the pixels repeat the one before.</summary>
    private const double AmpleRepeatShare = 0.85;

    /// <summary>This lower share of repeats is enough if <see cref="MinKnownShare"/> is met as well.</summary>
    private const double MinRepeatShare = 0.35;

    /// <summary>The share of the pixels that are not repeats whose colour must have been seen earlier.</summary>
    private const double MinKnownShare = 0.5;

    /// <summary>Judges from a few rows whether pixels mostly repeat the one before, or some earlier one.</summary>
    public static bool Suits(Surface surface, int top, int height)
    {
        Span<uint> seenColors = stackalloc uint[PixelHash.Slots];
        seenColors.Clear();
        int repeats = 0;
        int known = 0;
        int samples = Math.Min(height, SampledRows);
        for (int sample = 0; sample < samples; sample++)
        {
            var row = surface.Row(top + PngRows.SampleRow(sample, samples, height));
            for (int x = 1; x < row.Length; x++)
            {
                ref uint seen = ref seenColors[(int)PixelHash.SlotOf(row[x])];
                repeats += row[x] == row[x - 1] ? 1 : 0;
                known += seen == row[x] ? 1 : 0;
                seen = row[x];
            }
        }

        double pixels = samples * (surface.Width - 1);
        bool hasAmpleRepeats = repeats > AmpleRepeatShare * pixels;
        bool hasSomeRepeats = repeats > MinRepeatShare * pixels;
        bool areOthersKnown = known - repeats > MinKnownShare * (pixels - repeats);
        bool columnsFitTokens = surface.Width <= ushort.MaxValue;
        return columnsFitTokens && (hasAmpleRepeats || (hasSomeRepeats && areOthersKnown));
    }

    /// <summary>Writes some rows as one block, adds them to the checksum, and returns the end of the output.</summary>
    public static byte* Deflate(PngRows rows, int top, int height, byte* output, ref Adler32 checksum)
    {
        int channels = rows.Channels;

        // The memory holds the table of colours, a token for every pixel at worst, and one to end them.
        long maxTokens = (long)rows.Width * height + 1;
        using var memory = new NativeBuffer(sizeof(Sighting) * PixelHash.Slots + sizeof(Token) * maxTokens);
        var sightings = (Sighting*)memory.Pointer;
        var outOfReach = new Sighting(Pixel: 0, Position: -2 * MaxDistanceBytes);
        new Span<Sighting>(sightings, PixelHash.Slots).Fill(outOfReach);

        var tokens = (Token*)(sightings + PixelHash.Slots);
        var tokensEnd = tokens;
        const int FilterBytes = 1;
        int rowBytes = rows.Width * channels + FilterBytes;
        for (int y = 0; y < height; y++)
        {
            rows.MoveTo(top + y);
            checksum = checksum.Append(rows.Checksum);
            tokensEnd = AddTokens(rows, y * rowBytes, sightings, tokensEnd);
        }

        uint* literals = stackalloc uint[LiteralSymbols];
        uint* distances = stackalloc uint[DistanceSymbols];
        ulong* runs = stackalloc ulong[RunTableSize];
        var literalEntries = new Span<uint>(literals, LiteralSymbols);
        var distanceEntries = new Span<uint>(distances, DistanceSymbols);
        MakeCodes(tokens, tokensEnd, channels, literalEntries, distanceEntries);
        MakeRunEntries(channels, literals, distances, runs);

        var writer = new DeflateWriter(output);
        writer.Start(literalEntries, distanceEntries);
        writer = WriteTokens(writer, tokens, tokensEnd, rows.Width, channels, literals, distances, runs);
        return writer.Finish(literals[EndOfBlock]);
    }

    /// <summary>The symbol for the distance of one pixel. The first symbols stand for 1, 2, 3 and 4 bytes.</summary>
    private static int OnePixelDistanceSymbol(int channels) => channels - 1;

    /// <summary>
    /// Adds a token for each pixel of the current row that does not repeat the one before, and returns the new end of
    /// the tokens.
    /// </summary>
    /// <param name="rowPosition">The row's position in the bytes that are deflated.</param>
    private static Token* AddTokens(PngRows rows, int rowPosition, Sighting* sightings, Token* next)
    {
        int width = rows.Width;
        int channels = rows.Channels;
        uint* row = rows.Filtered;
        for (int word = 0; (word << PngRows.WordShift) < width; word++)
        {
            int firstX = word << PngRows.WordShift;
            int bitsPastRow = Math.Max(0, firstX + PngRows.MarksPerWord - width);
            ulong changes = ~rows.RepeatMarks[word] & (ulong.MaxValue >> bitsPastRow);

            // Visit the set bits from the lowest up.
            for (; changes != 0; changes &= changes - 1)
            {
                int x = firstX + BitOperations.TrailingZeroCount(changes);
                int position = rowPosition + x * channels;
                uint pixel = row[x];
                var lastSighting = sightings + PixelHash.SlotOf(pixel);
                int distance = position - lastSighting->Position;

                // Without a branch: the mask is all ones for a match, and otherwise zero.
                bool isMatch = (lastSighting->Pixel == pixel) & (distance <= MaxDistanceBytes);
                int matchMask = -Unsafe.BitCast<bool, byte>(isMatch);
                *next = new Token(pixel, (ushort)(distance & matchMask), (ushort)x);
                next++;
                *lastSighting = new Sighting(pixel, position);
            }
        }

        // Each token's run ends where the next token starts. A token at column 0 ends the run of the very last one.
        *next = default;
        return next;
    }

    /// <summary>Makes the codes for literals and for distances, from a sample of the tokens.</summary>
    private static void MakeCodes(Token* tokens, Token* end, int channels, Span<uint> literals, Span<uint> distances)
    {
        const int AllCounts = LiteralSymbols + DistanceSymbols + RunTableSize;
        int* literalCounts = stackalloc int[AllCounts];
        int* distanceCounts = literalCounts + LiteralSymbols;
        int* runCounts = distanceCounts + DistanceSymbols;
        new Span<int>(literalCounts, AllCounts).Clear();
        int matches = CountSample(tokens, end, channels, literalCounts, distanceCounts, runCounts);

        // Count the filter byte that starts a row.
        literalCounts[(int)PngFilter.None]++;

        // A token's match is one pixel long, and a run is a match from one pixel back.
        literalCounts[EncodeLength(channels).Symbol] += matches;
        int maxRunPixels = MaxMatchBytes / channels;
        for (int pixels = 1; pixels <= maxRunPixels; pixels++)
        {
            literalCounts[EncodeLength(pixels * channels).Symbol] += runCounts[pixels];
            distanceCounts[OnePixelDistanceSymbol(channels)] += runCounts[pixels];
        }

        MakeEntries(new ReadOnlySpan<int>(literalCounts, LiteralSymbols), literals);
        MakeEntries(new ReadOnlySpan<int>(distanceCounts, DistanceSymbols), distances);
    }

    /// <summary>
    /// Counts the literals, distances and runs of some of the tokens, and returns how many of those are matches. A
    /// sample will do, and very long runs are counted roughly, since every symbol gets a code anyway.
    /// </summary>
    private static int CountSample(
        Token* token,
        Token* end,
        int channels,
        int* literalCounts,
        int* distanceCounts,
        int* runCounts
    )
    {
        int matches = 0;
        uint maxRunPixels = (uint)(MaxMatchBytes / channels);

        // The step is made odd, so that two kinds of token that take turns are both sampled.
        long step = Math.Clamp((end - token) / SampledTokens, 1, MaxSampleStep);
        long oddStep = step | 1;
        for (; token < end; token += oddStep)
        {
            // At the end of a row the difference is negative, so it counts as the longest run.
            uint repeats = (uint)(token[1].X - token->X - 1);
            runCounts[Math.Min(repeats, maxRunPixels)]++;

            if (token->Distance != 0)
            {
                uint distanceLessOne = token->Distance - 1u;
                distanceCounts[DistanceSymbol(distanceLessOne, DistanceExtraBits(distanceLessOne))]++;
                matches++;
            }
            else
            {
                byte* pixel = (byte*)token;
                for (int channel = 0; channel < channels; channel++)
                    literalCounts[pixel[channel]]++;
            }
        }

        return matches;
    }

    /// <summary>Makes an entry for each number of repeats: a length, and then the distance of one pixel.</summary>
    private static void MakeRunEntries(int channels, uint* literals, uint* distances, ulong* runs)
    {
        uint distanceEntry = distances[OnePixelDistanceSymbol(channels)];
        ulong distanceCode = distanceEntry >> EntryShift;
        byte distanceBits = (byte)distanceEntry;

        // A run of no pixels writes no bits, which saves a branch.
        runs[0] = 0;
        int maxRunPixels = MaxMatchBytes / channels;
        for (int pixels = 1; pixels <= maxRunPixels; pixels++)
        {
            uint lengthEntry = LengthEntry(literals, pixels * channels);
            byte lengthBits = (byte)lengthEntry;
            runs[pixels] = lengthEntry + (distanceCode << (lengthBits + EntryShift)) + distanceBits;
        }
    }

    /// <summary>Writes each token and its run. The writer goes by value, so that it lives in registers.</summary>
    private static DeflateWriter WriteTokens(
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
        uint onePixelLength = LengthEntry(literals, channels);
        int maxRunPixels = MaxMatchBytes / channels;
        for (; token < end; token++)
        {
            // Each row starts with the byte that names its filter.
            if (token->X == 0)
                writer.Put(literals[(int)PngFilter.None]);

            if (token->Distance != 0)
                writer.PutMatch(onePixelLength, distances, distanceLessOne: token->Distance - 1u);
            else
                writer.PutPixel(literals, (byte*)token, withAlpha: channels == PngRows.RgbaChannels);

            int nextX = token[1].X;
            bool isLastInRow = nextX == 0;
            int runEnd = isLastInRow ? width : nextX;
            int repeats = runEnd - token->X - 1;
            for (; repeats > maxRunPixels; repeats -= maxRunPixels)
                writer.Put(runs[maxRunPixels]);
            writer.Put(runs[repeats]);
        }

        return writer;
    }

    /// <summary>Where a colour last stood.</summary>
    /// <param name="Position">The position in the bytes that are deflated.</param>
    private readonly record struct Sighting(uint Pixel, int Position);

    /// <summary>A pixel that differs from the one before it.</summary>
    /// <param name="Pixel">The colour. It comes first, so that a token's address is also that of its channels.</param>
    /// <param name="Distance">How many bytes back the same colour stood, or 0 if that is out of reach.</param>
    /// <param name="X">The pixel's column. Every row has a token for column 0.</param>
    private readonly record struct Token(uint Pixel, ushort Distance, ushort X);
}
