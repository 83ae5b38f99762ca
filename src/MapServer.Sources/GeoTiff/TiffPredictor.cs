namespace MapServer.Sources.GeoTiff;

/// <summary>The values of the Predictor tag, which says how rows were prepared for compression.</summary>
internal enum TiffPredictor
{
    None = 1,

    /// <summary>Each sample is stored as its difference from the same sample of the pixel before.</summary>
    Horizontal = 2,

    /// <summary>A row's bytes are sorted by significance, and then stored as differences.</summary>
    FloatingPoint = 3,
}
