using MapServer.Sources;
using MapServer.Sources.Files;
using MapServer.Sources.GeoPackage;

namespace MapServer.Host.Configuration;

/// <summary>Names the data in a folder that gives no layer, and says why.</summary>
internal static class UnreadData
{
    private const int MaxPicturesInWarning = 5;
    private const string FormatIsNotRead = "the format is not read. GDAL converts it to COG or GeoPackage.";

    /// <summary>The extensions of geodata that GDAL reads, and of the archives that such data comes in.</summary>
    private const string GeodataExtensions = """
        .000 .7z .adf .arrow .asc .bag .bil .bip .bsq .bt .bufr .dem .dgn .dt0 .dt1 .dt2 .dwg .dxf .e00 .ecw .ers
        .feather .fgb .fits .flt .gdbtable .geoparquet .gml .gmt .gpx .grb .grb1 .grb2 .grd .grib .grib1 .grib2 .gsb
        .gtx .gxf .gz .h4 .h5 .hdf .hdf4 .hdf5 .he5 .hgt .img .j2k .jp2 .jpx .jxl .kap .kea .kml .kmz .las .laz .mdb
        .mif .mrf .mvt .nitf .ntf .ods .osm .parquet .pbf .pix .sdat .sid .spatialite .sqlite .tab .tar .tgz
        .topojson .vrt .xls .xlsx .xyz
        """;

    private static readonly HashSet<string> Geodata = [.. GeodataExtensions.Split([' ', '\r', '\n'])];

    /// <summary>Files that mark a folder as a Zarr store or an ArcInfo grid.</summary>
    private static readonly string[] DataSetMarkers = [".zgroup", ".zarray", "zarr.json", "hdr.adf"];

    /// <summary>Whether the files in a folder are the parts of one data set, in a format that is not read.</summary>
    public static bool IsDataSetFolder(string folder) =>
        ExtensionOf(Path.TrimEndingDirectorySeparator(folder)) is ".zarr" or ".gdb"
        || DataSetMarkers.Any(marker => File.Exists(Path.Combine(folder, marker)));

    /// <summary>Whether other content could make a layer of a file. A picture needs another file beside it.</summary>
    public static bool CanBeMendedInPlace(string file) => KnownFormats.ForFile(file) != null && !IsPicture(file);

    /// <summary>Warns of a GeoPackage's tables of map data that cannot be read. Other files have none.</summary>
    public static void WarnOfTables(string file, Findings findings)
    {
        if (ExtensionOf(file) != ".gpkg")
            return;

        foreach (string table in GeoPackageTiles.ListUnreadTables(file))
        {
            findings.Warn(
                about: null,
                $"{file}: The table \"{table}\" is left out, since elevation grids and vector tiles are not read. "
                    + "GDAL converts it to COG or to a table of features."
            );
        }
    }

    /// <summary>Warns of those among some files without layers that look like map data.</summary>
    public static void WarnOfFiles(List<string> files, Findings findings)
    {
        foreach (string file in files)
        {
            if (CauseOf(file) is { } cause)
                findings.Warn(about: null, $"{file}: Left out, since {cause}");
        }

        // A folder may hold thousands of tiles or photographs, so pictures share one warning.
        var pictures = files.FindAll(IsPicture);
        if (pictures.Count == 0)
            return;

        string names = string.Join(", ", pictures.Take(MaxPicturesInWarning));
        if (pictures.Count > MaxPicturesInWarning)
            names += $" and {pictures.Count - MaxPicturesInWarning} more";
        findings.Warn(about: null, $"{names}: Left out, since a PNG or JPEG needs a world file beside it.");
    }

    private static string? CauseOf(string file)
    {
        string extension = ExtensionOf(file);
        if (Geodata.Contains(extension) || Directory.Exists(file))
            return FormatIsNotRead;

        return extension switch
        {
            ".csv" or ".tsv" => "no header row names columns such as lon and lat.",
            ".gpkg" => "it has no table of features or of image tiles.",
            ".zip" => "it holds nothing that is read from a zip. Unpack it.",
            ".json" when IsOtherGeoJson(file) => FormatIsNotRead,
            ".dbf" when Sidecars.FindWithExtension(file, "shp") is null => "there is no .shp file beside it.",
            _ when HasRasterSidecar(file, extension) => FormatIsNotRead,
            _ => null,
        };
    }

    /// <summary>Whether a file whose extension says little is shown to be a raster by a file beside it.</summary>
    private static bool HasRasterSidecar(string file, string extension) =>
        extension switch
        {
            "" or ".dat" or ".bin" or ".raw" or ".envi" => File.Exists(file + ".hdr")
                || File.Exists(Path.ChangeExtension(file, "hdr")),
            ".rst" => Sidecars.FindWithExtension(file, "rdc") != null,
            ".gif" or ".bmp" or ".webp" => Sidecars.FindWorldFile(file) != null || File.Exists(file + ".aux.xml"),
            ".ovr" or ".msk" => false,
            _ => File.Exists(file + ".aux.xml"),
        };

    /// <summary>Whether a file is TopoJSON or Esri's JSON.</summary>
    private static bool IsOtherGeoJson(string file)
    {
        try
        {
            var start = TextFiles.ReadStart(file).AsSpan();
            return start.IndexOf("\"Topology\""u8) >= 0 || start.IndexOf("\"esriGeometry"u8) >= 0;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return false;
        }
    }

    private static bool IsPicture(string file) => ExtensionOf(file) is ".png" or ".jpg" or ".jpeg";

    private static string ExtensionOf(string file) => Path.GetExtension(file).ToLowerInvariant();
}
