namespace MapServer.Sources.Contracts;

/// <summary>Tells failures that are caused by the data from those that are bugs.</summary>
internal static class DataErrors
{
    /// <summary>Whether an exception means that data is missing, unreadable or wrong.</summary>
    public static bool IsAboutData(Exception error) =>
        error is SourceException or CrsException or IOException or UnauthorizedAccessException;
}
