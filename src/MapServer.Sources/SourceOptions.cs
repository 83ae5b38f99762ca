using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace MapServer.Sources;

/// <summary>Where a layer's data is, and how to read it.</summary>
[DefaultProperty(nameof(Path))]
public sealed record SourceOptions
{
    private static readonly JsonSerializerOptions AnyNumbers = new()
    {
        NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
    };

    /// <summary>What <see cref="Url"/> leads to. Files are known by their extension.</summary>
    public SourceType Type { get; init; }

    /// <summary>The address of a database or a service.</summary>
    public string? Url { get; init; }

    /// <summary>A file, a folder or pattern of files, or the URL of a COG.</summary>
    public string? Path { get; init; }

    /// <summary>The data's CRS, in place of the one that the file names; or the one in which an upstream is asked.</summary>
    public string? Crs { get; init; }

    /// <summary>The sample value that means "no data", in place of the one that the file names.</summary>
    public double? Nodata { get; init; }

    /// <summary>The NetCDF variables that become the bands.</summary>
    public IReadOnlyList<string>? Variables { get; init; }

    /// <summary>How long data from another server, or the list of a mosaic's files, is trusted before it is asked for again: 60s, or 2s for a live source.</summary>
    public TimeSpan Refresh
    {
        get => field == default ? TimeSpan.FromSeconds(Live ? 2 : 60) : field;
        init;
    }

    /// <summary>Whether a GeoJSON or CSV file or URL changes all the time, so that each request takes the newest state.</summary>
    public bool Live { get; init; }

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

    /// <summary>The upstream's layers, bottom first. Without them, a WMS's whole tree is republished.</summary>
    public IReadOnlyList<string>? Layers { get; init; }

    /// <summary>The upstream's styles, one for each layer, in place of its defaults.</summary>
    public IReadOnlyList<string>? Styles { get; init; }

    /// <summary>What goes before the name of each republished layer.</summary>
    public string? Prefix { get; init; }

    /// <summary>The media type of the images that are asked for. Without it, PNG where that is offered.</summary>
    public string? Format { get; init; }

    /// <summary>The WMS version, in place of the one that the upstream answers in.</summary>
    public string? Version { get; init; }

    /// <summary>West, south, east and north of an upstream's or a live source's data in degrees, in place of what it says.</summary>
    [Length(4, 4, ErrorMessage = "Bounds are four numbers: west, south, east, north.")]
    public IReadOnlyList<double>? Bounds { get; init; }

    /// <summary>Whether a WMS is asked for tiles on a grid, which are cached, instead of for each view.</summary>
    public bool Tiled { get; init; }

    /// <summary>The grid of the upstream's tiles.</summary>
    public GridOptions? Grid { get; init; }

    /// <summary>How many tiles across and down are fetched as one image.</summary>
    [Range(1, 16)]
    public int MetaTile { get; init; } = 1;

    /// <summary>Pixels that are fetched around a metatile and thrown away, so that symbols at its edge are whole.</summary>
    [Range(0, 512)]
    public int Gutter { get; init; }

    /// <summary>The share of a view's size that is fetched on each side of it, so that a small pan reuses the image.</summary>
    [Range(0.0, 1.0)]
    public double Border { get; init; }

    /// <summary>The widest image that the upstream draws, in place of what it says.</summary>
    [Range(16, 32768)]
    public int? MaxWidth { get; init; }

    /// <summary>The tallest image that the upstream draws, in place of what it says.</summary>
    [Range(16, 32768)]
    public int? MaxHeight { get; init; }

    /// <summary>What is done about a view beyond that size.</summary>
    public Oversize Oversize { get; init; }

    /// <summary>The coarsest level of an XYZ upstream.</summary>
    [Range(0, 30)]
    public int MinZoom { get; init; }

    /// <summary>The finest level of an XYZ upstream.</summary>
    [Range(0, 30)]
    public int MaxZoom { get; init; } = 19;

    /// <summary>What stands for {s} in an XYZ address, in turn.</summary>
    public IReadOnlyList<string>? Subdomains { get; init; }

    /// <summary>For basic authentication.</summary>
    public string? Username { get; init; }

    /// <summary>For basic authentication.</summary>
    public string? Password { get; init; }

    /// <summary>A bearer token.</summary>
    public string? Token { get; init; }

    /// <summary>Headers for each request to the upstream.</summary>
    public IReadOnlyDictionary<string, string>? Headers { get; init; }

    /// <summary>Parameters for each request to the upstream. They replace ours of the same name.</summary>
    public IReadOnlyDictionary<string, string>? Parameters { get; init; }

    /// <summary>How long one fetch may take, with its waiting and its retries.</summary>
    public TimeSpan Timeout { get; init; } = TimeSpan.FromSeconds(10);

    /// <summary>How often a fetch is repeated after a broken connection or a status such as 503.</summary>
    [Range(0, 10)]
    public int Retries { get; init; } = 2;

    /// <summary>The most requests that the upstream gets at once.</summary>
    [Range(1, 1024)]
    public int Concurrency { get; init; } = 8;

    /// <summary>Every setting, secrets included, for keys and fingerprints.</summary>
    internal string Json => JsonSerializer.Serialize(this, AnyNumbers);

    /// <summary>The settings may hold secrets.</summary>
    public override string ToString() => $"{Type} source";

    /// <summary>Refuses a setting that would have no effect.</summary>
    /// <param name="settings">Those that the format takes beside the ones that all take.</param>
    internal void Allow(string format, params string[] settings)
    {
        var plain = new SourceOptions
        {
            Type = Type,
            Path = Path,
            Crs = Crs,
            Refresh = Refresh,
            ServeStale = ServeStale,
        };
        foreach (
            var property in typeof(SourceOptions)
                .GetProperties()
                .Where(property => !Equals(property.GetValue(this), property.GetValue(plain)))
        )
        {
            string key = JsonNamingPolicy.CamelCase.ConvertName(property.Name);
            if (!settings.Contains(key))
            {
                throw new SourceException(
                    $"`{key}` is not a setting for {format}, which takes {string.Join(", ", settings.Prepend("crs").Select(name => $"`{name}`"))}."
                );
            }
        }
    }
}

public enum SourceType
{
    File,
    Postgis,
    Wms,
    Wmts,
    Xyz,
}

public enum Oversize
{
    /// <summary>It is fetched in pieces, which are stitched.</summary>
    Split,

    /// <summary>It is fetched smaller, in the same shape, and enlarged.</summary>
    Scale,
}
