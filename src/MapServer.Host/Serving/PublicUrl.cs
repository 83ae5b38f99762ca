using System.Text.RegularExpressions;
using MapServer.Host.Configuration;

namespace MapServer.Host.Serving;

/// <summary>Works out the address under which clients see this server.</summary>
internal static partial class PublicUrl
{
    /// <summary>Ends with a slash.</summary>
    public static string Of(HttpRequest request, ServiceConfiguration service)
    {
        if (service.PublicUrl is { } configured)
            return configured.TrimEnd('/') + "/";

        var peer = request.HttpContext.Connection.RemoteIpAddress;
        bool trusted =
            peer is null
            || service.TrustedProxies.Any(range =>
                range.Network.Contains(peer.IsIPv4MappedToIPv6 ? peer.MapToIPv4() : peer)
            );

        // Each proxy appends to a header, so the first item is what the client used.
        string? Header(string name) =>
            trusted && request.Headers[name].ToString().Split(',')[0].Trim() is { Length: > 0 } value ? value : null;
        string? Standard(string key) =>
            Header("Forwarded")
                ?.Split(';', StringSplitOptions.TrimEntries)
                .FirstOrDefault(pair => pair.StartsWith(key + "=", StringComparison.OrdinalIgnoreCase))
                ?[(key.Length + 1)..].Trim('"');

        string scheme = (Header("X-Forwarded-Proto") ?? Standard("proto"))?.ToLowerInvariant()
            is ("http" or "https")
                and var forwarded
            ? forwarded
            : request.Scheme;
        var host =
            (Header("X-Forwarded-Host") ?? Standard("host")) is { } name && HostName().IsMatch(name)
                ? new HostString(name)
                : request.Host;
        int? port = ushort.TryParse(Header("X-Forwarded-Port"), out ushort number) && number > 0 ? number : host.Port;
        string prefix = Header("X-Forwarded-Prefix")?.Trim('/') is { Length: > 0 } path
            ? new PathString("/" + path).ToUriComponent()
            : request.PathBase.ToUriComponent();
        return $"{scheme}://{(host.HasValue ? host.Host : "localhost")}{(port is null || port == (scheme == "https" ? 443 : 80) ? "" : $":{port}")}{prefix}/";
    }

    [GeneratedRegex(@"^([A-Za-z0-9._-]+|\[[0-9A-Fa-f:.]+\])(:[0-9]{1,5})?$")]
    private static partial Regex HostName();
}
