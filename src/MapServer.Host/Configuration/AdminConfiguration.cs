namespace MapServer.Host.Configuration;

/// <summary>Access to the routes under /admin.</summary>
internal sealed record AdminConfiguration
{
    /// <summary>
    /// The bearer token for the routes under /admin. They exist only if this or MAPSERVER_ADMIN_TOKEN is set.
    /// </summary>
    public string? Token { get; init; }
}
