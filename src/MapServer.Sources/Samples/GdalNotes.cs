using System.Globalization;
using System.Xml.Linq;

namespace MapServer.Sources.Samples;

/// <summary>Looks up what GDAL has noted about a raster's bands, which are counted from 0.</summary>
/// <param name="aux">The root of the <c>.aux.xml</c>, whose notes override those in the tag.</param>
/// <param name="tag">The root of a TIFF's GDAL_METADATA tag.</param>
internal sealed class GdalNotes(XElement? aux, XElement? tag = null)
{
    private const string NodataColorKey = "NODATA_VALUES";

    // The tag counts bands from 0, and the .aux.xml from 1.
    private readonly ILookup<string?, XElement> _tagItems = Group(tag, "Item", by: "sample");
    private readonly ILookup<string?, XElement> _auxBands = Group(aux, "PAMRasterBand", by: "band");

    public static double? ParseNumber(string? text)
    {
        if (
            !double.TryParse(
                text?.Replace(',', '.'),
                NumberStyles.Float,
                CultureInfo.InvariantCulture,
                out double number
            )
        )
        {
            return null;
        }

        // GDAL writes the largest double with 15 digits, which rounds it up beyond the range of a double.
        bool hasOverflowed = double.IsInfinity(number) && text.Any(char.IsAsciiDigit);
        return hasOverflowed ? double.CopySign(double.MaxValue, number) : number;
    }

    /// <summary>Gives the text of a band's note, or null if it is absent or empty.</summary>
    public string? Text(int band, string name)
    {
        var note = InAux(band, name) ?? InTag(band, name);
        return string.IsNullOrEmpty(note?.Value) ? null : note.Value;
    }

    public double? Number(int band, string name) => ParseNumber(Text(band, name));

    /// <summary>Gives a band's colour interpretation, or null if none is noted.</summary>
    public ColorRole? Role(int band)
    {
        const string Name = "ColorInterp";

        // To GDAL, "Undefined" is a statement in the tag, and the lack of one in a .aux.xml.
        string? text = InAux(band, Name)?.Value;
        if (text is null or nameof(ColorRole.Undefined))
            text = InTag(band, Name)?.Value;
        if (text is null)
            return null;

        return Enum.TryParse(text, ignoreCase: true, out ColorRole role) ? role : ColorRole.Undefined;
    }

    public Color[]? ColorTable(int band)
    {
        Color[]? colors = InAux(band, "ColorTable")?.Elements("Entry").Select(ParseEntry).ToArray();
        return colors is [] ? null : colors;
    }

    /// <summary>
    /// Gives the numbers of NODATA_VALUES. As in GDAL, they count only if there is one for each band.
    /// </summary>
    public double[]? NodataColor(int bandCount)
    {
        var inAux = aux
            ?.Elements("Metadata")
            .Where(IsInDefaultDomain)
            .Elements("MDI")
            .FirstOrDefault(item => (string?)item.Attribute("key") == NodataColorKey);
        string? text = inAux?.Value ?? FileItem(NodataColorKey);
        if (text is null)
            return null;

        string[] words = text.Split(' ', StringSplitOptions.RemoveEmptyEntries);
        return words.Length == bandCount ? [.. words.Select(word => ParseNumber(word) ?? double.NaN)] : null;
    }

    /// <summary>Gives the text of an item of the tag that is about the whole file.</summary>
    public string? FileItem(string name) =>
        _tagItems[null].Where(IsInDefaultDomain).FirstOrDefault(item => (string?)item.Attribute("name") == name)?.Value;

    private static ILookup<string?, XElement> Group(XElement? root, string name, string by) =>
        (root?.Elements(name) ?? []).ToLookup(element => (string?)element.Attribute(by));

    private static bool IsInDefaultDomain(XElement element) =>
        string.IsNullOrEmpty((string?)element.Attribute("domain"));

    private static Color ParseEntry(XElement entry)
    {
        byte Channel(string name, byte fallback = 0) =>
            Color.ToByte(ParseNumber((string?)entry.Attribute(name)) ?? fallback);

        return new Color(Channel("c1"), Channel("c2"), Channel("c3"), Channel("c4", fallback: byte.MaxValue));
    }

    private XElement? InAux(int band, string name) => _auxBands[$"{band + 1}"].FirstOrDefault()?.Element(name);

    private XElement? InTag(int band, string name)
    {
        string role = name.ToLowerInvariant();
        return _tagItems[$"{band}"].FirstOrDefault(item => (string?)item.Attribute("role") == role);
    }
}
