using System.Globalization;
using Microsoft.Extensions.Primitives;

namespace MapServer.Host.Requests;

/// <summary>
/// A request's parameters, with keys in any letter case. If a key is repeated, its last value that is not empty counts.
/// </summary>
internal sealed class Parameters
{
    /// <summary>The name of the parameter that holds an API key.</summary>
    public const string ApiKey = "key";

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

    /// <summary>The key's value, or null if the key is absent or has no value.</summary>
    public string? this[string key] => _values.GetValueOrDefault(key);

    /// <summary>Reads the query, and the body of a form POST.</summary>
    public static async ValueTask<Parameters> ReadAsync(HttpRequest request)
    {
        if (!HttpMethods.IsPost(request.Method))
            return new Parameters(request.Query);

        if (!request.HasFormContentType)
        {
            throw new RequestException(
                StatusCodes.Status415UnsupportedMediaType,
                code: null,
                "A POST must be a form (application/x-www-form-urlencoded)."
            );
        }

        try
        {
            var form = await request.ReadFormAsync(request.HttpContext.RequestAborted);
            return new Parameters(request.Query.Concat(form));
        }
        catch (Exception error) when (error is InvalidDataException or IOException)
        {
            int status = error is BadHttpRequestException bad ? bad.StatusCode : StatusCodes.Status400BadRequest;
            throw new RequestException(status, code: null, $"The form cannot be read. {error.Message}");
        }
    }

    /// <summary>Reads a finite number.</summary>
    public static double ParseNumber(string key, string text)
    {
        // A plus sign that was not escaped arrives as a space, as in "2e 6".
        string restored = text.Trim().Replace(' ', '+');

        bool isNumber = double.TryParse(restored, NumberStyles.Float, CultureInfo.InvariantCulture, out double number);
        if (!isNumber || !double.IsFinite(number))
            throw RequestException.Invalid(key, $"{RequestException.Quote(text)} is not a number.");
        return number;
    }

    /// <summary>Reads one whole number, such as <c>5</c>, or a range of them, such as <c>0-8</c>.</summary>
    public static (int First, int Last) ParseRange(string key, string text)
    {
        string[] ends = text.Split('-');
        int? first = ParseWholeNumber(ends[0]);
        int? last = ParseWholeNumber(ends[^1]);

        // An end that is no number is null, which makes the comparison false.
        if (ends.Length <= 2 && first <= last)
            return (first.Value, last.Value);

        throw RequestException.Invalid(
            key,
            $"{RequestException.Quote(text)} is not a whole number, or two of which the first is no greater."
        );
    }

    /// <summary>Gives the number back if it lies within the limits, and refuses the request otherwise.</summary>
    public static double InRange(string key, double number, double min, double max)
    {
        if (number >= min && number <= max)
            return number;

        string problem = FormattableString.Invariant($"{number} is not between {min} and {max}.");
        throw RequestException.Invalid(key, problem);
    }

    /// <summary>Fills in a key that is absent.</summary>
    public void AddDefault(string key, string? value)
    {
        if (value != null)
            _values.TryAdd(key, value);
    }

    public string Required(string key) =>
        this[key] ?? throw RequestException.Invalid(key, "This parameter is required.", "MissingParameterValue");

    /// <summary>Chooses between two names of a parameter: the preferred one, unless only the other is there.</summary>
    public string PresentKey(string preferred, string other) =>
        this[preferred] is null && this[other] is not null ? other : preferred;

    /// <summary>Reads a number within limits. Without a fallback, the parameter is required.</summary>
    public double Number(string key, double min, double max, double? fallback = null)
    {
        if (this[key] is null && fallback.HasValue)
            return fallback.Value;

        double number = ParseNumber(key, Required(key));
        return InRange(key, number, min, max);
    }

    /// <summary>Reads a boolean, which is false if it is absent.</summary>
    public bool Flag(string key)
    {
        string? text = this[key];
        return text?.ToUpperInvariant() switch
        {
            "TRUE" or "1" or "YES" or "ON" => true,
            null or "FALSE" or "0" or "NO" or "OFF" => false,
            _ => throw RequestException.Invalid(key, $"{RequestException.Quote(text)} is neither TRUE nor FALSE."),
        };
    }

    private static int? ParseWholeNumber(string text) =>
        ushort.TryParse(text, CultureInfo.InvariantCulture, out ushort number) ? number : null;
}
