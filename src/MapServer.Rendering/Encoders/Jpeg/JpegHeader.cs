using System.Buffers;

namespace MapServer.Rendering.Encoders.Jpeg;

/// <summary>Writes all of a baseline JPEG that comes before its coded data (T.81, B.2).</summary>
internal static class JpegHeader
{
    private const byte BitsPerSample = 8;
    private const byte ComponentCount = 3;

    // The ids of the components.
    private const byte Y = 1;
    private const byte Cb = 2;
    private const byte Cr = 3;

    // How many blocks of a component a unit has across and down, in four bits each.
    private const byte TwoByTwoBlocks = 0x22;
    private const byte OneBlock = 0x11;

    // The indexes of a component's DC code and AC code, in four bits each.
    private const byte LumaCodes = (JpegTables.Luma << 4) | JpegTables.Luma;
    private const byte ChromaCodes = (JpegTables.Chroma << 4) | JpegTables.Chroma;

    /// <summary>Added to the index of a Huffman code, this marks it as an AC code.</summary>
    private const byte AcClass = 0x10;

    /// <param name="restartInterval">The number of units between restart markers, or null if there are none.</param>
    public static void Write(
        IBufferWriter<byte> output,
        int width,
        int height,
        JpegTables[] tables,
        int? restartInterval
    )
    {
        output.Write<byte>([JpegMarker.Prefix, JpegMarker.StartOfImage]);
        WriteJfif(output);
        for (byte index = 0; index < tables.Length; index++)
            WriteSegment(output, JpegMarker.QuantizationTable, [index], tables[index].Steps);

        WriteFrame(output, width, height);
        for (byte index = 0; index < tables.Length; index++)
        {
            WriteSegment(output, JpegMarker.HuffmanTable, [index], tables[index].Dc.Definition);
            WriteSegment(output, JpegMarker.HuffmanTable, [(byte)(AcClass + index)], tables[index].Ac.Definition);
        }

        if (restartInterval is { } units)
            WriteSegment(output, JpegMarker.RestartInterval, [(byte)(units >> 8), (byte)units], rest: []);
        WriteStartOfScan(output);
    }

    private static void WriteJfif(IBufferWriter<byte> output)
    {
        // csharpier-ignore
        ReadOnlySpan<byte> fields =
        [
            1, 1,          // Version 1.1.
            0, 0, 1, 0, 1, // No unit of density, and pixels of 1 by 1.
            0, 0,          // No thumbnail.
        ];
        WriteSegment(output, JpegMarker.Jfif, "JFIF\0"u8, fields);
    }

    private static void WriteFrame(IBufferWriter<byte> output, int width, int height)
    {
        ReadOnlySpan<byte> size = [BitsPerSample, (byte)(height >> 8), (byte)height, (byte)(width >> 8), (byte)width];
        // csharpier-ignore
        ReadOnlySpan<byte> components =
        [
            ComponentCount,
            Y,  TwoByTwoBlocks, JpegTables.Luma,
            Cb, OneBlock,       JpegTables.Chroma,
            Cr, OneBlock,       JpegTables.Chroma,
        ];
        WriteSegment(output, JpegMarker.BaselineFrame, size, components);
    }

    private static void WriteStartOfScan(IBufferWriter<byte> output)
    {
        ReadOnlySpan<byte> components = [ComponentCount, Y, LumaCodes, Cb, ChromaCodes, Cr, ChromaCodes];

        // The one scan holds the coefficients from the first to the last, with no bits left for a later scan.
        ReadOnlySpan<byte> coefficients = [0, JpegBlocks.Size - 1, 0];
        WriteSegment(output, JpegMarker.StartOfScan, components, coefficients);
    }

    /// <summary>Writes a segment whose body is given in two pieces.</summary>
    private static void WriteSegment(
        IBufferWriter<byte> output,
        byte marker,
        ReadOnlySpan<byte> start,
        ReadOnlySpan<byte> rest
    )
    {
        int length = sizeof(ushort) + start.Length + rest.Length;
        output.Write<byte>([JpegMarker.Prefix, marker, (byte)(length >> 8), (byte)length]);
        output.Write(start);
        output.Write(rest);
    }
}
