using MapServer.Rendering.Rasters;
using MapServer.Sources.Csv;
using MapServer.Sources.Files;
using MapServer.Sources.GeoJson;
using MapServer.Sources.GeoPackage;
using MapServer.Sources.GeoTiff;
using MapServer.Sources.Http;
using MapServer.Sources.Images;
using MapServer.Sources.Live;
using MapServer.Sources.Mosaics;
using MapServer.Sources.NetCdf;
using MapServer.Sources.PostGis;
using MapServer.Sources.Shapefiles;
using MapServer.Sources.TileStores;
using MapServer.Sources.Upstreams;

namespace MapServer.Sources;

/// <summary>Opens data with the reader for its format.</summary>
public static class DataSources
{
    private static readonly string[] RasterSettings = ["nodata"],
        TextSettings = ["encoding", "id"],
        TableSettings = [.. TextSettings, "x", "y", "geometry"];
    private static readonly string[] HttpSettings =
    [
        "url",
        "bounds",
        "username",
        "password",
        "token",
        "headers",
        "parameters",
        "timeout",
        "retries",
        "concurrency",
    ];

    private static readonly Format[] Formats =
    [
        new([".tif", ".tiff"], GeoTiffTileSet.Open, RasterSettings),
        new([".png", ".jpg", ".jpeg"], ImageTileSet.Open, RasterSettings)
        {
            IsOne = path => Sidecars.FindWorldFile(path) != null || File.Exists(path + ".aux.xml"),
        },
        new([".nc", ".nc4", ".cdf"], NetCdfGrid.Open, [.. RasterSettings, "variables"]),
        new([".shp"], Shapefile.Open, TextSettings),
        new([".zip", ".shz"], Shapefile.OpenZip, [.. TextSettings, "table"]) { Tables = Shapefile.TablesInZip },
        new([".geojson", ".geojsonl", ".geojsons"], GeoJsonFile.Open, TextSettings) { CanBeLive = true },
        new([".json", ".ndjson", ".jsonl"], GeoJsonFile.Open, TextSettings)
        {
            IsOne = GeoJsonFile.IsOne,
            CanBeLive = true,
        },
        new([".csv", ".tsv", ".txt"], CsvFile.Open, TableSettings) { IsOne = CsvFile.IsOne, CanBeLive = true },
        new([".gpkg"], GeoPackageFile.Open, ["id", "table"]) { Tables = GeoPackageFile.Tables },
        new([".mbtiles"], MbTilesFile.Open, []),
        new([".pmtiles"], PmTilesFile.Open, []),
    ];

    /// <summary>
    /// The layers that a file holds: null for the file as a whole, or else the names for <see cref="SourceOptions.Table"/>.
    /// There are none in a file that is no data, such as a picture that is placed nowhere or a table without coordinates.
    /// </summary>
    public static IReadOnlyList<string?> LayersIn(string path)
    {
        try
        {
            return FormatOf(path) is not { } format || !format.IsOne(path) ? []
                : format.Tables?.Invoke(path) is { Count: not 1 } tables ? [.. tables]
                : [null];
        }
        catch (Exception error) when (IsAboutData(error))
        {
            // Opening it will say what is wrong.
            return [null];
        }
    }

    /// <exception cref="SourceException">The data cannot be opened. The message names the file and the cause.</exception>
    public static Task<DataSource> OpenAsync(SourceOptions options, SourceContext? context = null) =>
        Task.Run(async () =>
        {
            context ??= new();
            if (options.Type != SourceType.File)
                return await OpenServiceAsync(options, context);
            string name =
                (options.Path ?? options.Url) is { Length: > 0 } given
                && !given.Contains('\0', StringComparison.Ordinal)
                    ? given
                    : throw new SourceException("The source needs a path.");
            var url =
                Uri.TryCreate(name, UriKind.Absolute, out var address) && address.Scheme is "http" or "https"
                    ? address
                    : null;
            if (options.Live && url != null)
            {
                options.Allow("a live URL", ["live", .. TableSettings, .. HttpSettings]);
                return new LiveUrl(name, options, context);
            }
            if (options.Url != null || url is null && name.Contains("://", StringComparison.Ordinal))
            {
                throw new SourceException(
                    "This address needs a `type`, as in { type: postgis, url: ... }; or wms, wmts or xyz. GeoJSON or CSV needs `live: true`."
                );
            }

            if (url != null && FormatOf(url.AbsolutePath) is { CanBeLive: true })
            {
                throw new SourceException(
                    "GeoJSON or CSV at an address needs `live: true`, as in { url: ..., live: true }."
                );
            }

            name = url is null
                ? Path.GetFullPath(name, Path.GetFullPath(context.BaseDirectory))
                : RemoteGeoTiff.NameOf(url);
            try
            {
                if (options.Live)
                {
                    if (FormatOf(name) is not { CanBeLive: true, Settings: var settings })
                    {
                        throw new SourceException(
                            "Only GeoJSON and CSV can be live. Other files are opened anew when they change, with no setting."
                        );
                    }
                    options.Allow("a live file", ["live", "bounds", .. settings]);
                    return await LiveFile.OpenAsync(name, options, context);
                }
                return url != null ? Checked(await RemoteGeoTiff.OpenAsync(url, options, context), context)
                    : PathPattern.IsOne(name)
                        ? Mosaic.Open(name, file => OpenPiece(file, options, context with { IsPiece = true }))
                    : OpenFile(name, options, context);
            }
            catch (Exception error) when (IsAboutData(error))
            {
                throw new SourceException($"{name}: {error.Message}", error);
            }
        });

    /// <summary>Whether a file can be a piece of a mosaic.</summary>
    internal static bool IsRasterFile(string path) =>
        FormatOf(path) is { } format && format.Settings.Contains(RasterSettings[0]) && format.IsOne(path);

    /// <summary>The table that the setting names, or the only one.</summary>
    internal static string ChooseTable(IReadOnlyList<string> tables, SourceOptions options, string what) =>
        (options.Table, tables) switch
        {
            (_, []) => throw new SourceException($"The file holds no {what}."),
            (null, [var only]) => only,
            (null, _) => throw new SourceException(
                $"The file holds several layers. Choose one with `table`: {string.Join(", ", tables)}."
            ),
            var (name, _) => tables
                .OrderBy(table => table != name)
                .FirstOrDefault(table => table.Equals(name, StringComparison.OrdinalIgnoreCase))
                ?? throw new SourceException($"There is no table \"{name}\".{Spelling.Suggest(name, tables)}"),
        };

    /// <summary>A map server is not waited for: its description is read in the background.</summary>
    private static async Task<DataSource> OpenServiceAsync(SourceOptions options, SourceContext context)
    {
        options.Allow(
            $"type {options.Type.ToString().ToLowerInvariant()}",
            options.Type switch
            {
                SourceType.Postgis => ["url", "table", "sql", "geometry", "id"],
                SourceType.Xyz => [.. HttpSettings, "grid", "minZoom", "maxZoom", "subdomains"],
                SourceType.Wmts => [.. HttpSettings, "layers", "styles", "format"],
                _ =>
                [
                    .. HttpSettings,
                    "layers",
                    "styles",
                    "format",
                    "prefix",
                    "version",
                    "tiled",
                    "grid",
                    "metaTile",
                    "gutter",
                    "border",
                    "maxWidth",
                    "maxHeight",
                    "oversize",
                ],
            }
        );
        try
        {
            return options.Type switch
            {
                SourceType.Postgis => Checked(await PostGisSource.OpenAsync(options, context), context),
                SourceType.Xyz => new XyzSource(options, context),
                SourceType.Wmts => new WmtsSource(options, context),
                _ => new WmsSource(options, context),
            };
        }
        catch (Exception error) when (error is CrsException or FormatException)
        {
            throw new SourceException(error.Message, error);
        }
    }

    private static Format? FormatOf(string path) =>
        Array.Find(Formats, format =>
            format.Extensions.Contains(Path.GetExtension(path), StringComparer.OrdinalIgnoreCase)
        );

    private static RasterSource OpenPiece(string path, SourceOptions options, SourceContext context)
    {
        try
        {
            return (RasterSource)OpenFile(path, options, context);
        }
        catch (Exception error) when (IsAboutData(error))
        {
            throw new SourceException($"{Path.GetFileName(path)}: {error.Message}", error);
        }
    }

    private static DataSource OpenFile(string path, SourceOptions options, SourceContext context)
    {
        if (!File.Exists(path))
            throw new SourceException("There is no such file.");
        var format = FormatOf(path)
            ?? throw new SourceException(
                $"This kind of file is not supported. Supported are {string.Join(", ", Formats.SelectMany(known => known.Extensions))}."
            );
        options.Allow($"a {format.Extensions[0]} file", format.Settings);
        return Checked(format.Open(path, options, context), context);
    }

    private static DataSource Checked(DataSource source, SourceContext context)
    {
        if (source.Crs.Warning is { } warning)
            context.Warn(warning);
        return source;
    }

    private static bool IsAboutData(Exception error) =>
        error is SourceException or CrsException or IOException or UnauthorizedAccessException;

    /// <param name="Settings">Those that it takes beside the ones that all formats take.</param>
    private sealed record Format(
        string[] Extensions,
        Func<string, SourceOptions, SourceContext, DataSource> Open,
        string[] Settings
    )
    {
        /// <summary>Whether a file with one of the extensions is really data.</summary>
        public Func<string, bool> IsOne { get; init; } = _ => true;

        public bool CanBeLive { get; init; }

        public Func<string, IReadOnlyList<string>>? Tables { get; init; }
    }
}
