using MapServer.Rendering.Rasters;

namespace MapServer.Sources.Samples;

/// <summary>
/// What a raster's bands mean. The settings count first, then GDAL's notes, and last the file itself.
/// </summary>
internal sealed class RasterBands
{
    private readonly List<string> _departures = [];

    /// <param name="configuredNodata">The source's setting.</param>
    public RasterBands(StoredBands stored, GdalNotes notes, double? configuredNodata)
    {
        Stored = stored;
        int[] indexes = [.. Enumerable.Range(0, stored.Count)];

        var storedPicture = PictureBands.Choose(stored.Roles);
        var notedPicture = PictureBands.Choose([.. indexes.Select(band => notes.Role(band) ?? stored.Roles[band])]);
        Picture = stored.HasFixedRoles ? storedPicture : notedPicture;
        IgnoresNotedRoles = Picture != notedPicture;
        if (Picture != storedPicture)
            _departures.Add($"{Picture}");

        var notedPalette = Picture.IsRgb ? null : notes.ColorTable(Picture.Red);
        Palette = notedPalette ?? stored.Palette;
        if (notedPalette != null)
            _departures.Add(string.Join(' ', notedPalette));

        if (configuredNodata is null)
            NodataColor = notes.NodataColor(stored.Count) ?? stored.NodataColor;
        if (NodataColor != null)
            _departures.Add(string.Join(' ', NodataColor.Select(BitConverter.DoubleToInt64Bits)));

        Encodings = [.. indexes.Select(band => ReadEncoding(notes, band, configuredNodata))];
        Bands = Describe(notes);
    }

    public StoredBands Stored { get; }

    public IReadOnlyList<Band> Bands { get; }

    public ValueEncoding[] Encodings { get; }

    public PictureBands Picture { get; }

    /// <summary>Whether the notes give the bands other roles than the format allows.</summary>
    public bool IgnoresNotedRoles { get; }

    public Color[]? Palette { get; }

    /// <summary>A stored number for each band. A pixel that has all of them has no data.</summary>
    public double[]? NodataColor { get; }

    /// <summary>
    /// What a fingerprint needs beside the file and the <see cref="Encodings"/>. Most files have none.
    /// </summary>
    public IReadOnlyList<string> FingerprintParts => _departures;

    private ValueEncoding ReadEncoding(GdalNotes notes, int band, double? configuredNodata)
    {
        // As in GDAL, a nodata colour takes the place of each band's own nodata.
        double? nodata = configuredNodata ?? notes.Number(band, "NoDataValue") ?? Stored.Nodata;
        return new ValueEncoding(
            Stored.Type,
            Nodata: NodataColor is null ? nodata : null,
            Scale: notes.Number(band, "Scale") ?? 1,
            Offset: notes.Number(band, "Offset") ?? 0
        );
    }

    /// <summary>
    /// As in GDAL, only unsigned alpha of up to 16 bits has degrees. Any other alpha band just shows or hides a pixel.
    /// </summary>
    private double? OpaqueValue()
    {
        bool hasDegrees = Stored.Type is { Kind: SampleKind.Unsigned, Bits: <= 16 };
        return hasDegrees ? (1 << Stored.Type.Bits) - 1 : null;
    }

    private List<Band> Describe(GdalNotes notes)
    {
        int[] reordered = Picture is { IsRgb: true, IsRgbInOrder: false }
            ? [Picture.Red, Picture.Green, Picture.Blue]
            : [];

        List<Band> bands = [];
        HashSet<string> usedNames = [];
        for (int index = 0; index < Stored.Count; index++)
        {
            string? name = notes.Text(index, "Description");
            if (name is null || usedNames.Contains(name))
                name = $"band{index + 1}";
            else
                usedNames.Add(name);

            int? channel = reordered.Contains(index) ? Array.IndexOf(reordered, index) : null;
            double? opaqueValue = index == Picture.Alpha ? OpaqueValue() : null;
            bands.Add(new Band(name, notes.Text(index, "UnitType")) { Channel = channel, OpaqueValue = opaqueValue });
        }
        return bands;
    }
}
