namespace MapServer.Host.Serving;

/// <summary>A parameter of a route, as the OpenAPI document describes it.</summary>
internal sealed record ApiParameter(string Name, string? Meaning, string? Example = null);
