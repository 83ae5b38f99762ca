using System.Text.RegularExpressions;
using MapServer.Host.Configuration;

namespace MapServer.Host.Replies;

/// <summary>Works out the address under which clients see this server.</summary>
internal static partial class PublicUrl
{
    private const int HttpPort = 80;
    private const int HttpsPort = 443;

    /// <summary>
    /// Gives the configured address, or else the request's, as corrected by the headers of a trusted proxy. It ends
    /// with a slash.
    /// </summary>
    public static string Of(HttpRequest request, ServiceConfiguration service)
    {
        if (service.PublicUrl is { } configured)
            return configured.TrimEnd('/') + "/";

        var proxy = new ProxyHeaders(request, IsFromTrustedProxy(request, service));
        string scheme = proxy.Scheme() ?? request.Scheme;
        var host = proxy.Host() ?? request.Host;
        int? port = proxy.Port() ?? host.Port;
        var prefix = proxy.Prefix() ?? request.PathBase;

        string hostName = host.HasValue ? host.Host : "localhost";
        int defaultPort = scheme == "https" ? HttpsPort : HttpPort;
        string portSuffix = port is null || port == defaultPort ? "" : $":{port}";
        return $"{scheme}://{hostName}{portSuffix}{prefix.ToUriComponent()}/";
    }

    private static bool IsFromTrustedProxy(HttpRequest request, ServiceConfiguration service)
    {
        // A peer without an address is on this machine, as with a Unix socket.
        var peer = request.HttpContext.Connection.RemoteIpAddress;
        if (peer is null)
            return true;

        var address = peer.IsIPv4MappedToIPv6 ? peer.MapToIPv4() : peer;
        return service.TrustedProxies.Any(range => range.Network.Contains(address));
    }

    /// <summary>Matches a host name, an IPv4 address or an IPv6 address in brackets, perhaps with a port.</summary>
    [GeneratedRegex(@"^([A-Za-z0-9._-]+|\[[0-9A-Fa-f:.]+\])(:[0-9]{1,5})?$")]
    private static partial Regex HostPattern();

    /// <summary>What proxies say about the client's request. A part is null if absent, invalid or untrusted.</summary>
    private readonly struct ProxyHeaders(HttpRequest request, bool isTrusted)
    {
        public string? Scheme()
        {
            string? given = FirstItemOf("X-Forwarded-Proto") ?? ForwardedValue("proto");
            string? scheme = given?.ToLowerInvariant();
            return scheme is "http" or "https" ? scheme : null;
        }

        public HostString? Host()
        {
            string? host = FirstItemOf("X-Forwarded-Host") ?? ForwardedValue("host");
            return host != null && HostPattern().IsMatch(host) ? new HostString(host) : null;
        }

        public int? Port() =>
            ushort.TryParse(FirstItemOf("X-Forwarded-Port"), out ushort port) && port > 0 ? port : null;

        public PathString? Prefix()
        {
            string? path = FirstItemOf("X-Forwarded-Prefix")?.Trim('/');
            if (string.IsNullOrEmpty(path))
                return null;
            return new PathString("/" + path);
        }

        /// <summary>Each proxy appends to a header, so its first item is what the client used.</summary>
        private string? FirstItemOf(string header)
        {
            if (!isTrusted)
                return null;

            string[] items = request.Headers[header].ToString().Split(',');
            string first = items[0].Trim();
            return first == "" ? null : first;
        }

        /// <summary>Reads a value from the standard header, as in <c>Forwarded: proto=https;host=a.org</c>.</summary>
        private string? ForwardedValue(string key)
        {
            if (FirstItemOf("Forwarded") is not { } pairs)
                return null;

            string prefix = key + "=";
            foreach (string pair in pairs.Split(';', StringSplitOptions.TrimEntries))
            {
                if (pair.StartsWith(prefix, StringComparison.OrdinalIgnoreCase))
                    return pair[prefix.Length..].Trim('"');
            }
            return null;
        }
    }
}
