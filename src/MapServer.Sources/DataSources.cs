using MapServer.Rendering.Rasters;
using MapServer.Sources.Contracts;
using MapServer.Sources.Http;
using MapServer.Sources.Live;
using MapServer.Sources.Mosaics;

namespace MapServer.Sources;

/// <summary>Opens data with the reader for its format.</summary>
public static class DataSources
{
    /// <summary>
    /// Lists the layers that a file holds, as values for <see cref="SourceOptions.Table"/>. A file with a single layer
    /// needs no table name, so its list holds one null. The list is empty for a file that is not map data, such as a
    /// picture without a georeference or a table without coordinates.
    /// </summary>
    public static IReadOnlyList<string?> LayersIn(string path)
    {
        try
        {
            var format = KnownFormats.ForFile(path);
            if (format is null || !format.HoldsMapData(path))
                return [];

            var tables = format.ListTables(path);
            if (tables is null || tables.Count == 1)
                return [null];
            return [.. tables];
        }
        catch (Exception error) when (DataErrors.IsAboutData(error))
        {
            // List a damaged file as a layer, so that opening it reports what is wrong.
            return [null];
        }
    }

    /// <summary>Opens a file, a mosaic of files, a live feed, a database table or a web service.</summary>
    /// <exception cref="SourceException">
    /// The data cannot be opened. The message names the file and the cause.
    /// </exception>
    public static Task<DataSource> OpenAsync(SourceOptions options, SourceContext? context = null) =>
        Task.Run(() => OpenByKindAsync(options, context ?? new SourceContext()));

    private static async Task<DataSource> OpenByKindAsync(SourceOptions options, SourceContext context)
    {
        if (options.Type != SourceType.File)
            return await OpenServiceAsync(options, context);

        string? location = options.Path ?? options.Url;
        if (string.IsNullOrEmpty(location) || location.Contains('\0', StringComparison.Ordinal))
            throw new SourceException("The source needs a path.");

        var httpUrl = ParseHttpUrl(location);
        if (httpUrl != null && options.Live)
            return LiveUrl.Open(location, KnownFormats.Live, options, context);

        bool hasOtherScheme = httpUrl is null && location.Contains("://", StringComparison.Ordinal);
        if (options.Url != null || hasOtherScheme)
        {
            throw new SourceException(
                "This address needs a `type`, as in { type: postgis, url: ... }; or wms, wmts or xyz. "
                    + "GeoJSON or CSV needs `live: true`."
            );
        }

        if (httpUrl != null)
            return await OpenRemoteFileAsync(httpUrl, options, context);

        string fullPath = Path.GetFullPath(location, Path.GetFullPath(context.BaseDirectory));
        return await OpenLocalAsync(fullPath, options, context);
    }

    private static Uri? ParseHttpUrl(string location) =>
        Uri.TryCreate(location, UriKind.Absolute, out var url) && url.Scheme is "http" or "https" ? url : null;

    private static async Task<DataSource> OpenServiceAsync(SourceOptions options, SourceContext context)
    {
        var format = KnownFormats.ForService(options.Type);
        string typeName = options.Type.ToString().ToLowerInvariant();
        SettingNames.RefuseOthers(options, format.Settings, $"type {typeName}");

        try
        {
            return await format.OpenAsync(options, context);
        }
        catch (Exception error) when (error is CrsException or FormatException)
        {
            throw new SourceException(error.Message, error);
        }
    }

    /// <summary>Opens a file on a web server that is not live. Only a GeoTIFF can be read that way.</summary>
    private static async Task<DataSource> OpenRemoteFileAsync(Uri url, SourceOptions options, SourceContext context)
    {
        if (KnownFormats.ForFile(url.AbsolutePath) is LiveFormat)
        {
            throw new SourceException(
                "GeoJSON or CSV at an address needs `live: true`, as in { url: ..., live: true }."
            );
        }

        try
        {
            var source = await RemoteGeoTiff.OpenAsync(url, options, context);
            context.WarnAboutCrs(source);
            return source;
        }
        catch (Exception error) when (DataErrors.IsAboutData(error))
        {
            throw WithFileName(RemoteGeoTiff.NameOf(url), error);
        }
    }

    private static async Task<DataSource> OpenLocalAsync(string path, SourceOptions options, SourceContext context)
    {
        try
        {
            if (options.Live)
                return await OpenLiveFileAsync(path, options, context);
            if (PathPattern.IsFolderOrPattern(path))
                return OpenMosaic(path, options, context);
            return OpenFile(path, options, context);
        }
        catch (Exception error) when (DataErrors.IsAboutData(error))
        {
            throw WithFileName(path, error);
        }
    }

    private static Task<LiveFile> OpenLiveFileAsync(string path, SourceOptions options, SourceContext context)
    {
        if (KnownFormats.ForFile(path) is not LiveFormat format)
        {
            throw new SourceException(
                "Only GeoJSON and CSV can be live. Other files are opened anew when they change, with no setting."
            );
        }

        string[] settings = [nameof(SourceOptions.Live), nameof(SourceOptions.Bounds), .. format.Settings];
        SettingNames.RefuseOthers(options, settings, "a live file");
        return LiveFile.OpenAsync(path, KnownFormats.Live, options, context);
    }

    private static Mosaic OpenMosaic(string pattern, SourceOptions options, SourceContext context)
    {
        var files = PathPattern.Match(pattern, KnownFormats.IsMosaicPiece);
        var pieceContext = context with { IsMosaicPiece = true, Listings = new FolderListings() };
        return Mosaic.Open(files, OpenPiece, context.Warn);

        RasterSource OpenPiece(string path, Action<string> warn) =>
            OpenMosaicPiece(path, options, pieceContext with { Warn = warn });
    }

    private static RasterSource OpenMosaicPiece(string path, SourceOptions options, SourceContext context)
    {
        try
        {
            return (RasterSource)OpenFile(path, options, context);
        }
        catch (Exception error) when (DataErrors.IsAboutData(error))
        {
            throw WithFileName(Path.GetFileName(path), error);
        }
    }

    private static DataSource OpenFile(string path, SourceOptions options, SourceContext context)
    {
        if (!File.Exists(path))
            throw new SourceException("There is no such file.");

        var format = KnownFormats.ForFile(path);
        if (format is null)
        {
            string extensions = string.Join(", ", KnownFormats.Files.SelectMany(known => known.Extensions));
            throw new SourceException($"This kind of file is not supported. Supported are {extensions}.");
        }

        SettingNames.RefuseOthers(options, format.Settings, $"a {format.Extensions[0]} file");
        var source = format.Open(path, options, context);
        context.WarnAboutCrs(source);
        return source;
    }

    private static SourceException WithFileName(string name, Exception error) => new($"{name}: {error.Message}", error);
}
