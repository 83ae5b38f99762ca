using MapServer.Rendering.Expressions;
using MapServer.Rendering.Styles;
using static MapServer.Rendering.Expressions.Expression;
using static MapServer.Sources.Sld.SldValues;

namespace MapServer.Sources.Sld;

/// <summary>
/// Reads a TextSymbolizer, with GeoServer's common vendor options. Numbers are brought within what a label allows.
/// </summary>
internal sealed class TextSymbolizer(SldNode symbolizer, SldLengths lengths, SldGraphics graphics)
{
    /// <summary>GeoServer's priority for a label without one.</summary>
    private const double DefaultPriority = 1000;

    private const double DefaultFontPixels = 10;
    private const double DefaultMaxBendDegrees = 22.5;
    private const double DefaultGapPixels = 100;
    private const double DefaultShieldPaddingPixels = 2;
    private const double GroupRepeatPixels = 256;
    private const double RoundShieldRadiusPixels = 64;
    private const double CenterAnchor = 0.5;

    private const double MaxHaloPixels = 16;
    private const double MaxPaddingPixels = 64;
    private const double MaxOffsetPixels = 128;
    private const double MaxWidthPixels = 240;
    private const double MaxGapPixels = 1024;

    public LabelStyle Read()
    {
        var label = ReadAppearance();

        // Labels here are never cut, and a shield always takes the size of its text.
        symbolizer.IgnoreParameter("partials");
        symbolizer.IgnoreParameter("graphic-resize");

        var placement = symbolizer["LabelPlacement"];
        bool mayMove = ReadOption("maxDisplacement", min: 0, max: 1) > 0;
        bool followsLine = symbolizer.Flag("followLine") == true;
        var linePlacement = placement?["LinePlacement"];
        if (linePlacement != null || followsLine)
            return PlaceOnLine(label, linePlacement, followsLine);
        return PlaceAtPoint(label, placement?["PointPlacement"], mayMove);
    }

    private static string ReadKeyword(SldNode? font, string parameter) =>
        font?.Parameter(parameter)?.ReadText().ToLowerInvariant() ?? "";

    private static IReadOnlyList<string> ReadFontFamilies(SldNode[] fonts)
    {
        // Only the family is taken from a fallback font, and its other parameters need no warning.
        foreach (var font in fonts)
            font.SuppressWarnings();

        var families = fonts.SelectMany(font => font.Children()).Where(part => part.Attribute("name") == "font-family");
        return [.. families.Select(family => family.Text), "sans-serif"];
    }

    private static Halo? ReadHalo(SldNode? halo)
    {
        if (halo is null)
            return null;
        return new Halo
        {
            Color = ReadFillPaint(halo["Fill"], Color.White) ?? Color.White,
            Width = Math.Clamp(halo["Radius"]?.ReadNumber() ?? 1, 0, MaxHaloPixels),
        };
    }

    private static LabelStyle PlaceOnLine(LabelStyle label, SldNode? line, bool followsLine)
    {
        // GeneralizeLine is only a hint, so ignoring it needs no warning.
        line?["GeneralizeLine"]?.SuppressWarnings();
        double offset = ReadConstant(line?["PerpendicularOffset"]) ?? 0;
        double gap = label.Gap;
        if (line?["IsRepeated"]?.Text is "true" or "1")
            gap = Math.Clamp(ReadConstant(line["Gap"]) ?? DefaultGapPixels, 0, MaxGapPixels);

        return label with
        {
            Placement = followsLine ? LabelPlacement.Curve : LabelPlacement.Line,
            LineOffset = Math.Clamp(offset, -MaxOffsetPixels, MaxOffsetPixels),
            Gap = gap,
            Rotate = line?["IsAligned"]?.Text is not ("false" or "0"),
        };
    }

    /// <summary>Says how well a position agrees with a direction on the screen, from -1 to 1.</summary>
    private static double Agreement(Compass position, Xy direction)
    {
        // The positions go clockwise from north, in eighths of a turn. The result is rounded so that two
        // positions equally far from the direction get the same score, and keep their order when sorted.
        double bearing = Math.Atan2(direction.X, -direction.Y);
        double positionBearing = (int)position * Math.PI / 4;
        return Math.Round(Math.Cos(bearing - positionBearing), digits: 3);
    }

    /// <summary>Reads all but the placement.</summary>
    private LabelStyle ReadAppearance()
    {
        var fonts = symbolizer.Children("Font");
        var font = fonts.FirstOrDefault();
        return new LabelStyle
        {
            Text = new TextTemplate(ReadExpression(symbolizer["Label"]) ?? Constant("")),
            Size = lengths.Read(font?.Parameter("font-size")) ?? DefaultFontPixels,
            Bold = ReadKeyword(font, "font-weight") is "bold" or "600" or "700" or "800" or "900",
            Italic = ReadKeyword(font, "font-style") is "italic" or "oblique",
            Font = ReadFontFamilies(fonts),
            Color = ReadFillPaint(symbolizer["Fill"], Color.Black) ?? Color.Black,
            Halo = ReadHalo(symbolizer["Halo"]),
            Priority = ReadPriority(),
            Force = symbolizer.Flag("conflictResolution") == false,
            Padding = ReadOption("spaceAround", min: 0, MaxPaddingPixels),
            MaxWidth = ReadWrapWidth(),
            LetterSpacing = ReadOption("charSpacing", min: -4, max: 64) ?? 0,
            MaxBend = ReadOption("maxAngleDelta", min: 1, max: 90) ?? DefaultMaxBendDegrees,
            MustFit = ReadOption("goodnessOfFit", min: 0, max: 1) > 0.5,
            UpsideDown = symbolizer.Flag("forceLeftToRight") == false,
            Gap = ReadOption("repeat", min: 0, MaxGapPixels) ?? 0,
            RepeatDistance = symbolizer.Flag("group") == true ? GroupRepeatPixels : null,
            Shield = ReadShield(),
        };
    }

    private double? ReadOption(string name, double min, double max) =>
        symbolizer.Parameter(name)?.ReadNumber() is { } number ? Math.Clamp(number, min, max) : null;

    /// <summary>Reads the priority and reverses it: GeoServer places the highest first, and we the lowest.</summary>
    private Expression ReadPriority() =>
        ReadNumeric(symbolizer["Priority"]) is { } priority ? Call("-", DefaultPriority, priority) : Zero;

    /// <summary>Reads the wrapping width. GeoServer's 0, for no wrapping, gives the greatest width.</summary>
    private double ReadWrapWidth()
    {
        double width = ReadOption("autoWrap", min: 0, MaxWidthPixels) ?? 0;
        return width >= 1 ? width : MaxWidthPixels;
    }

    private Shield? ReadShield()
    {
        if (symbolizer["Graphic"] is not { } graphic)
            return null;

        var marker = graphics.Read(graphic);
        var margin = symbolizer.Parameter("graphic-margin") is { } list
            ? lengths.ReadList(list).FirstOrDefault()
            : null;
        double padding = margin is { IsConstant: true } ? margin.Value.Number : DefaultShieldPaddingPixels;
        return new Shield
        {
            Image = marker.Image,
            Fill = marker.Fill ?? Color.Transparent,
            Stroke = marker.Stroke,
            Radius = marker.Shape == MarkerShape.Circle ? RoundShieldRadiusPixels : 0,
            Padding = Math.Clamp(padding, 0, MaxPaddingPixels),
        };
    }

    private LabelStyle PlaceAtPoint(LabelStyle label, SldNode? point, bool mayMove)
    {
        var (right, up) = lengths.ReadDisplacement(point?["Displacement"]);

        // In SLD y points up, and in our styles it points down.
        var anchor = point?["AnchorPoint"];
        double anchorX = ReadConstant(anchor?["AnchorPointX"]) ?? 0;
        double defaultFromBottom = point is null ? CenterAnchor : 0;
        double anchorFromBottom = ReadConstant(anchor?["AnchorPointY"]) ?? defaultFromBottom;
        double anchorY = 1 - anchorFromBottom;

        // A label that is centred, or has no placement, goes inside its feature and not beside a point.
        bool isInside = point is null || (anchorX == CenterAnchor && anchorY == CenterAnchor);
        label = label with
        {
            Angle = ReadNumeric(point?["Rotation"]) ?? Zero,
            Placement = isInside ? LabelPlacement.Inside : LabelPlacement.Point,
        };

        bool hasConstantOffset = right.IsConstant && up.IsConstant;
        if (!mayMove || isInside || !hasConstantOffset)
            return label with { Anchor = [anchorX, anchorY], Offset = [right, Negated(up)] };

        // A label that may move starts on the side that its anchor puts it on.
        var preferredSide = new Xy(CenterAnchor - anchorX, CenterAnchor - anchorY);
        return label with
        {
            Distance = Math.Min(MaxOffsetPixels, new Xy(right.Value.Number, up.Value.Number).Length),
            Positions = [.. label.Positions.OrderByDescending(position => Agreement(position, preferredSide))],
        };
    }
}
