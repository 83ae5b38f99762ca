using MapServer.Rendering.Caching;
using MapServer.Sources.Files;
using MapServer.Sources.Mosaics;

namespace MapServer.Sources;

/// <summary>Tells cheaply whether local files have changed, from their sizes and times. Links are followed, so a swapped folder shows.</summary>
internal static class SourceStamp
{
    /// <summary>Null for a source that is no local file, or that watches its own.</summary>
    public static string? PathOf(SourceOptions options, string folder) =>
        options is { Type: SourceType.File, Live: false, Path: { Length: > 0 } path }
        && !path.Contains("://", StringComparison.Ordinal)
        && !path.Contains('\0', StringComparison.Ordinal)
            ? Path.GetFullPath(path, Path.GetFullPath(folder))
            : null;

    /// <summary>Of a data file with its sidecars, or of all that a folder or pattern matches.</summary>
    public static string OfData(string path)
    {
        try
        {
            return PathPattern.IsOne(path)
                ? Fingerprints.Of(PathPattern.Match(path).Select(file => file.Path + WithCompanions(file.Path)))
                : WithCompanions(path);
        }
        catch (Exception error) when (error is SourceException or IOException or UnauthorizedAccessException)
        {
            return "";
        }
    }

    /// <summary>The files of a mosaic; none for any other path.</summary>
    public static IEnumerable<string> MembersOf(string path)
    {
        try
        {
            return PathPattern.IsOne(path) ? PathPattern.Match(path).Select(file => file.Path) : [];
        }
        catch (Exception error) when (error is SourceException or IOException or UnauthorizedAccessException)
        {
            return [];
        }
    }

    public static string OfFile(string? path)
    {
        try
        {
            return path != null && Sidecars.Follow(path) is FileInfo { Exists: true } file
                ? $"{file.Length}@{file.LastWriteTimeUtc.Ticks};"
                : ";";
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return ";";
        }
    }

    private static string WithCompanions(string path) => string.Concat(Companions(path).Prepend(path).Select(OfFile));

    private static IEnumerable<string?> Companions(string path) =>
        Path.GetExtension(path).ToLowerInvariant() switch
        {
            ".shp" => ((string[])["shx", "dbf", "prj", "cpg"]).Select(part =>
                Sidecars.Find(Path.ChangeExtension(path, part))
            ),
            ".gpkg" or ".mbtiles" => [Sidecars.FindLog(path)],
            ".csv" or ".tsv" or ".txt" => [Sidecars.Find(Path.ChangeExtension(path, "prj"))],
            ".png" or ".jpg" or ".jpeg" or ".tif" or ".tiff" =>
            [
                Sidecars.FindWorldFile(path),
                .. ((string[])[Path.ChangeExtension(path, "prj"), path + ".aux.xml", path + ".ovr"]).Select(
                    Sidecars.Find
                ),
            ],
            _ => [],
        };
}
