namespace MapServer.Rendering.Scheduling;

/// <summary>More work is waiting than can be done in good time.</summary>
internal sealed class OverloadException() : Exception("The server is busy. Try again shortly.");
