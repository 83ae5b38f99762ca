using MapServer.Sources.Contracts;

namespace MapServer.Sources.Upstreams;

/// <summary>Declares WMTS upstreams. Opening one does not wait: its capabilities are read in the background.</summary>
internal sealed class WmtsFormat : ServiceFormat
{
    public override SourceType Type => SourceType.Wmts;

    public override IReadOnlyList<string> Settings { get; } =
    [
        .. SettingNames.Upstream,
        nameof(SourceOptions.Layers),
        nameof(SourceOptions.Styles),
        nameof(SourceOptions.Format),
    ];

    public override Task<DataSource> OpenAsync(SourceOptions options, SourceContext context) =>
        Task.FromResult<DataSource>(new WmtsSource(options, context));
}
