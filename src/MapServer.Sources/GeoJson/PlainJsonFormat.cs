using MapServer.Sources.Files;

namespace MapServer.Sources.GeoJson;

/// <summary>Declares GeoJSON under the extensions of plain JSON, where only the content identifies it.</summary>
internal sealed class PlainJsonFormat : GeoJsonFormat
{
    public override IReadOnlyList<string> Extensions { get; } = [".json", ".ndjson", ".jsonl"];

    public override bool HoldsMapData(string path) => IsStartOfGeoJson(TextFiles.ReadStart(path));

    public static bool IsStartOfGeoJson(byte[] firstBytes)
    {
        var start = TextFiles.ToUtf8(firstBytes, given: null).AsSpan();
        bool hasCollection = Contains(start, "\"FeatureCollection\""u8);
        bool hasFeature = Contains(start, "\"coordinates\""u8) && Contains(start, "\"geometry\""u8);
        bool isTopoJson = Contains(start, "\"Topology\""u8);
        return (hasCollection || hasFeature) && !isTopoJson;
    }

    private static bool Contains(ReadOnlySpan<byte> text, ReadOnlySpan<byte> word) => text.IndexOf(word) >= 0;
}
