using MapServer.Sources.Contracts;
using MapServer.Sources.Files;

namespace MapServer.Sources.GeoTiff;

/// <summary>Declares GeoTIFF files.</summary>
internal sealed class GeoTiffFormat : FileFormat
{
    public override IReadOnlyList<string> Extensions { get; } = [".tif", ".tiff"];

    public override IReadOnlyList<string> Settings { get; } = [nameof(SourceOptions.Nodata)];

    public override bool CanBeMosaicPiece => true;

    public override IEnumerable<string?> FindSidecars(string path, FolderListings? listings) =>
        Sidecars.FindAllOfRaster(path, listings);

    public override DataSource Open(string path, SourceOptions options, SourceContext context) =>
        GeoTiffTileSet.Open(path, options, context);
}
