using MapServer.Rendering.Features;
using MapServer.Sources.Contracts;
using MapServer.Sources.Files;

namespace MapServer.Sources.Csv;

/// <summary>Declares text tables that have columns of coordinates or of WKT.</summary>
internal sealed class CsvFormat : LiveFormat
{
    public override IReadOnlyList<string> Extensions { get; } = [".csv", ".tsv", ".txt"];

    public override IReadOnlyList<string> Settings { get; } =
    [
        .. SettingNames.Text,
        nameof(SourceOptions.X),
        nameof(SourceOptions.Y),
        nameof(SourceOptions.Geometry),
        nameof(SourceOptions.DecimalMark),
        nameof(SourceOptions.DateOrder),
    ];

    public override bool HoldsMapData(string path) => CsvFile.HasGeometryColumns(TextFiles.ReadStart(path));

    public override IEnumerable<string?> FindSidecars(string path, FolderListings? listings) =>
        [Sidecars.FindWithExtension(path, "prj")];

    public override DataSource Open(string path, SourceOptions options, SourceContext context)
    {
        string? prj = Sidecars.ReadPrj(path);
        return TextFiles.Parse(path, bytes =>
            CsvFile.Read(bytes, LazyFingerprint.OfFile(path, context), prj, options, context)
        );
    }

    /// <summary>CSV has no signature, so it accepts any text.</summary>
    public override bool Recognises(byte[] text) => true;

    public override bool IsLineBased(string path) => true;

    public override FeatureSource Parse(
        byte[] text,
        string fingerprint,
        SourceOptions options,
        SourceContext context
    ) => CsvFile.Read(text, fingerprint, prj: null, options, context);
}
