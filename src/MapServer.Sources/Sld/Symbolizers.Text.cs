using MapServer.Rendering.Styles;
using static MapServer.Rendering.Expressions.Expression;

namespace MapServer.Sources.Sld;

internal sealed partial class Symbolizers
{
    /// <summary>GeoServer's priority for a label without one. There, higher goes first.</summary>
    private const double UsualPriority = 1000;

    private static Paint? Translucent(SldNode? fill, Color fallback) =>
        fill is null ? null
        : (ColorOf(fill.Parameter("fill")) ?? fallback) is var color
        && Number(fill.Parameter("fill-opacity")) is { } opacity
            ? Paint.Of(Call("fade", color.Expression, opacity))
        : color;

    private bool? Flag(string name) =>
        symbolizer.Parameter(name)?.Text.ToLowerInvariant() is { } text ? text is "true" or "yes" or "1" : null;

    private double? Option(string name, double least, double most) =>
        symbolizer.Parameter(name)?.Number() is { } number ? Math.Clamp(number, least, most) : null;

    /// <summary>A TextSymbolizer, with GeoServer's common vendor options.</summary>
    private LabelStyle ReadText()
    {
        var fonts = symbolizer.All("Font");
        var font = fonts.FirstOrDefault();
        string Word(string name) => font?.Parameter(name)?.Ignore().Text.ToLowerInvariant() ?? "";
        var label = new LabelStyle
        {
            Text = new(Plain(symbolizer["Label"]) ?? Constant("")),
            Size = Size(font?.Parameter("font-size")) ?? 10,
            Bold = Word("font-weight") is "bold" or "600" or "700" or "800" or "900",
            Italic = Word("font-style") is "italic" or "oblique",
            Font =
            [
                .. fonts
                    .SelectMany(own => own.Ignore().All())
                    .Where(part => part.Attribute("name") == "font-family")
                    .Select(part => part.Text),
                "sans-serif",
            ],
            Color = Translucent(symbolizer["Fill"], Color.Black) ?? Color.Black,
            Halo = symbolizer["Halo"] is { } halo
                ? new()
                {
                    Color = Translucent(halo["Fill"], Color.White) ?? Color.White,
                    Width = Math.Clamp(halo["Radius"]?.Number() ?? 1, 0, 16),
                }
                : null,
            Priority = Number(symbolizer["Priority"]) is { } priority ? Call("-", UsualPriority, priority) : Zero,
            Force = Flag("conflictResolution") == false,
            Padding = Option("spaceAround", 0, 64),
            MaxWidth = Option("autoWrap", 0, 240) is >= 1 and var wrap ? wrap : 240,
            LetterSpacing = Option("charSpacing", -4, 64) ?? 0,
            MaxBend = Option("maxAngleDelta", 1, 90) ?? 22.5,
            MustFit = Option("goodnessOfFit", 0, 1) > 0.5,
            UpsideDown = Flag("forceLeftToRight") == false,
            Gap = Option("repeat", 0, 1024) ?? 0,
            RepeatDistance = Flag("group") == true ? 256 : null,
            Shield =
                symbolizer["Graphic"] is { } graphic && ReadGraphic(graphic) is var plate
                    ? new()
                    {
                        Image = plate.Image,
                        Fill = plate.Fill ?? Color.Transparent,
                        Stroke = plate.Stroke,
                        Radius = plate.Shape == MarkerShape.Circle ? 64 : 0,
                        Padding = Math.Clamp(FirstOf("graphic-margin") ?? 2, 0, 64),
                    }
                    : null,
        };

        // Labels here are never cut, and a shield always takes the size of its text.
        _ = (Flag("partials"), symbolizer.Parameter("graphic-resize"));
        var (placement, canMove) = (symbolizer["LabelPlacement"], Option("maxDisplacement", 0, 1) > 0);
        if (placement?["LinePlacement"] is not null || Flag("followLine") == true)
        {
            var line = placement?["LinePlacement"];
            line?["GeneralizeLine"]?.Ignore();
            return label with
            {
                Placement = Flag("followLine") == true ? LabelPlacement.Curve : LabelPlacement.Line,
                LineOffset = Math.Clamp(Fixed(line?["PerpendicularOffset"]) ?? 0, -128, 128),
                Gap = line?["IsRepeated"]?.Text is "true" or "1"
                    ? Math.Clamp(Fixed(line["Gap"]) ?? 100, 0, 1024)
                    : label.Gap,
                Rotate = line?["IsAligned"]?.Text is not ("false" or "0"),
            };
        }

        var point = placement?["PointPlacement"];
        var (anchor, displacement) = (point?["AnchorPoint"], point?["Displacement"]);
        var (right, up) = (Size(displacement?["DisplacementX"]) ?? Zero, Size(displacement?["DisplacementY"]) ?? Zero);
        double[] spot =
        [
            Fixed(anchor?["AnchorPointX"]) ?? 0,
            1 - (Fixed(anchor?["AnchorPointY"]) ?? (point is null ? 0.5 : 0)),
        ];
        label = label with
        {
            Angle = Number(point?["Rotation"]) ?? Zero,
            Placement =
                point is null || anchor != null && spot is [0.5, 0.5] ? LabelPlacement.Inside : LabelPlacement.Point,
        };
        if (!canMove || label.Placement == LabelPlacement.Inside || !right.IsConstant || !up.IsConstant)
            return label with { Anchor = spot, Offset = [right, Negated(up)] };

        // A label that may move starts on the side that its anchor puts it on.
        var wanted = new Xy(0.5 - spot[0], 0.5 - spot[1]);
        return label with
        {
            Distance = Math.Min(128, new Xy(right.Value.Number, up.Value.Number).Length),
            Positions =
            [
                .. label.Positions.OrderByDescending(position =>
                    Math.Round(Math.Cos(Math.Atan2(wanted.X, -wanted.Y) - (int)position * Math.PI / 4), 3)
                ),
            ],
        };
    }

    private double? FirstOf(string option) =>
        symbolizer.Parameter(option) is { } node && Lengths(node) is [{ IsConstant: true } first, ..]
            ? first.Value.Number
            : null;
}
