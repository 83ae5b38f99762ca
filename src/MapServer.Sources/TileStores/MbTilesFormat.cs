using MapServer.Sources.Contracts;
using MapServer.Sources.Files;

namespace MapServer.Sources.TileStores;

/// <summary>Declares MBTiles files of image tiles.</summary>
internal sealed class MbTilesFormat : FileFormat
{
    public override IReadOnlyList<string> Extensions { get; } = [".mbtiles"];

    public override IReadOnlyList<string> Settings => [];

    public override IEnumerable<string?> FindSidecars(string path, FolderListings? listings) =>
        [Sidecars.FindWriteAheadLog(path)];

    public override DataSource Open(string path, SourceOptions options, SourceContext context)
    {
        WebMercatorTiles.WarnOfCrsSetting(options, context);
        return MbTilesFile.Open(path, context);
    }
}
