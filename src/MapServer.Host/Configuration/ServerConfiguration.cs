using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using MapServer.Rendering.Labels;

namespace MapServer.Host.Configuration;

/// <summary>The whole configuration file.</summary>
internal sealed record ServerConfiguration
{
    public ServiceConfiguration Service { get; init; } = new();

    public CacheConfiguration Cache { get; init; } = new();

    public LimitsConfiguration Limits { get; init; } = new();

    public LabelOptions Labels { get; init; } = new();

    /// <summary>Font files, and folders of them, for labels.</summary>
    public IReadOnlyList<string> Fonts { get; init; } = [];

    /// <summary>Systems of one's own, and shifts in place of the catalogue's, by code.</summary>
    public IReadOnlyDictionary<string, ProjectionConfiguration> Projections { get; init; } = new Dictionary<string, ProjectionConfiguration>();

    /// <summary>The layers, bottom first.</summary>
    public IReadOnlyList<LayerConfiguration> Layers { get; init; } = [];
}

internal sealed record ServiceConfiguration
{
    public string Title { get; init; } = "MapServer";

    public string? Abstract { get; init; }

    public IReadOnlyList<string>? Keywords { get; init; }

    public Contact? Contact { get; init; }

    public string? Fees { get; init; }

    public string? AccessConstraints { get; init; }

    /// <summary>Tells clients whether their copy of the capabilities is current. Without it, it is the time of the latest change to a file.</summary>
    public string? UpdateSequence { get; init; }

    /// <summary>The address that documents link to. Without it, it is taken from each request and from trusted proxies.</summary>
    [Url]
    public string? PublicUrl { get; init; }

    /// <summary>The systems that the capabilities list. Every system in the catalogue is accepted.</summary>
    public IReadOnlyList<string> Crs { get; init; } = ["CRS:84", "EPSG:4326", "EPSG:3857"];

    /// <summary>The quality of JPEG and WebP images.</summary>
    [Range(1, 100)]
    public int JpegQuality { get; init; } = 75;
}

internal sealed record Contact
{
    public string? Person { get; init; }

    public string? Organization { get; init; }

    public string? Position { get; init; }

    public string? Address { get; init; }

    public string? City { get; init; }

    public string? Region { get; init; }

    public string? Postcode { get; init; }

    public string? Country { get; init; }

    public string? Phone { get; init; }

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
    /// <summary>Memory for decoded source tiles.</summary>
    public ByteSize SourceTiles { get; init; } = new(512L << 20);

    /// <summary>Memory for the warped images of views that are asked for more than once.</summary>
    public ByteSize WarpedImages { get; init; } = new(128L << 20);
}

internal sealed record LimitsConfiguration
{
    /// <summary>The largest side that every output format can hold.</summary>
    private const int LargestSide = 16383;

    [Range(1, LargestSide)]
    public int MaxWidth { get; init; } = 8192;

    [Range(1, LargestSide)]
    public int MaxHeight { get; init; } = 8192;

    /// <summary>The most layers that one request may name.</summary>
    [Range(1, 4096)]
    public int MaxLayers { get; init; } = 64;

    /// <summary>How long one request may take.</summary>
    public TimeSpan Timeout { get; init; } = TimeSpan.FromSeconds(30);
}
