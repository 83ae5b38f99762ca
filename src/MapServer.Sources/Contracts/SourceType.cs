namespace MapServer.Sources;

/// <summary>Whether a source is a file, or else which kind of database or service it is.</summary>
public enum SourceType
{
    File,
    Postgis,
    Wms,
    Wmts,
    Xyz,
}
