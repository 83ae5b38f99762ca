using MapServer.Sources.Archives;
using MapServer.Sources.Contracts;
using MapServer.Sources.Csv;
using MapServer.Sources.GeoJson;
using MapServer.Sources.GeoPackage;
using MapServer.Sources.GeoTiff;
using MapServer.Sources.Images;
using MapServer.Sources.NetCdf;
using MapServer.Sources.PostGis;
using MapServer.Sources.Shapefiles;
using MapServer.Sources.TileStores;
using MapServer.Sources.Upstreams;

namespace MapServer.Sources;

/// <summary>The one list of the formats that can be opened.</summary>
internal static class KnownFormats
{
    /// <summary>
    /// Messages list the extensions in this order. Live text is offered to the formats in this order too, so CSV,
    /// which accepts any text, must be the last of the live formats.
    /// </summary>
    private static readonly SourceFormat[] All =
    [
        new GeoTiffFormat(),
        new ImageFormat(),
        new NetCdfFormat(),
        new ShapefileFormat(),
        new ZipFormat(),
        new GeoJsonFormat(),
        new PlainJsonFormat(),
        new CsvFormat(),
        new GzipFormat(),
        new GeoPackageFormat(),
        new MbTilesFormat(),
        new PmTilesFormat(),
        new PostGisFormat(),
        new WmsFormat(),
        new WmtsFormat(),
        new XyzFormat(),
    ];

    public static IReadOnlyList<FileFormat> Files { get; } = [.. All.OfType<FileFormat>()];

    public static IReadOnlyList<LiveFormat> Live { get; } = [.. All.OfType<LiveFormat>()];

    /// <summary>Finds a file's format by its extension. Null if the extension is unknown.</summary>
    public static FileFormat? ForFile(string path)
    {
        string extension = Path.GetExtension(path);
        return Files.FirstOrDefault(format => format.Extensions.Contains(extension, StringComparer.OrdinalIgnoreCase));
    }

    /// <summary>Finds the format of a database or service. A value outside the enumeration counts as WMS.</summary>
    public static ServiceFormat ForService(SourceType type) =>
        All.OfType<ServiceFormat>().FirstOrDefault(format => format.Type == type) ?? new WmsFormat();

    /// <summary>Whether a file can be a piece of a mosaic.</summary>
    public static bool IsMosaicPiece(string path) =>
        ForFile(path) is { CanBeMosaicPiece: true } format && format.HoldsMapData(path);
}
