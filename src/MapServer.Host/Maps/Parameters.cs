using System.Globalization;
using Microsoft.Extensions.Primitives;

namespace MapServer.Host.Maps;

/// <summary>A request's parameters, with keys in any letter case. Of a repeated key, the last value that is not empty counts.</summary>
internal sealed class Parameters
{
    private readonly Dictionary<string, string> _values = new(StringComparer.OrdinalIgnoreCase);

    public Parameters(IEnumerable<KeyValuePair<string, StringValues>> pairs)
    {
        foreach (var (key, values) in pairs)
        {
            foreach (string? value in values)
            {
                if (!string.IsNullOrWhiteSpace(value))
                    _values[key.Trim()] = value.Trim();
            }
        }
    }

    public IEnumerable<string> Keys => _values.Keys;

    /// <summary>Null if the key is absent or has no value.</summary>
    public string? this[string key] => _values.GetValueOrDefault(key);

    /// <summary>Reads the query, and the body of a form POST.</summary>
    public static async ValueTask<Parameters> ReadAsync(HttpRequest request)
    {
        if (!HttpMethods.IsPost(request.Method))
            return new(request.Query);
        if (!request.HasFormContentType)
        {
            throw new RequestException(
                StatusCodes.Status415UnsupportedMediaType,
                null,
                "A POST must be a form (application/x-www-form-urlencoded)."
            );
        }

        try
        {
            return new(request.Query.Concat(await request.ReadFormAsync(request.HttpContext.RequestAborted)));
        }
        catch (Exception error) when (error is InvalidDataException or IOException)
        {
            throw new RequestException(
                (error as BadHttpRequestException)?.StatusCode ?? StatusCodes.Status400BadRequest,
                null,
                $"The form cannot be read. {error.Message}"
            );
        }
    }

    /// <summary>A plus sign that was not escaped arrives as a space, as in <c>2e 6</c>.</summary>
    public static double ParseNumber(string key, string text) =>
        double.TryParse(
            text.Trim().Replace(' ', '+'),
            NumberStyles.Float,
            CultureInfo.InvariantCulture,
            out double number
        ) && double.IsFinite(number)
            ? number
            : throw RequestException.Invalid(key, $"{RequestException.Quote(text)} is not a number.");

    /// <summary>Reads 5, or 0-8.</summary>
    public static (int First, int Last) ParseRange(string key, string text) =>
        text.Split('-') is { Length: 1 or 2 } ends
        && ushort.TryParse(ends[0], CultureInfo.InvariantCulture, out ushort first)
        && ushort.TryParse(ends[^1], CultureInfo.InvariantCulture, out ushort last)
        && first <= last
            ? (first, last)
            : throw RequestException.Invalid(
                key,
                $"{RequestException.Quote(text)} is not a whole number, or two of which the first is no greater."
            );

    /// <summary>Fills in a key that is absent.</summary>
    public Parameters WithDefault(string key, string? value)
    {
        if (value != null)
            _values.TryAdd(key, value);
        return this;
    }

    public string Required(string key) =>
        this[key] ?? throw RequestException.Invalid(key, "This parameter is required.", "MissingParameterValue");

    /// <summary>The first of the keys that is present, or else the first.</summary>
    public string Either(string preferred, string other) =>
        this[preferred] is null && this[other] is not null ? other : preferred;

    public double Number(string key, double least, double most, double? fallback = null) =>
        this[key] is null && fallback.HasValue
            ? fallback.Value
            : InRange(key, ParseNumber(key, Required(key)), least, most);

    public static double InRange(string key, double number, double least, double most) =>
        number >= least && number <= most
            ? number
            : throw RequestException.Invalid(
                key,
                FormattableString.Invariant($"{number} is not between {least} and {most}.")
            );

    public bool Flag(string key) =>
        this[key]?.ToUpperInvariant() switch
        {
            "TRUE" or "1" or "YES" or "ON" => true,
            null or "FALSE" or "0" or "NO" or "OFF" => false,
            _ => throw RequestException.Invalid(
                key,
                $"{RequestException.Quote(this[key]!)} is neither TRUE nor FALSE."
            ),
        };
}
