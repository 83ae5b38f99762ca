using MapServer.Sources;

namespace MapServer.Host.Configuration;

/// <summary>Makes the configuration for data files and folders that are served without a YAML file.</summary>
internal static class ImpliedConfiguration
{
    /// <param name="watch">Is given each file that has no layer now, but may have one once it has changed.</param>
    public static ServerConfiguration For(IEnumerable<string> paths, Findings findings, Action<string> watch)
    {
        var usedNames = new HashSet<string>();
        var layers = new List<LayerConfiguration>();
        foreach (string path in paths)
        {
            var sources = Directory.Exists(path)
                ? SourcesInFolder(path, findings, watch)
                : SourcesInNamedFile(path, findings);
            foreach (var source in sources)
            {
                string title = source.Table ?? Path.GetFileNameWithoutExtension(source.Path!);
                var layer = new LayerConfiguration
                {
                    Name = TakeUniqueName(title, usedNames),
                    Title = title,
                    Source = source,
                };
                layers.Add(layer);
            }
        }

        return new ServerConfiguration { Layers = layers };
    }

    /// <summary>
    /// Gives a text that changes when a file enters or leaves the folder. It ignores what is in the files, since those
    /// that are served are watched one by one.
    /// </summary>
    public static string StampOf(string folder)
    {
        if (!Directory.Exists(folder))
            return "";

        var files = FilesIn(folder, warn: _ => { });
        return string.Join('\n', files.Where(file => !IsSqliteWorkFile(file)));
    }

    /// <summary>Whether a file is one that SQLite makes and deletes beside a database in use.</summary>
    private static bool IsSqliteWorkFile(string file) =>
        file.EndsWith("-wal", StringComparison.Ordinal) || file.EndsWith("-shm", StringComparison.Ordinal);

    /// <summary>Lists a named file's sources: at least one, so that opening a bad file reports its fault.</summary>
    private static List<SourceOptions> SourcesInNamedFile(string file, Findings findings)
    {
        UnreadData.WarnOfTables(file, findings);
        var sources = SourcesInFile(file);
        if (sources.Count == 0)
            sources.Add(new SourceOptions { Path = file });
        return sources;
    }

    private static List<SourceOptions> SourcesInFolder(string folder, Findings findings, Action<string> watch)
    {
        List<SourceOptions> sources = [];
        List<string> filesWithoutLayers = [];
        foreach (string file in FilesIn(folder, warning => findings.Warn(about: null, warning)))
        {
            UnreadData.WarnOfTables(file, findings);
            var found = SourcesInFile(file);
            if (found.Count == 0)
                filesWithoutLayers.Add(file);
            sources.AddRange(found);
        }

        foreach (var source in sources)
            findings.RecordFolder(source, folder);
        foreach (string file in filesWithoutLayers.Where(UnreadData.CanBeMendedInPlace))
            watch(file);
        UnreadData.WarnOfFiles(filesWithoutLayers, findings);

        if (sources.Count == 0)
        {
            findings.Fault(
                about: null,
                $"{folder}: The folder holds no data that can be served. A PNG or JPEG needs a world file beside it."
            );
        }

        return sources;
    }

    private static List<SourceOptions> SourcesInFile(string file) =>
        DataSources.LayersIn(file).Select(table => new SourceOptions { Path = file, Table = table }).ToList();

    /// <summary>Makes a layer's name from its title, with a number if need be, and marks that name as used.</summary>
    private static string TakeUniqueName(string title, HashSet<string> usedNames)
    {
        // In a request, commas separate the names of layers, and slashes the parts of a path.
        string stem = title.Replace(',', '_').Replace('/', '_').Trim();
        string name = stem;
        for (int number = 2; usedNames.Contains(name); number++)
            name = $"{stem}_{number}";

        usedNames.Add(name);
        return name;
    }

    /// <summary>
    /// Lists the files in a folder and in those below it, by name. It leaves out hidden files, such as the
    /// <c>._name</c> files of macOS, and does not follow links to folders. A folder that is one data set, such as a
    /// Zarr store, is listed as if it were a file.
    /// </summary>
    /// <param name="warn">Is told of each folder that is left out because it is a link or cannot be read.</param>
    private static List<string> FilesIn(string folder, Action<string> warn)
    {
        if (UnreadData.IsDataSetFolder(folder))
            return [folder];

        var visibleEntries = EntriesIn(folder, warn).Where(entry => !entry.Name.StartsWith('.'));

        var files = new List<string>();
        foreach (var entry in visibleEntries.OrderBy(entry => entry.Name, StringComparer.Ordinal))
        {
            string path = Path.Combine(folder, entry.Name);
            if (entry is not DirectoryInfo)
                files.Add(path);
            else if (entry.LinkTarget is null)
                files.AddRange(FilesIn(path, warn));
            else
                warn($"{path}: Left out, since links to folders are not followed. Name it on the command line too.");
        }

        return files;
    }

    private static FileSystemInfo[] EntriesIn(string folder, Action<string> warn)
    {
        try
        {
            // These options still skip hidden and system entries.
            var options = new EnumerationOptions { IgnoreInaccessible = false };
            return new DirectoryInfo(folder).GetFileSystemInfos("*", options);
        }
        catch (UnauthorizedAccessException)
        {
            warn($"{folder}: Left out, since the folder cannot be read. Give the server's user permission to read it.");
            return [];
        }
    }
}
