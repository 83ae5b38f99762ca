using System.ComponentModel.DataAnnotations;

namespace MapServer.Host.Configuration;

/// <summary>The settings of the service as a whole.</summary>
internal sealed record ServiceConfiguration
{
    private static readonly string[] LoopbackAndPrivateRanges =
    [
        "127.0.0.0/8",
        "10.0.0.0/8",
        "172.16.0.0/12",
        "192.168.0.0/16",
        "::1",
        "fc00::/7",
    ];

    /// <summary>The name that people see.</summary>
    public string Title { get; init; } = "MapServer";

    /// <summary>A description for the capabilities.</summary>
    public string? Abstract { get; init; }

    /// <summary>Words by which catalogues find the service.</summary>
    public IReadOnlyList<string>? Keywords { get; init; }

    /// <summary>The contact details that the capabilities list.</summary>
    public Contact? Contact { get; init; }

    /// <summary>What using the service costs, in words.</summary>
    public string? Fees { get; init; }

    /// <summary>The terms of use, in words.</summary>
    public string? AccessConstraints { get; init; }

    /// <summary>
    /// The version of the capabilities, by which clients tell whether their copy is current. The default is the time of
    /// the latest change to a file.
    /// </summary>
    public string? UpdateSequence { get; init; }

    /// <summary>
    /// The server's public address, for the links in its documents. By default it is taken from each request, and from
    /// the headers of trusted proxies.
    /// </summary>
    [Url]
    public string? PublicUrl { get; init; }

    /// <summary>
    /// The origins whose web pages may read replies (CORS), such as https://*.example.org. The default is *, which
    /// allows all.
    /// </summary>
    public IReadOnlyList<Origin> Cors { get; init; } = [new Origin("*")];

    /// <summary>
    /// The IP addresses and ranges of the proxies whose Forwarded and X-Forwarded headers are trusted. The default is
    /// loopback and the private ranges.
    /// </summary>
    public IReadOnlyList<AddressRange> TrustedProxies { get; init; } =
        Array.ConvertAll(LoopbackAndPrivateRanges, AddressRange.Parse);

    /// <summary>
    /// The coordinate systems that the capabilities list. Requests may use any system in the catalogue, listed or not.
    /// </summary>
    public IReadOnlyList<string> Crs { get; init; } = ["CRS:84", "EPSG:4326", "EPSG:3857"];

    /// <summary>The quality of JPEG and WebP images.</summary>
    [Range(1, 100)]
    public int JpegQuality { get; init; } = 75;

    /// <summary>What the tile protocols send for a tile that shows nothing.</summary>
    public EmptyTiles EmptyTiles { get; init; } = EmptyTiles.Image;
}
