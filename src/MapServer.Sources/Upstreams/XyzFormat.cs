using MapServer.Sources.Contracts;

namespace MapServer.Sources.Upstreams;

/// <summary>Declares XYZ upstreams, whose tiles are fetched from a URL template.</summary>
internal sealed class XyzFormat : ServiceFormat
{
    public override SourceType Type => SourceType.Xyz;

    public override IReadOnlyList<string> Settings { get; } =
    [
        .. SettingNames.Upstream,
        nameof(SourceOptions.Grid),
        nameof(SourceOptions.MinZoom),
        nameof(SourceOptions.MaxZoom),
        nameof(SourceOptions.Subdomains),
    ];

    public override Task<DataSource> OpenAsync(SourceOptions options, SourceContext context) =>
        Task.FromResult<DataSource>(new XyzSource(options, context));
}
