namespace MapServer.Host.Requests;

/// <summary>
/// Why a request has no answer, in words that are safe to send. Each protocol puts them in its own format.
/// </summary>
/// <param name="code">One of the WMS exception codes, where one fits.</param>
internal sealed class RequestException(int status, string? code, string message) : Exception(message)
{
    private const int MaxQuotedLength = 80;

    public int Status => status;

    public string? Code => code;

    /// <summary>The parameter at fault.</summary>
    public string? Parameter { get; init; }

    public static RequestException Invalid(string parameter, string problem, string code = "InvalidParameterValue") =>
        new(StatusCodes.Status400BadRequest, code, $"{parameter}: {problem}") { Parameter = parameter };

    /// <summary>Quotes a client's text, cut to a length that suits a message.</summary>
    public static string Quote(string text)
    {
        string shown = text.Length > MaxQuotedLength ? text[..MaxQuotedLength] + "…" : text;
        return $"\"{shown}\"";
    }
}
