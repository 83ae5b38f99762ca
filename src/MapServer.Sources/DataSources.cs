using MapServer.Rendering.Rasters;
using MapServer.Sources.Files;
using MapServer.Sources.GeoTiff;
using MapServer.Sources.Http;
using MapServer.Sources.Images;
using MapServer.Sources.Mosaics;
using MapServer.Sources.NetCdf;

namespace MapServer.Sources;

/// <summary>Opens data with the reader for its format.</summary>
public static class DataSources
{
    private static readonly Dictionary<string, Func<string, SourceOptions, SourceContext, RasterSource>> Readers = new(StringComparer.OrdinalIgnoreCase)
    {
        [".tif"] = GeoTiffTileSet.Open,
        [".tiff"] = GeoTiffTileSet.Open,
        [".png"] = ImageTileSet.Open,
        [".jpg"] = ImageTileSet.Open,
        [".jpeg"] = ImageTileSet.Open,
        [".nc"] = NetCdfGrid.Open,
        [".nc4"] = NetCdfGrid.Open,
        [".cdf"] = NetCdfGrid.Open,
    };

    /// <summary>Whether a file in a served folder is data of its own. A picture that is placed nowhere is not.</summary>
    public static bool IsDataFile(string path) =>
        Readers.TryGetValue(Path.GetExtension(path), out var open)
        && (open != ImageTileSet.Open || Sidecars.FindWorldFile(path) != null || File.Exists(path + ".aux.xml"));

    /// <exception cref="SourceException">The data cannot be opened. The message names the file and the cause.</exception>
    public static Task<DataSource> OpenAsync(SourceOptions options, SourceContext? context = null) => Task.Run<DataSource>(async () =>
    {
        context ??= new();
        string name = options.Path is { Length: > 0 } given && !given.Contains('\0', StringComparison.Ordinal) ? given : throw new SourceException("The source needs a path.");
        var url = Uri.TryCreate(name, UriKind.Absolute, out var address) && address.Scheme is "http" or "https" ? address : null;
        name = url is null ? Path.GetFullPath(name, Path.GetFullPath(context.BaseDirectory)) : RemoteGeoTiff.NameOf(url);
        try
        {
            return url != null ? Checked(await RemoteGeoTiff.OpenAsync(url, options, context), context)
                : PathPattern.IsOne(name) ? Mosaic.Open(name, file => OpenPiece(file, options, context))
                : OpenFile(name, options, context);
        }
        catch (Exception error) when (IsAboutData(error))
        {
            throw new SourceException($"{name}: {error.Message}", error);
        }
    });

    private static RasterSource OpenPiece(string path, SourceOptions options, SourceContext context)
    {
        try
        {
            return OpenFile(path, options, context);
        }
        catch (Exception error) when (IsAboutData(error))
        {
            throw new SourceException($"{Path.GetFileName(path)}: {error.Message}", error);
        }
    }

    private static RasterSource OpenFile(string path, SourceOptions options, SourceContext context)
    {
        if (!File.Exists(path)) throw new SourceException("There is no such file.");
        var open = Readers.GetValueOrDefault(Path.GetExtension(path)) ?? throw new SourceException($"This kind of file is not supported. Supported are {string.Join(", ", Readers.Keys)}.");
        if (options.Variables != null && open != NetCdfGrid.Open) throw new SourceException("`variables` is for NetCDF. A style's `bands` chooses among bands.");
        return Checked(open(path, options, context), context);
    }

    private static RasterSource Checked(RasterSource source, SourceContext context)
    {
        if (source.Crs.Warning is { } warning) context.Warn(warning);
        return source;
    }

    private static bool IsAboutData(Exception error) => error is SourceException or CrsException or IOException or UnauthorizedAccessException;
}
