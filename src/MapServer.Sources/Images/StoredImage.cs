using MapServer.Sources.Samples;

namespace MapServer.Sources.Images;

/// <summary>The numbers of a whole PNG or JPEG, in rows in which the samples of a pixel lie side by side.</summary>
internal sealed record StoredImage(int Width, byte[][] Rows, MaskRows? Mask);
