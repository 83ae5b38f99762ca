using System.Security.Cryptography;
using System.Text;
using MapServer.Host.Sites;

namespace MapServer.Host.Serving;

/// <summary>Finds out which API key a request has. All else follows from giving it that key's view of the site.</summary>
internal static class ApiKeys
{
    public const string Parameter = "key",
        Header = "X-Api-Key";

    /// <summary>Compares in a time that tells nothing of the secret, not even its length.</summary>
    public static bool Matches(string given, string secret) =>
        CryptographicOperations.FixedTimeEquals(
            SHA256.HashData(Encoding.UTF8.GetBytes(given)),
            SHA256.HashData(Encoding.UTF8.GetBytes(secret))
        );

    public static string? BearerOf(HttpRequest request) => Credentials(request, "Bearer ");

    /// <summary>Null for a key that is not known. An Authorization header may be meant for a proxy, so an unknown one counts as none.</summary>
    public static Site? ViewFor(HttpRequest request, Site site)
    {
        if (site.Configuration.Keys.Count == 0)
            return site;
        string? stated = request.Query[Parameter].LastOrDefault() is { Length: > 0 } given
                ? given
                : request.Headers[Header].LastOrDefault(),
            secret = stated ?? BearerOf(request) ?? PasswordOf(request);
        string? name = secret is null
            ? null
            : site.Configuration.Keys.LastOrDefault(key => Matches(secret, key.Value)).Key;
        return name is null && stated != null ? null : site.SeenWith(name);
    }

    private static string? Credentials(HttpRequest request, string scheme) =>
        request.Headers.Authorization.ToString() is var header
        && header.StartsWith(scheme, StringComparison.OrdinalIgnoreCase)
            ? header[scheme.Length..].Trim()
            : null;

    private static string? PasswordOf(HttpRequest request) =>
        Credentials(request, "Basic ") is { } encoded && System.Buffers.Text.Base64.IsValid(encoded)
            ? Encoding.UTF8.GetString(Convert.FromBase64String(encoded)).Split(':', 2)[^1]
            : null;
}
