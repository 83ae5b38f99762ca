using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace MapServer.Sources;

/// <summary>Where a layer's data is, and how to read it.</summary>
[DefaultProperty(nameof(Path))]
public sealed record SourceOptions
{
    private static readonly JsonSerializerOptions JsonWithNaN = new()
    {
        NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
    };

    /// <summary>
    /// The kind of database or service at <see cref="Url"/>. A file needs no type: its extension tells its format.
    /// </summary>
    public SourceType Type { get; init; }

    /// <summary>The address of a database, a service or a live feed.</summary>
    public string? Url { get; init; }

    /// <summary>A file, a folder or pattern of raster files, or the URL of a Cloud Optimized GeoTIFF.</summary>
    public string? Path { get; init; }

    /// <summary>
    /// The CRS of the data, which overrides the one that the file names. For an upstream, the CRS in which images are
    /// requested.
    /// </summary>
    public string? Crs { get; init; }

    /// <summary>The sample value that means "no data". It overrides the one that the file names.</summary>
    public double? Nodata { get; init; }

    /// <summary>The NetCDF variables that become the bands.</summary>
    public IReadOnlyList<string>? Variables { get; init; }

    /// <summary>
    /// How long data from another server, or the list of a mosaic's files, is used before it is checked again. The
    /// default is 60s, or 2s for a live source.
    /// </summary>
    public TimeSpan Refresh
    {
        get => field == default ? TimeSpan.FromSeconds(Live ? 2 : 60) : field;
        init;
    }

    /// <summary>
    /// Whether a GeoJSON or CSV file or URL changes all the time, so that each request takes the newest state.
    /// </summary>
    public bool Live { get; init; }

    /// <summary>Whether an old copy of the data is served, marked as stale, when a new one cannot be read.</summary>
    public bool ServeStale { get; init; } = true;

    /// <summary>The table to read from a database or GeoPackage, or the file to read from a ZIP archive.</summary>
    public string? Table { get; init; }

    /// <summary>A PostGIS query to read instead of a table.</summary>
    public string? Sql { get; init; }

    /// <summary>The column that holds the geometry: a PostGIS geometry column, or a CSV column of WKT.</summary>
    public string? Geometry { get; init; }

    /// <summary>The CSV column with the longitude or easting.</summary>
    public string? X { get; init; }

    /// <summary>The CSV column with the latitude or northing.</summary>
    public string? Y { get; init; }

    /// <summary>The decimal mark of the CSV columns whose values leave it open, as 1,234 does.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public DecimalMark? DecimalMark { get; init; }

    /// <summary>
    /// The order of day, month and year in the CSV columns whose dates leave it open, as 03/04/2021 does.
    /// </summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public DateOrder? DateOrder { get; init; }

    /// <summary>The field that gives features their ids. Without it, the format's own ids are used.</summary>
    public string? Id { get; init; }

    /// <summary>The encoding of the text, such as UTF-8 or 1252. Without it, the encoding is detected.</summary>
    public string? Encoding { get; init; }

    /// <summary>
    /// The upstream's layers to request, bottom first. Without them, all layers of a WMS are republished.
    /// </summary>
    public IReadOnlyList<string>? Layers { get; init; }

    /// <summary>
    /// The upstream's styles to request, one for each layer. Without them, its default styles are used.
    /// </summary>
    public IReadOnlyList<string>? Styles { get; init; }

    /// <summary>Text that is put before the name of each republished layer.</summary>
    public string? Prefix { get; init; }

    /// <summary>
    /// The media type of the images to request. Without it, PNG is requested if the upstream offers it.
    /// </summary>
    public string? Format { get; init; }

    /// <summary>The WMS version to use. Without it, the version that the upstream answers in is used.</summary>
    public string? Version { get; init; }

    /// <summary>
    /// The extent of an upstream or a live source, as west, south, east and north in degrees. It overrides the extent
    /// that the source reports.
    /// </summary>
    [Length(4, 4, ErrorMessage = "Bounds are four numbers: west, south, east, north.")]
    public IReadOnlyList<double>? Bounds { get; init; }

    /// <summary>
    /// Whether a WMS is asked for tiles on a grid, which are cached, instead of one image for each view.
    /// </summary>
    public bool Tiled { get; init; }

    /// <summary>The grid of the upstream's tiles.</summary>
    public GridOptions? Grid { get; init; }

    /// <summary>How many tiles across and down are fetched as one image.</summary>
    [Range(1, 16)]
    public int MetaTile { get; init; } = 1;

    /// <summary>
    /// The margin in pixels that is fetched around a metatile and thrown away, so that symbols at its edge are whole.
    /// </summary>
    [Range(0, 512)]
    public int Gutter { get; init; }

    /// <summary>
    /// The margin that is fetched on each side of a view, as a share of the view's size, so that a small pan reuses the
    /// image.
    /// </summary>
    [Range(0.0, 1.0)]
    public double Border { get; init; }

    /// <summary>
    /// The width in pixels of the largest image that the upstream draws. It overrides the limit that the upstream
    /// reports.
    /// </summary>
    [Range(16, 32768)]
    public int? MaxWidth { get; init; }

    /// <summary>
    /// The height in pixels of the largest image that the upstream draws. It overrides the limit that the upstream
    /// reports.
    /// </summary>
    [Range(16, 32768)]
    public int? MaxHeight { get; init; }

    /// <summary>How a view is fetched that is larger than the largest image that the upstream draws.</summary>
    public Oversize Oversize { get; init; }

    /// <summary>The lowest zoom level that an XYZ upstream has.</summary>
    [Range(0, 30)]
    public int MinZoom { get; init; }

    /// <summary>The highest zoom level that an XYZ upstream has.</summary>
    [Range(0, 30)]
    public int MaxZoom { get; init; } = 19;

    /// <summary>The values that take turns to replace {s} in an XYZ address.</summary>
    public IReadOnlyList<string>? Subdomains { get; init; }

    /// <summary>The user name for HTTP basic authentication.</summary>
    public string? Username { get; init; }

    /// <summary>The password for HTTP basic authentication.</summary>
    public string? Password { get; init; }

    /// <summary>A bearer token that is sent with each request to the upstream.</summary>
    public string? Token { get; init; }

    /// <summary>HTTP headers that are sent with each request to the upstream.</summary>
    public IReadOnlyDictionary<string, string>? Headers { get; init; }

    /// <summary>
    /// Query parameters that are added to each request to the upstream. They replace standard parameters of the same
    /// name.
    /// </summary>
    public IReadOnlyDictionary<string, string>? Parameters { get; init; }

    /// <summary>How long one fetch may take, including its time in the queue and its retries.</summary>
    public TimeSpan Timeout { get; init; } = TimeSpan.FromSeconds(10);

    /// <summary>How many times a fetch is repeated after a broken connection or a status such as 503.</summary>
    [Range(0, 10)]
    public int Retries { get; init; } = 2;

    /// <summary>The largest number of requests that are sent to the upstream at once.</summary>
    [Range(1, 1024)]
    public int Concurrency { get; init; } = 8;

    /// <summary>All settings as JSON, secrets included, for cache keys and fingerprints.</summary>
    internal string Json => JsonSerializer.Serialize(this, JsonWithNaN);

    /// <summary>Names only the type, because the settings may hold secrets.</summary>
    public override string ToString() => $"{Type} source";
}
