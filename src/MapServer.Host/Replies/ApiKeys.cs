using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text;
using MapServer.Host.Requests;
using MapServer.Host.Sites;

namespace MapServer.Host.Replies;

/// <summary>
/// Finds out which API key a request has. All else follows from giving the request that key's view of the site.
/// </summary>
internal static class ApiKeys
{
    public const string Header = "X-Api-Key";

    /// <summary>Compares in a time that tells nothing of the secret, not even its length.</summary>
    public static bool Matches(string given, string secret) =>
        CryptographicOperations.FixedTimeEquals(
            SHA256.HashData(Encoding.UTF8.GetBytes(given)),
            SHA256.HashData(Encoding.UTF8.GetBytes(secret))
        );

    public static string? BearerOf(HttpRequest request) => CredentialsOf(request, "Bearer ");

    /// <summary>Gives the view of the site that a request may see, or null if it names an unknown key.</summary>
    public static Site? ViewFor(HttpRequest request, Site site)
    {
        if (site.Configuration.Keys.Count == 0)
            return site;

        if (ExplicitKeyOf(request) is { } explicitKey)
        {
            string? name = FindKeyName(site, explicitKey);
            return name is null ? null : site.SeenWith(name);
        }

        // An Authorization header may be meant for a proxy, so an unknown secret in it counts as none.
        string? secret = BearerOf(request) ?? BasicPasswordOf(request);
        string? keyName = secret is null ? null : FindKeyName(site, secret);
        return site.SeenWith(keyName);
    }

    private static string? ExplicitKeyOf(HttpRequest request)
    {
        string? inQuery = request.Query[Parameters.ApiKey].LastOrDefault();
        return string.IsNullOrEmpty(inQuery) ? request.Headers[Header].LastOrDefault() : inQuery;
    }

    /// <summary>
    /// Gives the name of the key with this secret, or null. Every key is compared, even after a match, so that the time
    /// taken does not tell which one it was.
    /// </summary>
    private static string? FindKeyName(Site site, string secret) =>
        site.Configuration.Keys.LastOrDefault(key => Matches(secret, key.Value)).Key;

    private static string? CredentialsOf(HttpRequest request, string scheme)
    {
        string header = request.Headers.Authorization.ToString();
        return header.StartsWith(scheme, StringComparison.OrdinalIgnoreCase) ? header[scheme.Length..].Trim() : null;
    }

    private static string? BasicPasswordOf(HttpRequest request)
    {
        string? encoded = CredentialsOf(request, "Basic ");
        if (encoded is null || !Base64.IsValid(encoded))
            return null;

        string userAndPassword = Encoding.UTF8.GetString(Convert.FromBase64String(encoded));

        // The password follows the first colon. Without a colon, the whole text is taken for it.
        return userAndPassword.Split(':', count: 2)[^1];
    }
}
