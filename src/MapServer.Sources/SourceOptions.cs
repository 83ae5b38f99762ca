using System.ComponentModel;
using System.Text.Json;

namespace MapServer.Sources;

/// <summary>Where a layer's data is, and how to read it.</summary>
[DefaultProperty(nameof(Path))]
public sealed record SourceOptions
{
    /// <summary>What <see cref="Url"/> leads to. Files are known by their extension.</summary>
    public SourceType Type { get; init; }

    /// <summary>The address of a database or a service.</summary>
    public string? Url { get; init; }

    /// <summary>A file, a folder or pattern of files, or the URL of a COG.</summary>
    public string? Path { get; init; }

    /// <summary>The data's CRS, in place of the one that the file names.</summary>
    public string? Crs { get; init; }

    /// <summary>The sample value that means "no data", in place of the one that the file names.</summary>
    public double? Nodata { get; init; }

    /// <summary>The NetCDF variables that become the bands.</summary>
    public IReadOnlyList<string>? Variables { get; init; }

    /// <summary>How long data from another server, or the list of a mosaic's files, is trusted before it is asked for again.</summary>
    public TimeSpan Refresh { get; init; } = TimeSpan.FromSeconds(60);

    /// <summary>Whether an old copy is served, marked as stale, when it cannot be renewed.</summary>
    public bool ServeStale { get; init; } = true;

    /// <summary>The table of a database or GeoPackage, or the shapefile in an archive.</summary>
    public string? Table { get; init; }

    /// <summary>A PostGIS query, in place of a table.</summary>
    public string? Sql { get; init; }

    /// <summary>The column with the geometry, in PostGIS or as WKT in CSV.</summary>
    public string? Geometry { get; init; }

    /// <summary>The CSV column with the longitude or easting.</summary>
    public string? X { get; init; }

    /// <summary>The CSV column with the latitude or northing.</summary>
    public string? Y { get; init; }

    /// <summary>The field that gives features their ids, in place of the format's own.</summary>
    public string? Id { get; init; }

    /// <summary>The encoding of the text, in place of the one that is found.</summary>
    public string? Encoding { get; init; }

    /// <summary>Refuses a setting that would have no effect.</summary>
    /// <param name="settings">Those that the format takes beside the ones that all take.</param>
    internal void Allow(string format, params string[] settings)
    {
        var plain = new SourceOptions { Type = Type, Path = Path, Crs = Crs, Refresh = Refresh, ServeStale = ServeStale };
        foreach (var property in typeof(SourceOptions).GetProperties().Where(property => !Equals(property.GetValue(this), property.GetValue(plain))))
        {
            string key = JsonNamingPolicy.CamelCase.ConvertName(property.Name);
            if (!settings.Contains(key)) throw new SourceException($"`{key}` is not a setting for {format}, which takes {string.Join(", ", settings.Prepend("crs").Select(name => $"`{name}`"))}.");
        }
    }
}

public enum SourceType
{
    File,
    Postgis,
}
