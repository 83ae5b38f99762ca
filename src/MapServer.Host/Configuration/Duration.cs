namespace MapServer.Host.Configuration;

/// <summary>Reads a duration such as <c>30s</c>. A number without a unit is in seconds.</summary>
internal static class Duration
{
    private const long MaxSeconds = 30 * TimeSpan.SecondsPerDay;

    public static TimeSpan Parse(string text)
    {
        if (!Quantity.TryParse(text, out var quantity))
            throw NotADuration(text);

        double seconds = quantity.Unit switch
        {
            "ms" => quantity.Number / TimeSpan.MillisecondsPerSecond,
            "" or "s" => quantity.Number,
            "m" or "min" => quantity.Number * TimeSpan.SecondsPerMinute,
            "h" => quantity.Number * TimeSpan.SecondsPerHour,
            "d" => quantity.Number * TimeSpan.SecondsPerDay,
            _ => throw NotADuration(text),
        };
        if (seconds <= 0 || seconds > MaxSeconds)
            throw NotADuration(text);
        return TimeSpan.FromSeconds(seconds);
    }

    private static FormatException NotADuration(string text) =>
        new($"\"{text}\" is not a duration such as 500ms, 30s, 5m or 2h, above zero and up to 30d.");
}
