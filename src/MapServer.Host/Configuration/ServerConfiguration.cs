using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using MapServer.Rendering.Decorations;
using MapServer.Rendering.Labels;
using MapServer.Sources;

namespace MapServer.Host.Configuration;

/// <summary>The whole configuration file.</summary>
internal sealed record ServerConfiguration
{
    /// <summary>What the server says of itself, and whom it believes.</summary>
    public ServiceConfiguration Service { get; init; } = new();

    /// <summary>The sizes of the caches, and Redis. Changes take effect at the next start.</summary>
    public CacheConfiguration Cache { get; init; } = new();

    /// <summary>What requests may ask for.</summary>
    public LimitsConfiguration Limits { get; init; } = new();

    public LabelOptions Labels { get; init; } = new();

    /// <summary>Access to /admin.</summary>
    public AdminConfiguration Admin { get; init; } = new();

    /// <summary>The secrets of API keys, by the names that layers list.</summary>
    public IReadOnlyDictionary<string, string> Keys { get; init; } = new Dictionary<string, string>();

    /// <summary>Tile grids beside WebMercatorQuad and WorldCRS84Quad, by name.</summary>
    public IReadOnlyDictionary<string, GridOptions> Grids { get; init; } = new Dictionary<string, GridOptions>();

    /// <summary>Font files, and folders of them, for labels.</summary>
    public IReadOnlyList<string> Fonts { get; init; } = [];

    /// <summary>Systems of one's own, and shifts in place of the catalogue's, by code.</summary>
    public IReadOnlyDictionary<string, ProjectionConfiguration> Projections { get; init; } =
        new Dictionary<string, ProjectionConfiguration>();

    /// <summary>Drawn on every whole map, and on no tile.</summary>
    public IReadOnlyList<Decoration> Decorations { get; init; } = [];

    /// <summary>The layers, bottom first.</summary>
    public IReadOnlyList<LayerConfiguration> Layers { get; init; } = [];
}

internal sealed record ServiceConfiguration
{
    /// <summary>The name that people see.</summary>
    public string Title { get; init; } = "MapServer";

    /// <summary>A description for the capabilities.</summary>
    public string? Abstract { get; init; }

    /// <summary>Words by which catalogues find the service.</summary>
    public IReadOnlyList<string>? Keywords { get; init; }

    /// <summary>Whom users can turn to.</summary>
    public Contact? Contact { get; init; }

    /// <summary>What using the service costs, in words.</summary>
    public string? Fees { get; init; }

    /// <summary>The terms of use, in words.</summary>
    public string? AccessConstraints { get; init; }

    /// <summary>Tells clients whether their copy of the capabilities is current. Without it, it is the time of the latest change to a file.</summary>
    public string? UpdateSequence { get; init; }

    /// <summary>The address that documents link to. Without it, it is taken from each request and from trusted proxies.</summary>
    [Url]
    public string? PublicUrl { get; init; }

    /// <summary>The origins whose pages may read replies, such as https://*.example.org. By default it is *, for all.</summary>
    public IReadOnlyList<Origin> Cors { get; init; } = [new("*")];

    /// <summary>The addresses and ranges whose Forwarded and X-Forwarded headers are believed. By default, loopback and the private ranges.</summary>
    public IReadOnlyList<AddressRange> TrustedProxies { get; init; } =
    [
        .. ((string[])["127.0.0.0/8", "10.0.0.0/8", "172.16.0.0/12", "192.168.0.0/16", "::1", "fc00::/7"]).Select(
            AddressRange.Parse
        ),
    ];

    /// <summary>The systems that the capabilities list. Every system in the catalogue is accepted.</summary>
    public IReadOnlyList<string> Crs { get; init; } = ["CRS:84", "EPSG:4326", "EPSG:3857"];

    /// <summary>The quality of JPEG and WebP images.</summary>
    [Range(1, 100)]
    public int JpegQuality { get; init; } = 75;

    /// <summary>What the tile protocols send for a tile that shows nothing.</summary>
    public EmptyTiles EmptyTiles { get; init; } = EmptyTiles.Image;
}

internal enum EmptyTiles
{
    Image = 200,
    NoContent = 204,
    NotFound = 404,
}

internal sealed record AdminConfiguration
{
    /// <summary>The bearer token for /admin. Without it, or MAPSERVER_ADMIN_TOKEN, those routes are absent.</summary>
    public string? Token { get; init; }
}

internal sealed record Contact
{
    /// <summary>A name.</summary>
    public string? Person { get; init; }

    /// <summary>Who runs the service.</summary>
    public string? Organization { get; init; }

    /// <summary>The person's role.</summary>
    public string? Position { get; init; }

    /// <summary>Street and number.</summary>
    public string? Address { get; init; }

    /// <summary>Part of the postal address.</summary>
    public string? City { get; init; }

    /// <summary>State or province.</summary>
    public string? Region { get; init; }

    /// <summary>Part of the postal address.</summary>
    public string? Postcode { get; init; }

    /// <summary>Part of the postal address.</summary>
    public string? Country { get; init; }

    /// <summary>With the country's code.</summary>
    public string? Phone { get; init; }

    /// <summary>An address for questions.</summary>
    public string? Email { get; init; }
}

[DefaultProperty(nameof(Definition))]
internal sealed record ProjectionConfiguration
{
    /// <summary>WKT, a PROJ string or another code.</summary>
    public string? Definition { get; init; }

    /// <summary>The three or seven numbers of a Helmert shift to WGS 84, as in TOWGS84.</summary>
    public IReadOnlyList<string>? Shift { get; init; }
}

internal sealed record CacheConfiguration
{
    /// <summary>Memory for decoded tiles, features and placed labels: 512MB, or less where the process has under 2 GB.</summary>
    public ByteSize? SourceTiles { get; init; }

    /// <summary>Memory for the images of views that are asked for more than once: 128MB, or less.</summary>
    public ByteSize? WarpedImages { get; init; }

    /// <summary>Memory for encoded tiles: 256MB, or less.</summary>
    public ByteSize? Responses { get; init; }

    /// <summary>A Redis or Valkey that replicas share as a second level.</summary>
    public RedisAddress? Redis { get; init; }

    /// <summary>How long Redis keeps a tile.</summary>
    public TimeSpan RedisLifetime { get; init; } = TimeSpan.FromDays(7);
}

internal sealed record LimitsConfiguration
{
    /// <summary>The largest side that every output format can hold.</summary>
    private const int LargestSide = 16383;

    private static readonly long UsualPixels = Math.Min(
        32_000_000L * Environment.ProcessorCount,
        GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / 16
    );

    /// <summary>The widest map, in pixels.</summary>
    [Range(1, LargestSide)]
    public int MaxWidth { get; init; } = 8192;

    /// <summary>The tallest map, in pixels.</summary>
    [Range(1, LargestSide)]
    public int MaxHeight { get; init; } = 8192;

    /// <summary>The most layers that one request may name.</summary>
    [Range(1, 4096)]
    public int MaxLayers { get; init; } = 64;

    /// <summary>Millions of pixels in the maps that are being loaded, drawn or sent. Beyond it requests get 503. It is 32 for each core if not set, and at most one for each 16 MB of memory.</summary>
    [Range(1, 1_000_000)]
    public int? MegapixelsInFlight { get; init; }

    public long PixelsInFlight => MegapixelsInFlight * 1_000_000L ?? UsualPixels;

    /// <summary>The most label sessions that are remembered.</summary>
    [Range(1, 100_000)]
    public int MaxSessions { get; init; } = 256;

    /// <summary>How long a label session is remembered after its last map.</summary>
    public TimeSpan SessionAge { get; init; } = TimeSpan.FromMinutes(10);

    /// <summary>How long one request may take.</summary>
    public TimeSpan Timeout { get; init; } = TimeSpan.FromSeconds(30);
}
