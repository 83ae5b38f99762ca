using System.Net;
using System.Text;
using System.Text.RegularExpressions;
using System.Web;

namespace MapServer.Sources.Upstreams;

/// <summary>The headers that a source sends to its server, and the secrets to hide in its replies.</summary>
internal sealed partial class UpstreamCredentials
{
    /// <summary>Shorter values are not hidden, since they occur in any text by chance.</summary>
    private const int MinSecretLength = 4;

    private readonly Dictionary<string, string> _headers = new(StringComparer.OrdinalIgnoreCase);

    /// <summary>The token, the password, and the headers and parameters whose names suggest a credential.</summary>
    private readonly string[] _credentials;

    private readonly string[] _credentialsAndFixedValues;

    public UpstreamCredentials(Uri url, SourceOptions options)
    {
        string? login = LoginOf(url, options);
        string? encodedLogin = login is null ? null : Convert.ToBase64String(Encoding.UTF8.GetBytes(login));
        if (options.Token != null)
            _headers["Authorization"] = "Bearer " + options.Token.Trim();
        else if (encodedLogin != null)
            _headers["Authorization"] = "Basic " + encodedLogin;

        foreach (var (name, value) in options.Headers ?? new Dictionary<string, string>())
            _headers[name] = value.Trim();
        if (!_headers.All(IsValidHeader))
            throw new SourceException("A header or token has a character that HTTP does not allow.");

        var query = HttpUtility.ParseQueryString(url.Query);
        KeyValuePair<string, string>[] fixedValues =
        [
            .. _headers,
            .. options.Parameters ?? new Dictionary<string, string>(),
            .. query.AllKeys.Select(key => KeyValuePair.Create(key ?? "", query[key]!)),
        ];
        string? password = login?.Split(':', count: 2)[^1];
        var namedAsCredentials = fixedValues
            .Where(pair => CredentialName().IsMatch(pair.Key))
            .Select(pair => pair.Value);
        _credentials = SpellingsOf([options.Token, encodedLogin, password, .. namedAsCredentials]);
        _credentialsAndFixedValues = [.. _credentials, .. SpellingsOf(fixedValues.Select(pair => pair.Value))];
    }

    public void AddHeadersTo(HttpRequestMessage request)
    {
        foreach (var (name, value) in _headers)
            request.Headers.TryAddWithoutValidation(name, value);
    }

    /// <summary>Hides the credentials, and the value of every fixed parameter and header.</summary>
    public string ScrubMessage(string text) => Hide(text, _credentialsAndFixedValues);

    /// <summary>Hides only the credentials, since a fixed parameter such as a year may well occur in data.</summary>
    public string ScrubData(string text) => Hide(text, _credentials);

    /// <summary>Gives "user:password" from the settings, or else from the address.</summary>
    private static string? LoginOf(Uri url, SourceOptions options)
    {
        if (options.Username != null)
            return $"{options.Username}:{options.Password}";
        return url.UserInfo == "" ? null : Uri.UnescapeDataString(url.UserInfo);
    }

    private static bool IsValidHeader(KeyValuePair<string, string> header) =>
        HeaderName().IsMatch(header.Key) && header.Value.All(letter => letter is >= ' ' and <= '~');

    /// <summary>Lists each secret as it is, and as a server may echo it in an address or in HTML.</summary>
    private static string[] SpellingsOf(IEnumerable<string?> secrets)
    {
        List<string> spellings = [];
        foreach (string? secret in secrets)
        {
            if (secret?.Length >= MinSecretLength)
                spellings.AddRange(secret, Uri.EscapeDataString(secret), WebUtility.HtmlEncode(secret));
        }
        return [.. spellings];
    }

    private static string Hide(string text, string[] secrets)
    {
        foreach (string secret in secrets)
            text = text.Replace(secret, "***", StringComparison.Ordinal);
        return text;
    }

    [GeneratedRegex("key|token|pass|pwd|secret|auth|sig|cookie|session|credential", RegexOptions.IgnoreCase)]
    private static partial Regex CredentialName();

    [GeneratedRegex(@"^[A-Za-z0-9_.-]+\z")]
    private static partial Regex HeaderName();
}
