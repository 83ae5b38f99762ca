namespace MapServer.Geodesy;

/// <summary>
/// A CRS is unknown, malformed, or uses a method that is not supported. The message is fit for users.
/// </summary>
public sealed class CrsException(string message) : Exception(message);
