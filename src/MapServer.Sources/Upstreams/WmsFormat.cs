using MapServer.Sources.Contracts;

namespace MapServer.Sources.Upstreams;

/// <summary>Declares WMS upstreams. Opening one does not wait: its capabilities are read in the background.</summary>
internal sealed class WmsFormat : ServiceFormat
{
    public override SourceType Type => SourceType.Wms;

    public override IReadOnlyList<string> Settings { get; } =
    [
        .. SettingNames.Upstream,
        nameof(SourceOptions.Layers),
        nameof(SourceOptions.Styles),
        nameof(SourceOptions.Format),
        nameof(SourceOptions.Prefix),
        nameof(SourceOptions.Version),
        nameof(SourceOptions.Tiled),
        nameof(SourceOptions.Grid),
        nameof(SourceOptions.MetaTile),
        nameof(SourceOptions.Gutter),
        nameof(SourceOptions.Border),
        nameof(SourceOptions.MaxWidth),
        nameof(SourceOptions.MaxHeight),
        nameof(SourceOptions.Oversize),
    ];

    public override Task<DataSource> OpenAsync(SourceOptions options, SourceContext context) =>
        Task.FromResult<DataSource>(new WmsSource(options, context));
}
