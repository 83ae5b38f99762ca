using MapServer.Rendering.Caching;
using MapServer.Sources.Contracts;
using MapServer.Sources.Files;
using MapServer.Sources.Mosaics;

namespace MapServer.Sources;

/// <summary>
/// Tells cheaply whether the local files of a source have changed: a stamp is a text made of their sizes and times.
/// Links are followed, so that swapping a linked folder changes the stamp.
/// </summary>
internal static class SourceStamp
{
    /// <summary>
    /// Returns the full path to watch for a source. Null if the source is not local, or is live and so watches itself.
    /// </summary>
    public static string? PathOf(SourceOptions options, string folder)
    {
        if (options.Type != SourceType.File || options.Live || string.IsNullOrEmpty(options.Path))
            return null;

        bool isAddress = options.Path.Contains("://", StringComparison.Ordinal);
        bool isInvalid = options.Path.Contains('\0', StringComparison.Ordinal);
        return isAddress || isInvalid ? null : Path.GetFullPath(options.Path, Path.GetFullPath(folder));
    }

    /// <summary>Stamps a data file with its sidecars, or all the files that a folder or pattern matches.</summary>
    public static string OfData(string path)
    {
        try
        {
            if (!PathPattern.IsFolderOrPattern(path))
                return StampWithSidecars(path, listings: null);

            var listings = new FolderListings();
            return Fingerprints.Of(MatchMosaicFiles(path).Select(file => file + StampWithSidecars(file, listings)));
        }
        catch (Exception error) when (error is SourceException or IOException or UnauthorizedAccessException)
        {
            // An unreadable source has the empty stamp, which changes once it can be read again.
            return "";
        }
    }

    /// <summary>Lists the files of a mosaic. Any other path has none.</summary>
    public static IEnumerable<string> MosaicFilesOf(string path)
    {
        try
        {
            return PathPattern.IsFolderOrPattern(path) ? MatchMosaicFiles(path) : [];
        }
        catch (Exception error) when (error is SourceException or IOException or UnauthorizedAccessException)
        {
            return [];
        }
    }

    private static IEnumerable<string> MatchMosaicFiles(string pattern) =>
        PathPattern.Match(pattern, KnownFormats.IsMosaicPiece).Select(file => file.Path);

    private static string StampWithSidecars(string path, FolderListings? listings)
    {
        var sidecars = KnownFormats.ForFile(path)?.FindSidecars(path, listings) ?? [];
        return string.Concat(sidecars.Prepend(path).Select(FileStamp.Of));
    }
}
