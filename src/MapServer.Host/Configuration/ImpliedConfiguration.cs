using MapServer.Sources;

namespace MapServer.Host.Configuration;

/// <summary>The configuration that bare data files and folders stand for.</summary>
internal static class ImpliedConfiguration
{
    private static readonly HashSet<string> OtherFormats = new(StringComparer.OrdinalIgnoreCase)
    {
        ".adf",
        ".asc",
        ".bil",
        ".dxf",
        ".ecw",
        ".fgb",
        ".gdbtable",
        ".gml",
        ".gpx",
        ".grb",
        ".grib",
        ".grib2",
        ".hdf",
        ".hgt",
        ".img",
        ".jp2",
        ".kml",
        ".kmz",
        ".mif",
        ".osm",
        ".parquet",
        ".pbf",
        ".sid",
        ".tab",
        ".topojson",
        ".vrt",
    };

    public static ServerConfiguration For(IEnumerable<string> paths, Findings findings)
    {
        var names = new HashSet<string>();
        var layers = new List<LayerConfiguration>();
        foreach (string path in paths)
        {
            int before = layers.Count;
            string[] files = Directory.Exists(path) ? FilesIn(path) : [path];
            if (
                files.Where(file => file != path && OtherFormats.Contains(Path.GetExtension(file))).ToList()
                is [_, ..] others
            )
            {
                findings.Warn(
                    null,
                    $"{string.Join(", ", others.Take(5))}{(others.Count > 5 ? $" and {others.Count - 5} more" : "")}: Left out, since the format is not read. GDAL converts it to COG or GeoPackage."
                );
            }
            foreach (string file in files)
            {
                var tables = DataSources.LayersIn(file);
                if (tables.Count == 0 && file.EndsWith(".csv", StringComparison.OrdinalIgnoreCase) && file != path)
                    findings.Warn(null, $"{file} is left out: no header row names columns such as lon and lat.");
                foreach (string? table in tables.Count == 0 && file == path ? [null] : tables)
                {
                    string title = table ?? Path.GetFileNameWithoutExtension(file),
                        stem = title.Replace(',', '_').Trim(),
                        name = stem;
                    for (int i = 2; !names.Add(name); i++)
                        name = $"{stem}_{i}";
                    layers.Add(
                        new()
                        {
                            Name = name,
                            Title = title,
                            Source = new() { Path = file, Table = table },
                        }
                    );
                }
            }
            if (layers.Count == before)
            {
                findings.Fault(
                    null,
                    $"{path}: The folder holds no data that can be served. A PNG or JPEG needs a world file beside it."
                );
            }
        }
        return new() { Layers = layers };
    }

    /// <summary>Changes when a file comes or goes. The files that are served are watched one by one.</summary>
    public static string StampOf(string folder) =>
        Directory.Exists(folder)
            ? string.Join(
                '\n',
                FilesIn(folder)
                    .Where(file =>
                        !file.EndsWith("-wal", StringComparison.Ordinal)
                        && !file.EndsWith("-shm", StringComparison.Ordinal)
                    )
            )
            : "";

    /// <summary>Leaves out hidden files, such as the <c>._name</c> files of macOS, and does not follow links to folders.</summary>
    private static string[] FilesIn(string folder) =>
        [
            .. new DirectoryInfo(folder)
                .EnumerateFileSystemInfos("*", new EnumerationOptions())
                .Where(entry => !entry.Name.StartsWith('.'))
                .OrderBy(entry => entry.Name, StringComparer.Ordinal)
                .SelectMany(entry =>
                    Path.Combine(folder, entry.Name) is var path && entry is DirectoryInfo
                        ? entry.LinkTarget is null
                            ? FilesIn(path)
                            : []
                        : [path]
                ),
        ];
}
