using MapServer.Sources.Contracts;
using MapServer.Sources.Files;

namespace MapServer.Sources.Images;

/// <summary>Declares PNG and JPEG files, which a world file or a <c>.aux.xml</c> places on the map.</summary>
internal sealed class ImageFormat : FileFormat
{
    public override IReadOnlyList<string> Extensions { get; } = [".png", ".jpg", ".jpeg"];

    public override IReadOnlyList<string> Settings { get; } = [nameof(SourceOptions.Nodata)];

    public override bool CanBeMosaicPiece => true;

    public override bool HoldsMapData(string path) =>
        Sidecars.FindWorldFile(path) != null || File.Exists(path + ".aux.xml");

    public override IEnumerable<string?> FindSidecars(string path, FolderListings? listings) =>
        Sidecars.FindAllOfRaster(path, listings);

    public override DataSource Open(string path, SourceOptions options, SourceContext context) =>
        ImageFile.Open(path, options, context);
}
