using System.Text.Json;

namespace MapServer.Sources.Contracts;

/// <summary>Groups of settings that several formats take, and the check that a source has no others.</summary>
internal static class SettingNames
{
    /// <summary>The settings of features that are stored as text.</summary>
    public static IReadOnlyList<string> Text { get; } = [nameof(SourceOptions.Encoding), nameof(SourceOptions.Id)];

    /// <summary>The settings of any source that is fetched from an upstream server.</summary>
    public static IReadOnlyList<string> Upstream { get; } =
    [
        nameof(SourceOptions.Url),
        nameof(SourceOptions.Bounds),
        nameof(SourceOptions.Username),
        nameof(SourceOptions.Password),
        nameof(SourceOptions.Token),
        nameof(SourceOptions.Headers),
        nameof(SourceOptions.Parameters),
        nameof(SourceOptions.Timeout),
        nameof(SourceOptions.Retries),
        nameof(SourceOptions.Concurrency),
    ];

    /// <summary>Refuses a setting that differs from its default but would have no effect.</summary>
    /// <param name="allowed">The settings that the source takes, beside those that every source takes.</param>
    /// <param name="sourceKind">Describes the source in the message, such as "a .csv file".</param>
    public static void RefuseOthers(SourceOptions options, IReadOnlyList<string> allowed, string sourceKind)
    {
        if (DescribeOthers(options, allowed, sourceKind).FirstOrDefault() is { } message)
            throw new SourceException(message);
    }

    /// <summary>Gives a message for each setting that <see cref="RefuseOthers"/> would refuse.</summary>
    public static IEnumerable<string> DescribeOthers(
        SourceOptions options,
        IReadOnlyList<string> allowed,
        string sourceKind
    )
    {
        // The common settings are copied and the rest keep their defaults, so only the rest can differ.
        var commonSettingsOnly = new SourceOptions
        {
            Type = options.Type,
            Path = options.Path,
            Crs = options.Crs,
            Refresh = options.Refresh,
            ServeStale = options.ServeStale,
        };

        foreach (var property in typeof(SourceOptions).GetProperties())
        {
            bool isSet = !Equals(property.GetValue(options), property.GetValue(commonSettingsOnly));
            if (!isSet || allowed.Contains(property.Name))
                continue;

            string allowedKeys = string.Join(", ", allowed.Prepend(nameof(SourceOptions.Crs)).Select(QuotedKey));
            yield return $"{QuotedKey(property.Name)} is not a setting for {sourceKind}, which takes {allowedKeys}.";
        }
    }

    private static string QuotedKey(string propertyName) => $"`{JsonNamingPolicy.CamelCase.ConvertName(propertyName)}`";
}
