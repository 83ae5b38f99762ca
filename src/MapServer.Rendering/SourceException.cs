namespace MapServer.Rendering;

/// <summary>Data cannot be opened or read. The message names the cause and, where there is one, the fix.</summary>
public class SourceException(string message, Exception? cause = null) : Exception(message, cause);
