namespace MapServer.Rendering.Encoders.Jpeg;

/// <summary>The size of a JPEG in pixels, and the number of samples in each.</summary>
internal readonly record struct JpegSize(int Width, int Height, int Components);
