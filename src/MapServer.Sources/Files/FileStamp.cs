namespace MapServer.Sources.Files;

/// <summary>Describes a file by its size and time, which tells cheaply whether it has changed.</summary>
internal static class FileStamp
{
    private const string Missing = ";";

    /// <summary>Stamps a file, following links. All missing or unreadable files have the same stamp.</summary>
    public static string Of(string? path)
    {
        if (path is null)
            return Missing;

        try
        {
            return Sidecars.Follow(path) is FileInfo { Exists: true } file
                ? $"{file.Length}@{file.LastWriteTimeUtc.Ticks};"
                : Missing;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return Missing;
        }
    }
}
