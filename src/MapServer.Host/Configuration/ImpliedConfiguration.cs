using MapServer.Sources;

namespace MapServer.Host.Configuration;

/// <summary>The configuration that bare data files and folders stand for.</summary>
internal static class ImpliedConfiguration
{
    public static ServerConfiguration For(IEnumerable<string> paths, Findings findings)
    {
        var names = new HashSet<string>();
        var layers = new List<LayerConfiguration>();
        foreach (string path in paths)
        {
            string[] files = Directory.Exists(path) ? DataFilesIn(path) : [path];
            if (files.Length == 0) findings.Fault(null, $"{path}: The folder holds no data that can be served. A PNG or JPEG needs a world file beside it.");
            foreach (string file in files)
            {
                string title = Path.GetFileNameWithoutExtension(file), stem = title.Replace(',', '_').Trim(), name = stem;
                for (int i = 2; !names.Add(name); i++) name = $"{stem}_{i}";
                layers.Add(new() { Name = name, Title = title, Source = new() { Path = file } });
            }
        }
        return new() { Layers = layers };
    }

    /// <summary>Leaves out hidden files, such as the <c>._name</c> files of macOS, and does not follow links to folders.</summary>
    private static string[] DataFilesIn(string folder) =>
    [
        .. new DirectoryInfo(folder).EnumerateFileSystemInfos("*", new EnumerationOptions())
            .Where(entry => !entry.Name.StartsWith('.'))
            .OrderBy(entry => entry.Name, StringComparer.Ordinal)
            .SelectMany(entry => Path.Combine(folder, entry.Name) is var path && entry is DirectoryInfo
                ? entry.LinkTarget is null ? DataFilesIn(path) : []
                : DataSources.IsDataFile(path) ? [path] : []),
    ];
}
