namespace MapServer.Host.Configuration;

/// <summary>An origin for CORS: a scheme and a host, as a browser sends them, or * for all.</summary>
internal readonly record struct Origin(string Text)
{
    public static Origin Parse(string text)
    {
        if (text != "*" && !IsSchemeAndHost(text))
            throw new FormatException($"\"{text}\" is not an origin such as https://example.org, with no path.");
        return new Origin(text.TrimEnd('/'));
    }

    private static bool IsSchemeAndHost(string text)
    {
        // A wildcard for subdomains is allowed here, but not in a URL.
        string withoutWildcard = text.Replace("://*.", "://any.", StringComparison.Ordinal);
        if (!Uri.TryCreate(withoutWildcard, UriKind.Absolute, out var url))
            return false;
        return url.Scheme is "http" or "https" && url.PathAndQuery == "/";
    }
}
