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

    /// <summary>Rows of at least this many pixels tell as much in half the number.</summary>
    private const int WideRowPixels = 768;

    /// <summary>About this many tokens are counted to make the codes.</summary>
    private const int SampledTokens = 2048;

    /// <summary>At least one token in this many is counted, however large that makes the sample.</summary>
    private const int MaxSampleStep = 31;

    /// <summary>This deflater is chosen if more than this share of the pixels repeat the one before.</summary>
    private const double AmpleRepeatShare = 0.85;

    /// <summary>This lower share of repeats is enough if colours come back as well.</summary>
    private const double MinRepeatShare = 0.35;

    /// <summary>The share of the pixels that are not repeats whose colour must have been seen earlier.</summary>
    private const double MinKnownShare = 0.5;

    /// <summary>
    /// It also does if this share of the runs have a colour that was seen earlier. That holds for the fills of a small
    /// map, whose edges bring too many new colours, and not for magnified imagery.
    /// </summary>
    private const double MinKnownRunShare = 0.8;

    /// <summary>Judges from a few rows whether pixels mostly repeat the one before, or some earlier one.</summary>
    public static bool Suits(Surface surface, int top, int height)
    {
        Span<uint> seenColors = stackalloc uint[PixelHash.Slots];
        seenColors.Clear();
        int repeats = 0;
        int known = 0;
        int runs = 0;
        int knownRuns = 0;
        int wantedSamples = surface.Width >= WideRowPixels ? SampledRows / 2 : SampledRows;
        int samples = Math.Min(height, wantedSamples);
        for (int sample = 0; sample < samples; sample++)
        {
            var row = surface.Row(top + PngRows.SampleRow(sample, samples, height));
            for (int x = 1; x < row.Length - 1; x++)
            {
                uint pixel = row[x];
                ref uint seen = ref seenColors[(int)PixelHash.SlotOf(pixel)];
                int isRepeat = pixel == row[x - 1] ? 1 : 0;
                int isKnown = seen == pixel ? 1 : 0;
                int startsRun = (pixel == row[x + 1] ? 1 : 0) & ~isRepeat;
                repeats += isRepeat;
                known += isKnown;
                runs += startsRun;
                knownRuns += startsRun & isKnown;
                seen = pixel;
            }
        }

        double pixels = samples * Math.Max(0, surface.Width - 2);
        bool hasAmpleRepeats = repeats > AmpleRepeatShare * pixels;
        bool hasSomeRepeats = repeats > MinRepeatShare * pixels;
        bool areOthersKnown = known - repeats > MinKnownShare * (pixels - repeats);
        bool areRunsKnown = knownRuns > MinKnownRunShare * runs;
        bool columnsFitTokens = surface.Width <= ushort.MaxValue;
        return columnsFitTokens && (hasAmpleRepeats || (hasSomeRepeats && (areOthersKnown || areRunsKnown)));
    }

    /// <summary>Writes some rows as one block, adds them to the checksum, and returns the end of the output.</summary>
    public static byte* Deflate(PngRows rows, int top, int height, byte* output, ref Adler32 checksum)
    {
        int channels = rows.Channels;

        // The memory holds the table of colours, a token for every pixel at worst, and one to end each row.
        long maxTokens = (rows.Width + 1L) * height;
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
        MakeCodes(tokens, tokensEnd, rows.Width, channels, literalEntries, distanceEntries);
        MakeRunEntries(channels, literals, distances, runs);

        var matches = stackalloc MatchCode[DistanceSymbols];
        for (int symbol = 0; symbol < DistanceSymbols; symbol++)
            matches[symbol] = MatchCodeOf(LengthEntry(literals, channels), distances, symbol);

        var writer = new DeflateWriter(output);
        writer.Start(literalEntries, distanceEntries);
        var codes = new Codes(literals, matches, runs);
        if (channels == PngRows.RgbChannels)
            writer = WriteRgbTokens(writer, tokens, tokensEnd, rows.Width, codes);
        else
            writer = WriteRgbaTokens(writer, tokens, tokensEnd, rows.Width, codes);
        return writer.Finish(literals[EndOfBlock]);
    }

    /// <summary>The symbol for the distance of one pixel. The first symbols stand for 1, 2, 3 and 4 bytes.</summary>
    private static int OnePixelDistanceSymbol(int channels) => channels - 1;

    /// <summary>
    /// Adds a token for each pixel of the current row that does not repeat the one before, and returns the new end of
    /// the tokens.
    /// </summary>
    /// <param name="rowPosition">The row's position in the bytes that are deflated.</param>
    [MethodImpl(MethodImplOptions.NoInlining)]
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

        // Each token's run ends where the next token starts, so the last one needs a token past the row.
        *next = new Token(Pixel: 0, Distance: 0, (ushort)width);
        return next + 1;
    }

    /// <summary>Makes the codes for literals and for distances, from a sample of the tokens.</summary>
    private static void MakeCodes(
        Token* tokens,
        Token* end,
        int width,
        int channels,
        Span<uint> literals,
        Span<uint> distances
    )
    {
        const int AllCounts = LiteralSymbols + DistanceSymbols + RunTableSize;
        int* literalCounts = stackalloc int[AllCounts];
        int* distanceCounts = literalCounts + LiteralSymbols;
        int* runCounts = distanceCounts + DistanceSymbols;
        new Span<int>(literalCounts, AllCounts).Clear();
        int matches = CountSample(tokens, end, width, channels, literalCounts, distanceCounts, runCounts);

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
        int width,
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
            if (token->X == width)
                continue;

            uint repeats = (uint)(token[1].X - token->X - 1);
            runCounts[Math.Min(repeats, maxRunPixels)]++;

            if (token->Distance != 0)
            {
                distanceCounts[DistanceSymbol(distanceLessOne: token->Distance - 1u)]++;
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

    // Each of these two is compiled with its own copy of WriteTokens, in which the number of channels is a constant.
    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    private static DeflateWriter WriteRgbTokens(
        DeflateWriter writer,
        Token* tokens,
        Token* end,
        int width,
        Codes codes
    ) => WriteTokens(writer, tokens, end, width, codes, PngRows.RgbChannels);

    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    private static DeflateWriter WriteRgbaTokens(
        DeflateWriter writer,
        Token* tokens,
        Token* end,
        int width,
        Codes codes
    ) => WriteTokens(writer, tokens, end, width, codes, PngRows.RgbaChannels);

    /// <summary>Writes each token and its run. The writer goes by value, so that it lives in registers.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static DeflateWriter WriteTokens(
        DeflateWriter writer,
        Token* token,
        Token* end,
        int width,
        Codes codes,
        int channels
    )
    {
        uint maxRunPixels = (uint)(MaxMatchBytes / channels);
        var matches = codes.Matches;
        ulong* runs = codes.Runs;
        while (token < end)
        {
            // Each row starts with the byte that names its filter.
            writer.Put(codes.Literals[(int)PngFilter.None]);
            for (; token->X != width; token++)
            {
                uint repeats = (uint)(token[1].X - token->X - 1);
                uint firstRun = Math.Min(repeats, maxRunPixels);
                if (token->Distance != 0)
                {
                    writer.PutMatchAndEntry(matches, distanceLessOne: token->Distance - 1u, runs[firstRun]);
                }
                else
                {
                    writer.PutPixel(codes.Literals, (byte*)token, withAlpha: channels == PngRows.RgbaChannels);
                    writer.Put(runs[firstRun]);
                }

                for (; repeats > maxRunPixels; repeats -= maxRunPixels)
                    writer.Put(runs[Math.Min(repeats - maxRunPixels, maxRunPixels)]);
            }

            // Skip the token that ends the row.
            token++;
        }

        return writer;
    }

    /// <summary>
    /// The tables that tokens are written from: by byte, by distance symbol and by number of repeats.
    /// </summary>
    private readonly struct Codes(uint* literals, MatchCode* matches, ulong* runs)
    {
        public uint* Literals { get; } = literals;

        public MatchCode* Matches { get; } = matches;

        public ulong* Runs { get; } = runs;
    }

    /// <summary>Where a colour last stood.</summary>
    /// <param name="Position">The position in the bytes that are deflated.</param>
    private readonly record struct Sighting(uint Pixel, int Position);

    /// <summary>A pixel that differs from the one before it.</summary>
    /// <param name="Pixel">The colour. It comes first, so that a token's address is also that of its channels.</param>
    /// <param name="Distance">How many bytes back the same colour stood, or 0 if that is out of reach.</param>
    /// <param name="X">The pixel's column. A token with the row's width here ends the row.</param>
    private readonly record struct Token(uint Pixel, ushort Distance, ushort X);
}
