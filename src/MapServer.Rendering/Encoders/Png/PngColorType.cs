namespace MapServer.Rendering.Encoders.Png;

/// <summary>What the bytes of a PNG's pixel mean, numbered as in the file's header.</summary>
internal enum PngColorType : byte
{
    Rgb = 2,
    Palette = 3,
    Rgba = 6,
}
