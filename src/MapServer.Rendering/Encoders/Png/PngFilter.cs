namespace MapServer.Rendering.Encoders.Png;

/// <summary>How the bytes of a PNG's row are predicted, numbered as in the byte that starts the row.</summary>
internal enum PngFilter : byte
{
    None = 0,
    Paeth = 4,
}
