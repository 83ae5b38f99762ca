namespace MapServer.Host.Observing;

/// <summary>
/// The names that the JSON log gives as <c>SourceContext</c>. Operators may filter by them, so they stay the same
/// wherever the types move.
/// </summary>
internal static class LogCategories
{
    public const string Requests = "MapServer.Host.Maps.Exchange";
    public const string Reloads = "MapServer.Host.Sites.SiteHost";
}
