using System.Collections.Concurrent;

namespace MapServer.Sources.Contracts;

/// <summary>
/// Lists each folder once for a piece of work on many files, such as opening a mosaic. Asking the file system for every
/// spelling of every sidecar would take most of that work's time. Thread-safe.
/// </summary>
internal sealed class FolderListings
{
    private readonly ConcurrentDictionary<string, Lazy<HashSet<string>?>> _namesByFolder = new();

    /// <summary>Whether a file was absent, in any letter case, when its folder was listed.</summary>
    public bool RuleOut(string path)
    {
        string? folder = Path.GetDirectoryName(path);
        if (string.IsNullOrEmpty(folder))
            return false;

        var names = _namesByFolder.GetOrAdd(folder, key => new Lazy<HashSet<string>?>(() => TryList(key)));
        return names.Value?.Contains(Path.GetFileName(path)) == false;
    }

    private static HashSet<string>? TryList(string folder)
    {
        try
        {
            var names = Directory.EnumerateFileSystemEntries(folder).Select(entry => Path.GetFileName(entry));
            return names.ToHashSet(StringComparer.OrdinalIgnoreCase);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }
}
