using MapServer.Sources.Contracts;

namespace MapServer.Sources.TileStores;

/// <summary>Declares PMTiles files of image tiles.</summary>
internal sealed class PmTilesFormat : FileFormat
{
    public override IReadOnlyList<string> Extensions { get; } = [".pmtiles"];

    public override IReadOnlyList<string> Settings => [];

    public override DataSource Open(string path, SourceOptions options, SourceContext context)
    {
        WebMercatorTiles.WarnOfCrsSetting(options, context);
        return PmTilesFile.Open(path, context);
    }
}
