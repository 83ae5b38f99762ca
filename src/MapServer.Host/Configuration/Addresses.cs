using System.Net;

namespace MapServer.Host.Configuration;

/// <summary>host:port, or a redis:// or rediss:// URL. Empty for none.</summary>
internal readonly record struct RedisAddress(string Address)
{
    public static RedisAddress Parse(string text) =>
        text == "" || Caching.RedisLevel.Parse(text) != null ? new(text) : default;
}

/// <summary>A scheme and a host, as a browser sends them, or *.</summary>
internal readonly record struct Origin(string Text)
{
    public static Origin Parse(string text) =>
        text == "*"
        || Uri.TryCreate(text.Replace("://*.", "://any.", StringComparison.Ordinal), UriKind.Absolute, out var url)
            && url is { Scheme: "http" or "https", PathAndQuery: "/" }
            ? new(text.TrimEnd('/'))
            : throw new FormatException($"\"{text}\" is not an origin such as https://example.org, with no path.");
}

/// <summary>An IP address, or a range in CIDR notation.</summary>
internal readonly record struct AddressRange(IPNetwork Network)
{
    public static AddressRange Parse(string text) =>
        IPNetwork.TryParse(text, out var network) ? new(network)
        : IPAddress.TryParse(text, out var address) ? new(new(address, 8 * address.GetAddressBytes().Length))
        : throw new FormatException($"\"{text}\" is not an address, or a range such as 10.0.0.0/8.");
}
