namespace MapServer.Sources.Samples;

/// <summary>How the bits of a sample are read. The numbers are those of TIFF's SampleFormat tag.</summary>
internal enum SampleKind
{
    Unsigned = 1,
    Signed = 2,
    Float = 3,
}
