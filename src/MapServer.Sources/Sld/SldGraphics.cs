using System.Web;
using MapServer.Rendering.Expressions;
using MapServer.Rendering.Styles;
using static MapServer.Sources.Sld.SldValues;

namespace MapServer.Sources.Sld;

/// <summary>Reads the Graphic elements of one symbolizer into markers.</summary>
/// <param name="pictureFolder">Where pictures are looked for. Null for a request's SLD, which may name none.</param>
internal sealed class SldGraphics(SldLengths lengths, string? pictureFolder, Action<string> warn)
{
    private const double DefaultMarkPixels = 6;
    private const double CenterAnchor = 0.5;

    /// <summary>A link that starts with this holds the picture itself.</summary>
    private const string Base64Prefix = "base64:";

    private static readonly Color DefaultMarkColor = new(R: 128, G: 128, B: 128);

    /// <summary>Other programs' names for marks, as one of our shapes and its angle in degrees.</summary>
    private static readonly Dictionary<string, (MarkerShape Shape, double Angle)> MarkAliases = new(
        StringComparer.OrdinalIgnoreCase
    )
    {
        ["rectangle"] = (MarkerShape.Square, 0),
        ["equilateral_triangle"] = (MarkerShape.Triangle, 0),
        ["regular_star"] = (MarkerShape.Star, 0),
        ["dot"] = (MarkerShape.Circle, 0),
        ["cross_fill"] = (MarkerShape.Cross, 0),
        ["plus"] = (MarkerShape.Cross, 0),
        ["cross2"] = (MarkerShape.X, 0),
        ["times"] = (MarkerShape.X, 0),
        ["filled_arrowhead"] = (MarkerShape.Triangle, 90),
        ["carrow"] = (MarkerShape.Triangle, 90),
        ["arrowhead"] = (MarkerShape.Arrow, 90),
        ["oarrow"] = (MarkerShape.Arrow, 90),
        ["vertline"] = (MarkerShape.Line, 0),
        ["horline"] = (MarkerShape.Line, 90),
        ["slash"] = (MarkerShape.Line, 45),
        ["backslash"] = (MarkerShape.Line, -45),
    };

    public Marker Read(SldNode? graphic)
    {
        var marker = ReadFirstDrawable(graphic?.Children("ExternalGraphic", "Mark") ?? []);

        // A picture without a size keeps its own.
        var size = lengths.Read(graphic?["Size"]);
        if (size is null && marker.Image is null)
            size = DefaultMarkPixels;

        var rotation = ReadNumeric(graphic?["Rotation"]);
        var angle = rotation is null ? marker.Angle : Expression.Call("+", marker.Angle, rotation);
        var opacity = ReadNumeric(graphic?["Opacity"]) ?? One;

        // In SLD y points up, and in our styles it points down.
        var anchor = graphic?["AnchorPoint"];
        double anchorX = anchor?["AnchorPointX"]?.ReadNumber() ?? CenterAnchor;
        double anchorY = anchor?["AnchorPointY"]?.ReadNumber() ?? CenterAnchor;
        var (right, up) = lengths.ReadDisplacement(graphic?["Displacement"]);

        return marker with
        {
            Size = size,
            Angle = angle,
            Opacity = opacity,
            Anchor = [anchorX, 1 - anchorY],
            Offset = [right, Negated(up)],
        };
    }

    private static bool IsMark(SldNode alternative) => alternative.Name == "Mark";

    private static bool NeedsPicture(SldNode alternative) =>
        !IsMark(alternative) || alternative.FirstChildOf("OnlineResource", "InlineContent") != null;

    private static (MarkerShape Shape, double Angle)? FindShape(string name)
    {
        if (MarkAliases.TryGetValue(name, out var alias))
            return alias;
        if (name.All(char.IsAsciiLetter) && Enum.TryParse(name, ignoreCase: true, out MarkerShape shape))
            return (shape, 0);
        return null;
    }

    /// <summary>Takes the first alternative that can be drawn, or else the standard's grey square.</summary>
    private Marker ReadFirstDrawable(SldNode[] alternatives)
    {
        if (pictureFolder is null && Array.Find(alternatives, NeedsPicture) is { } picture)
            throw picture.Fault("An SLD in a request cannot name or hold a picture. Use a <Mark>.");

        Marker? marker = null;
        foreach (var alternative in alternatives)
            marker ??= IsMark(alternative) ? ReadMark(alternative) : ReadPicture(alternative);
        marker ??= new Marker { Shape = MarkerShape.Square, Stroke = new Stroke() };

        // Only the first mark has its unsupported parts reported, and only if no picture is drawn in its place.
        var reported = marker.Image is null ? Array.Find(alternatives, IsMark) : null;
        foreach (var alternative in alternatives)
        {
            if (alternative != reported)
                alternative.SuppressWarnings();
        }
        return marker;
    }

    private Marker? ReadMark(SldNode mark)
    {
        string? name = mark["WellKnownName"]?.ReadText();

        // A mark without a name is a square, unless it links to a font. "from a font" is only for the warning below.
        name ??= mark["OnlineResource"] is null ? "square" : "from a font";

        string nameWithoutScheme = name.Split("://")[^1];
        if (FindShape(nameWithoutScheme) is not { } known)
        {
            // One warning covers the whole mark.
            mark.SuppressWarnings();
            warn(mark.WithLine($"The mark \"{name}\" is not supported."));
            return null;
        }

        return new Marker
        {
            Shape = known.Shape,
            Angle = known.Angle,
            Fill = ReadFillPaint(mark["Fill"], DefaultMarkColor),
            Stroke = mark["Stroke"] is { } stroke ? SldStroke.Read(stroke, lengths) : null,
        };
    }

    /// <summary>Reads an ExternalGraphic. The query of its link may give the colours of an SVG.</summary>
    private Marker? ReadPicture(SldNode picture)
    {
        string link = picture["InlineContent"] is { } inline
            ? Base64Prefix + inline.Text
            : picture["OnlineResource"]?.Attribute("href") ?? "";
        string[] addressAndQuery = link.Split('?', count: 2);
        if (FindImage(picture, addressAndQuery[0]) is not { } image)
            return null;

        var marker = new Marker { Image = image };
        var query = HttpUtility.ParseQueryString(addressAndQuery.ElementAtOrDefault(1) ?? "");
        if (Color.TryParse(query["fill"] ?? "", out var fill))
            marker = marker with { Fill = fill };
        if (Color.TryParse(query["outline"] ?? "", out var outline))
        {
            var stroke = new Stroke { Color = outline, Width = 0 };
            marker = marker with { Stroke = stroke };
        }
        return marker;
    }

    /// <summary>
    /// Gives a data URL or the path of a file, or warns and gives null. A path from another machine, or a URL, is
    /// looked for by its file name beside the SLD. Nothing is fetched.
    /// </summary>
    private string? FindImage(SldNode picture, string address)
    {
        if (address.StartsWith(Base64Prefix, StringComparison.Ordinal))
            return "data:," + address[Base64Prefix.Length..];
        if (address.StartsWith("data:", StringComparison.Ordinal))
            return address;

        string path = Uri.UnescapeDataString(address)
            .Replace('\\', '/')
            .Replace("file://", "", StringComparison.Ordinal)
            .Replace("\0", "", StringComparison.Ordinal);
        string fileName = Path.GetFileName(path);
        string[] candidates = [path, fileName];

        string? found = candidates.Select(name => Path.GetFullPath(name, pictureFolder!)).FirstOrDefault(File.Exists);
        if (found is null)
            warn(picture.WithLine($"The picture {fileName} was not found. Put it beside the SLD."));
        return found;
    }
}
