using MapServer.Sources.Contracts;
using MapServer.Sources.Files;

namespace MapServer.Sources.Shapefiles;

/// <summary>Declares shapefiles whose parts lie side by side in a folder.</summary>
internal sealed class ShapefileFormat : FileFormat
{
    public override IReadOnlyList<string> Extensions { get; } = [".shp"];

    public override IReadOnlyList<string> Settings => SettingNames.Text;

    public override IEnumerable<string?> FindSidecars(string path) =>
        Shapefile.SidecarExtensions.Select(extension => Sidecars.FindWithExtension(path, extension));

    public override DataSource Open(string path, SourceOptions options, SourceContext context)
    {
        var partPaths = new OrderedDictionary<string, string> { ["shp"] = path };
        foreach (string extension in Shapefile.SidecarExtensions)
        {
            if (Sidecars.FindWithExtension(path, extension) is { } sidecar)
                partPaths[extension] = sidecar;
        }

        var fingerprint = LazyFingerprint.Of(
            partPaths.Values.Select(partPath => LazyFingerprint.OfFile(partPath, context))
        );
        return Shapefile.Open(
            partPaths.Keys,
            extension => new FileBytes(partPaths[extension]),
            fingerprint,
            options,
            context
        );
    }
}
