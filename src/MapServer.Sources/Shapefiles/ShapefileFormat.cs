using MapServer.Sources.Contracts;
using MapServer.Sources.Files;

namespace MapServer.Sources.Shapefiles;

/// <summary>Declares shapefiles whose files lie side by side in a folder.</summary>
internal sealed class ShapefileFormat : FileFormat
{
    public override IReadOnlyList<string> Extensions { get; } = [".shp"];

    public override IReadOnlyList<string> Settings => SettingNames.Text;

    public override IEnumerable<string?> FindSidecars(string path, FolderListings? listings) =>
        Shapefile.SidecarExtensions.Select(extension => Sidecars.FindWithExtension(path, extension));

    public override DataSource Open(string path, SourceOptions options, SourceContext context)
    {
        var pathsByExtension = new OrderedDictionary<string, string> { ["shp"] = path };
        foreach (string extension in Shapefile.SidecarExtensions)
        {
            if (Sidecars.FindWithExtension(path, extension) is { } sidecar)
                pathsByExtension[extension] = sidecar;
        }

        var fingerprint = LazyFingerprint.Of(
            pathsByExtension.Values.Select(filePath => LazyFingerprint.OfFile(filePath, context))
        );
        return Shapefile.Open(
            pathsByExtension.Keys,
            extension => new FileBytes(pathsByExtension[extension]),
            fingerprint,
            options,
            context
        );
    }
}
