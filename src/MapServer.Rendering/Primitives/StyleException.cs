namespace MapServer.Rendering.Styles;

/// <summary>A style does not fit its source.</summary>
public sealed class StyleException(string message) : Exception(message);
