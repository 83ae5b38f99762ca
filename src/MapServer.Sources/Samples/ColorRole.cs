namespace MapServer.Sources.Samples;

/// <summary>What a band gives to a picture. GDAL calls this its colour interpretation, and uses these names.</summary>
internal enum ColorRole
{
    Undefined,
    Red,
    Green,
    Blue,
    Alpha,
}
