using MapServer.Rendering.Pixels;
using Sdcb.SimdCodecs.Jpeg;

namespace MapServer.Rendering.Encoders.Jpeg;

/// <summary>
/// Reads a JPEG only if it is whole. Decoders make up whatever is missing before the end marker, and do not say so.
/// </summary>
internal static class StrictJpeg
{
    /// <summary>
    /// A run of one bits, as coded data, and then the end marker. A decoder that has found every block skips the run.
    /// One that still lacks blocks fails on it, because no Huffman code is all ones.
    /// </summary>
    // csharpier-ignore
    private static ReadOnlySpan<byte> Tripwire =>
    [
        0xFF, 0, 0xFF, 0, 0xFF, 0, 0xFF, 0, 0xFF, 0, 0xFF, 0,
        JpegMarker.Prefix, JpegMarker.EndOfImage,
    ];

    /// <summary>Decodes a copy of the file in which <see cref="Tripwire"/> replaces the end marker.</summary>
    /// <exception cref="InvalidDataException">The data is damaged or cut short.</exception>
    public static unsafe void Decode(
        ReadOnlySpan<byte> file,
        JpegDecodeOptions options,
        Span<byte> pixels,
        int stride,
        JpegPixelFormat format
    )
    {
        int end = JpegStructure.FindEnd(file) ?? throw new InvalidDataException("The JPEG data is cut short.");

        int copyLength = end + Tripwire.Length;
        using var memory = new NativeBuffer(copyLength);
        var copy = new Span<byte>(memory.Pointer, copyLength);
        file[..end].CopyTo(copy);
        Tripwire.CopyTo(copy[end..]);

        JpegDecoder.DecodeTo(copy, pixels, stride, format, options, JpegScale.Full, default);
    }
}
