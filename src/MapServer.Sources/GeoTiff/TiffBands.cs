using System.Globalization;
using System.Text;
using System.Xml.Linq;
using MapServer.Rendering.Rasters;
using MapServer.Sources.Files;
using MapServer.Sources.Samples;

namespace MapServer.Sources.GeoTiff;

/// <summary>Reads what GDAL notes about each band, in a <c>.aux.xml</c> or in its own TIFF tags.</summary>
internal static class TiffBands
{
    /// <param name="aux">The root of the <c>.aux.xml</c>, whose notes override those in the tags.</param>
    /// <param name="configuredNodata">The source's setting, which overrides both.</param>
    public static List<(Band Band, ValueEncoding Encoding)> Read(
        TiffDirectory directory,
        TiffImage image,
        XElement? aux,
        double? configuredNodata
    )
    {
        string metadata = Encoding.UTF8.GetString(directory.Bytes(TiffTag.Metadata)).TrimEnd('\0');
        string nodataTag = directory.Text(TiffTag.Nodata);
        var items = metadata.Length > 0 ? Sidecars.ParseXml(metadata, "The GDAL_METADATA tag").Elements("Item") : [];
        var itemsByBand = items.ToLookup(item => (string?)item.Attribute("sample"));

        List<(Band, ValueEncoding)> bands = [];
        HashSet<string> usedNames = [];
        for (int index = 0; index < image.BandCount; index++)
        {
            // The tag counts bands from 0, and the .aux.xml from 1.
            string number = $"{index + 1}";
            var auxBand = aux
                ?.Elements("PAMRasterBand")
                .FirstOrDefault(band => (string?)band.Attribute("band") == number);
            var notes = new BandNotes(auxBand, itemsByBand[$"{index}"]);

            string? name = notes.Find("Description");
            if (name is null || usedNames.Contains(name))
                name = $"band{number}";
            else
                usedNames.Add(name);

            var encoding = new ValueEncoding(
                image.Type,
                Nodata: configuredNodata ?? ParseNumber(notes.Find("NoDataValue") ?? nodataTag),
                Scale: ParseNumber(notes.Find("Scale")) ?? 1,
                Offset: ParseNumber(notes.Find("Offset")) ?? 0
            );
            bands.Add((new Band(name, notes.Find("UnitType")), encoding));
        }
        return bands;
    }

    private static double? ParseNumber(string? text) =>
        double.TryParse(text?.Replace(',', '.'), NumberStyles.Float, CultureInfo.InvariantCulture, out double number)
            ? number
            : null;

    /// <summary>One band's element in the <c>.aux.xml</c>, and its items in the metadata tag.</summary>
    private sealed record BandNotes(XElement? AuxBand, IEnumerable<XElement> TagItems)
    {
        /// <summary>Gives the text of a note, or null if it is absent or empty.</summary>
        public string? Find(string name)
        {
            string role = name.ToLowerInvariant();
            var note = AuxBand?.Element(name)
                ?? TagItems.FirstOrDefault(item => (string?)item.Attribute("role") == role);
            return string.IsNullOrEmpty(note?.Value) ? null : note.Value;
        }
    }
}
