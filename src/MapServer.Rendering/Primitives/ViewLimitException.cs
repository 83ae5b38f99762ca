namespace MapServer.Rendering;

/// <summary>A view asks for more than a stated limit allows. The message is safe to show to a client.</summary>
public sealed class ViewLimitException(string message) : Exception(message);
