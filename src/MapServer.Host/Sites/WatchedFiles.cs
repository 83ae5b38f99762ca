using System.Collections.Concurrent;
using MapServer.Sources;
using MapServer.Sources.Files;

namespace MapServer.Host.Sites;

/// <summary>The files that a site was made from, each as it was before it was read. Thread-safe.</summary>
internal sealed class WatchedFiles
{
    private readonly ConcurrentDictionary<string, Watched> _files = new();

    /// <summary>The latest change to any of them, in seconds since 1970. What has no time of its own, like an upstream, counts as changed now.</summary>
    public long LatestChange =>
        _files
            .Keys.SelectMany(TimesOf)
            .Select(time => new DateTimeOffset(time).ToUnixTimeSeconds())
            .DefaultIfEmpty()
            .Max();

    public void AddFile(string path) => Add(Path.GetFullPath(path), SourceStamp.OfFile, TimeSpan.Zero);

    /// <param name="interval">How long a stamp that is costly to take is trusted.</param>
    public void Add(string path, Func<string, string> stamp, TimeSpan interval) =>
        _files.GetOrAdd(path, _ => new(stamp, interval, stamp(path)));

    /// <summary>Whether an existing file is one of them, or of their mosaics.</summary>
    public bool Includes(string file) =>
        Sidecars.Follow(file) is { Exists: true, FullName: var target }
        && _files
            .Keys.SelectMany(path => SourceStamp.MembersOf(path).Append(path))
            .Any(path => Sidecars.Follow(path).FullName == target);

    /// <summary>The files that now differ, with how they are now.</summary>
    public SortedDictionary<string, string> Changes(DateTimeOffset now)
    {
        var changed = new SortedDictionary<string, string>(StringComparer.Ordinal);
        foreach (var (path, file) in _files)
        {
            if (now < file.Next)
                continue;
            if (file.Stamp(path) is var stamp && stamp != file.Known)
                changed[path] = stamp;
            else if (now != DateTimeOffset.MaxValue)
                file.Next = now + file.Interval;
        }
        return changed;
    }

    /// <summary>A folder's time tells when a file was added or removed.</summary>
    private static IEnumerable<DateTime> TimesOf(string path) =>
        !Path.IsPathRooted(path)
            ? [DateTime.UtcNow]
            : SourceStamp
                .MembersOf(path)
                .SelectMany(file => (string[])[file, Path.GetDirectoryName(file)!])
                .Append(path)
                .Distinct()
                .Where(Path.Exists)
                .Select(File.GetLastWriteTimeUtc);

    private sealed record Watched(Func<string, string> Stamp, TimeSpan Interval, string Known)
    {
        public DateTimeOffset Next { get; set; }
    }
}
