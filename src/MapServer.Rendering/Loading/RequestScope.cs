namespace MapServer.Rendering.Loading;

/// <summary>
/// The state of the request that a load is done for. Every asynchronous step, from a protocol's endpoint down to a
/// source, takes it as its last argument and hands it on. The default stands for a load outside any request.
/// </summary>
/// <param name="Cancellation">Is cancelled when nobody waits for the load any more.</param>
internal readonly record struct RequestScope(CancellationToken Cancellation)
{
    /// <summary>
    /// The servers that the request has passed through, as its Via header lists them. Upstreams are sent the list, so
    /// that a loop of servers is noticed.
    /// </summary>
    public string? Via { get; init; }

    /// <summary>Sources note here how current their data is, for the layer that is being loaded.</summary>
    public Freshness? Freshness { get; init; }

    /// <summary>Where the work for the layer that is being loaded is counted, if the view is to be explained.</summary>
    public LayerReport? Report { get; init; }
}
