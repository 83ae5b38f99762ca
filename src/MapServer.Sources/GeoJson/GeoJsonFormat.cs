using MapServer.Rendering.Features;
using MapServer.Sources.Contracts;
using MapServer.Sources.Files;

namespace MapServer.Sources.GeoJson;

/// <summary>Declares GeoJSON, as one document or with a feature on each line.</summary>
internal class GeoJsonFormat : LiveFormat
{
    private const int BytesToRecognise = 256;

    public override IReadOnlyList<string> Extensions { get; } = [".geojson", ".geojsonl", ".geojsons"];

    public override IReadOnlyList<string> Settings => SettingNames.Text;

    /// <summary>White space, and the record separator that starts each item of a GeoJSON text sequence.</summary>
    private static ReadOnlySpan<byte> LeadingFiller => " \t\r\n\u001e"u8;

    public override DataSource Open(string path, SourceOptions options, SourceContext context) =>
        TextFiles.Parse(path, bytes =>
            GeoJsonFile.Read(bytes, LazyFingerprint.OfFile(path, context), options, context)
        );

    public override bool Recognises(byte[] text)
    {
        byte[] firstBytes = text[..Math.Min(text.Length, BytesToRecognise)];
        var start = TextFiles.ToUtf8(firstBytes, given: null).AsSpan().TrimStart(LeadingFiller);
        return start.StartsWith("{"u8) || start.StartsWith("["u8);
    }

    public override bool IsLineBased(string path) =>
        Path.GetExtension(path).ToLowerInvariant() is not (".json" or ".geojson");

    public override FeatureSource Parse(
        byte[] text,
        string fingerprint,
        SourceOptions options,
        SourceContext context
    ) => GeoJsonFile.Read(text, fingerprint, options, context);
}
