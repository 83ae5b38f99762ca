using MapServer.Sources.Files;
using MapServer.Sources.GeoTiff;
using MapServer.Sources.Images;

namespace MapServer.Sources;

/// <summary>Opens data with the reader for its format.</summary>
public static class DataSources
{
    private static readonly Dictionary<string, Func<string, SourceOptions, SourceContext, DataSource>> Readers = new(StringComparer.OrdinalIgnoreCase)
    {
        [".tif"] = GeoTiffTileSet.Open,
        [".tiff"] = GeoTiffTileSet.Open,
        [".png"] = ImageTileSet.Open,
        [".jpg"] = ImageTileSet.Open,
        [".jpeg"] = ImageTileSet.Open,
    };

    /// <summary>Whether a file in a served folder is a layer of its own. A picture that is placed nowhere is not.</summary>
    public static bool IsDataFile(string path) =>
        Readers.TryGetValue(Path.GetExtension(path), out var open)
        && (open != ImageTileSet.Open || Georeference.FindWorldFile(path) != null || File.Exists(path + ".aux.xml"));

    /// <exception cref="SourceException">The data cannot be opened. The message names the file and the cause.</exception>
    public static async Task<DataSource> OpenAsync(SourceOptions options, SourceContext? context = null)
    {
        context ??= new();
        string path = Path.GetFullPath(options.Path ?? throw new SourceException("The source needs a path."), Path.GetFullPath(context.BaseDirectory));
        try
        {
            if (!File.Exists(path)) throw new SourceException("There is no such file.");
            var open = Readers.GetValueOrDefault(Path.GetExtension(path))
                ?? throw new SourceException($"This kind of file is not supported. Supported are {string.Join(", ", Readers.Keys)}.");
            var source = await Task.Run(() => open(path, options, context));
            if (source.Crs.Warning is { } warning) context.Warn(warning);
            return source;
        }
        catch (Exception error) when (error is SourceException or CrsException or IOException or UnauthorizedAccessException)
        {
            throw new SourceException($"{path}: {error.Message}", error);
        }
    }
}
