using System.Globalization;
using System.Xml.Linq;
using MapServer.Rendering.Rasters;
using MapServer.Sources.Files;
using MapServer.Sources.Samples;

namespace MapServer.Sources.GeoTiff;

/// <summary>Reads what GDAL notes about each band, in a <c>.aux.xml</c> or in its own TIFF tags.</summary>
internal static class TiffBands
{
    public static (Band Band, ValueEncoding Encoding)[] Read(
        TiffDirectory directory,
        TiffImage image,
        XElement? aux,
        double? nodata
    )
    {
        string metadata = System.Text.Encoding.UTF8.GetString(directory.Bytes(TiffTag.Metadata)).TrimEnd('\0'),
            stored = directory.Text(TiffTag.Nodata);
        var items = (
            metadata.Length > 0 ? Sidecars.ParseXml(metadata, "The GDAL_METADATA tag").Elements("Item") : []
        ).ToLookup(item => ((string?)item.Attribute("sample"), (string?)item.Attribute("role")));
        HashSet<string> names = [];
        return
        [
            .. Enumerable
                .Range(0, image.Samples)
                .Select(index =>
                {
                    var own = aux
                        ?.Elements("PAMRasterBand")
                        .FirstOrDefault(band => (string?)band.Attribute("band") == $"{index + 1}");
                    string? Note(string name) =>
                        (own?.Element(name) ?? items[($"{index}", name.ToLowerInvariant())].FirstOrDefault())?.Value
                            is { Length: > 0 } text
                            ? text
                            : null;
                    return (
                        new Band(
                            Note("Description") is { } name && names.Add(name) ? name : $"band{index + 1}",
                            Note("UnitType")
                        ),
                        new ValueEncoding(
                            image.Type,
                            nodata ?? Number(Note("NoDataValue") ?? stored),
                            Number(Note("Scale")) ?? 1,
                            Number(Note("Offset")) ?? 0
                        )
                    );
                }),
        ];
    }

    private static double? Number(string? text) =>
        double.TryParse(text?.Replace(',', '.'), NumberStyles.Float, CultureInfo.InvariantCulture, out double number)
            ? number
            : null;
}
