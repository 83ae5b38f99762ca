using System.Collections.Concurrent;
using MapServer.Sources;
using MapServer.Sources.Files;

namespace MapServer.Host.Layers;

/// <summary>
/// The files that a site was made from. Each has a stamp, a text that changes when the file does, which was taken
/// before the file was read. An upstream is watched in the same way, under a name that is no path. Thread-safe.
/// </summary>
internal sealed class WatchedFiles
{
    private readonly ConcurrentDictionary<string, WatchedFile> _files = new();

    /// <summary>The time of the latest change to any file. An upstream has no time, so it counts as now.</summary>
    public long LatestChangeUnixSeconds
    {
        get
        {
            var times = _files.Keys.SelectMany(ChangeTimesOf);
            return times.Select(time => new DateTimeOffset(time).ToUnixTimeSeconds()).DefaultIfEmpty().Max();
        }
    }

    public void AddFile(string path) => Add(Path.GetFullPath(path), FileStamp.Of, TimeSpan.Zero);

    /// <param name="takeStamp">Gives the present stamp of a path.</param>
    /// <param name="interval">How long a stamp that is costly to take is trusted.</param>
    /// <returns>The stamp that the path had when it was first added.</returns>
    public string Add(string path, Func<string, string> takeStamp, TimeSpan interval)
    {
        var file = _files.GetOrAdd(path, _ => new WatchedFile(takeStamp, interval, StampAtOpening: takeStamp(path)));
        return file.StampAtOpening;
    }

    /// <summary>Whether an existing file is watched, or is part of a watched mosaic. Links are followed.</summary>
    public bool Includes(string file)
    {
        var target = Sidecars.Follow(file);
        if (!target.Exists)
            return false;

        var watched = _files.Keys.SelectMany(path => SourceStamp.MosaicFilesOf(path).Append(path));
        return watched.Any(path => Sidecars.Follow(path).FullName == target.FullName);
    }

    /// <summary>
    /// Checks the files that are due, and gives the new stamps of the changed ones, by path. An unchanged file is next
    /// due after its interval; a changed one stays due.
    /// </summary>
    public SortedDictionary<string, string> PollChanges(DateTimeOffset now)
    {
        var changes = new SortedDictionary<string, string>(StringComparer.Ordinal);
        foreach (var (path, file) in _files)
        {
            if (now < file.NextCheck)
                continue;

            string stamp = file.TakeStamp(path);
            if (stamp == file.StampAtOpening)
                file.NextCheck = now + file.Interval;
            else
                changes[path] = stamp;
        }
        return changes;
    }

    /// <summary>Checks every file, due or not, and gives the paths of those that have changed.</summary>
    public HashSet<string> ChangedPaths()
    {
        HashSet<string> paths = [];
        foreach (var (path, file) in _files)
        {
            if (file.TakeStamp(path) != file.StampAtOpening)
                paths.Add(path);
        }
        return paths;
    }

    /// <summary>The times of a path's files, and of their folders, which tell when one was added or removed.</summary>
    private static IEnumerable<DateTime> ChangeTimesOf(string path)
    {
        bool isUpstream = !Path.IsPathRooted(path);
        if (isUpstream)
            return [DateTime.UtcNow];

        HashSet<string> paths = [path];
        foreach (string member in SourceStamp.MosaicFilesOf(path))
        {
            paths.Add(member);
            paths.Add(Path.GetDirectoryName(member)!);
        }
        return paths.Where(Path.Exists).Select(File.GetLastWriteTimeUtc);
    }

    private sealed record WatchedFile(Func<string, string> TakeStamp, TimeSpan Interval, string StampAtOpening)
    {
        public DateTimeOffset NextCheck { get; set; }
    }
}
