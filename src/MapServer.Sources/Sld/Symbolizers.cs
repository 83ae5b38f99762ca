using System.Web;
using MapServer.Rendering.Expressions;
using MapServer.Rendering.Features;
using MapServer.Rendering.Styles;
using static MapServer.Rendering.Expressions.Expression;

namespace MapServer.Sources.Sld;

/// <summary>Reads one vector symbolizer into the symbols of a rule.</summary>
/// <param name="folder">Where pictures are looked for; null for an SLD from a request, which may name none.</param>
internal sealed partial class Symbolizers(SldNode symbolizer, string? folder, Action<string> warn)
{
    private static readonly Dictionary<string, (MarkerShape Shape, double Angle)> Marks = new(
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

    private static readonly Expression One = 1,
        Zero = 0;

    /// <summary>A polygon symbolizer with markers along its outline needs two rules.</summary>
    public IEnumerable<Rule> Read(Rule rule)
    {
        if (
            symbolizer["Geometry"] is { } geometry
            && geometry["PropertyName"] is null
            && geometry["Function"] is { } function
            && (
                function.Ignore().Attribute("name") is not ("centroid" or "interiorPoint")
                || symbolizer.Name is not ("PointSymbolizer" or "TextSymbolizer")
            )
        )
        {
            Warn(
                function,
                $"The geometry function \"{function.Attribute("name")}\" is not supported. The feature's own geometry is drawn."
            );
        }
        if (symbolizer.Name == "TextSymbolizer")
            return [rule with { Label = ReadText() }];
        if (symbolizer.Name == "PointSymbolizer")
        {
            return
            [
                rule with
                {
                    Marker = ReadGraphic(symbolizer["Graphic"]) with { Obstacle = Flag("labelObstacle") == true },
                },
            ];
        }

        var stroke = symbolizer["Stroke"];
        if (symbolizer.Name == "PolygonSymbolizer" && symbolizer["Fill"] is { } fill)
            rule = rule with { Fill = ReadFill(fill) };
        if (stroke?["GraphicStroke"] is not { } along)
        {
            return
            [
                rule with
                {
                    Stroke = stroke is null
                        ? null
                        : ReadStroke(stroke) with
                        {
                            Offset = Size(symbolizer["PerpendicularOffset"]) ?? Zero,
                        },
                },
            ];
        }

        var marker = ReadGraphic(along["Graphic"]);
        double? spacing = Fixed(along["Gap"])
            ?? (
                stroke.Parameter("stroke-dasharray") is { } dashes
                    ? Lengths(dashes).Sum(length => length.Value.Number)
                    : marker.Size?.Value.Number
            );
        return [rule with { Marker = marker with { Spacing = spacing >= 1 ? spacing : 16 } }];
    }

    private static Expression? Plain(SldNode? node) =>
        node is null ? null
        : OgcFilter.ReadValue(node) is { Text: not "''" } value ? value
        : null;

    private static Expression? Number(SldNode? node) =>
        Plain(node) is not { } value ? null
        : !value.IsConstant ? value
        : node!.Number();

    private static Paint? ColorOf(SldNode? node)
    {
        try
        {
            return Plain(node) is { } value
                ? Paint.Of(
                    value.IsConstant && value.Value.Text.StartsWith("0x", StringComparison.Ordinal)
                        ? Constant('#' + value.Value.Text[2..])
                        : value
                )
                : null;
        }
        catch (FormatException error) when (!error.Message.StartsWith("Line ", StringComparison.Ordinal))
        {
            throw node!.Fault(error.Message);
        }
    }

    private static Expression Negated(Expression value) =>
        value.IsConstant ? -value.Value.Number : Call("-", Zero, value);

    private static double? Fixed(SldNode? node) =>
        Plain(node) is { IsConstant: true } value && double.IsFinite(value.Value.Number) ? value.Value.Number : null;

    private void Warn(SldNode node, string problem) => warn($"Line {node.Line}: {problem}");

    /// <summary>In pixels, whatever the symbolizer's unit.</summary>
    private Expression? Size(SldNode? node) =>
        Plain(node) is not { } value ? null
        : !value.IsConstant ? InPixels(value)
        : Length(node!, value.Value.Text);

    private Expression Length(SldNode node, string text) =>
        Value.ParseNumber(text.EndsWith("px", StringComparison.Ordinal) ? text[..^2] : text) is var number
        && double.IsFinite(number)
            ? text.EndsWith("px", StringComparison.Ordinal)
                ? number
                : InPixels(number)
            : throw node.Fault($"<{node.Name}> needs a number.");

    private Expression[] Lengths(SldNode node) =>
        [
            .. node.Ignore()
                .Text.Split([' ', ',', '\n', '\t'], StringSplitOptions.RemoveEmptyEntries)
                .Select(word => Length(node, word)),
        ];

    private Expression InPixels(Expression size) =>
        symbolizer.Attribute("uom")?.Split('/')[^1] switch
        {
            null or "pixel" => size,
            var unit => Call("/", size, Call("*", Call("scale"), Viewport.PixelMetres / SpatialTests.MetresIn(unit))),
        };

    private Fill ReadFill(SldNode fill)
    {
        var (color, opacity) = (ColorOf(fill.Parameter("fill")), Number(fill.Parameter("fill-opacity")) ?? One);
        if (fill["GraphicFill"]?["Graphic"] is not { } graphic)
            return new() { Color = color, Opacity = opacity };

        // Hatches are written as tiles of a line or a cross.
        var marker = ReadGraphic(graphic);
        string name = graphic["Mark"]?["WellKnownName"]?.Text ?? "";
        bool crossed =
            marker.Shape is MarkerShape.Cross or MarkerShape.X
            && (name.StartsWith("shape:", StringComparison.Ordinal) || marker.Fill is null);
        if (marker is not { Image: null, Stroke: { } line } || marker.Shape != MarkerShape.Line && !crossed)
        {
            double gap =
                symbolizer.Parameter("distance") is { } distance
                    ? Lengths(distance).Select(length => length.Value.Number).FirstOrDefault()
                : symbolizer.Parameter("graphic-margin") is { } margin
                    ? (marker.Size?.Value.Number ?? 16)
                        + 2 * Lengths(margin).Select(length => length.Value.Number).FirstOrDefault()
                : 0;
            return new() { Opacity = opacity, Pattern = marker with { Spacing = gap >= 1 ? gap : null } };
        }
        bool diagonal = marker.Shape == MarkerShape.X || name.EndsWith("slash", StringComparison.Ordinal);
        return new()
        {
            Opacity = Call("*", opacity, line.Opacity),
            Hatch = new()
            {
                Color = line.Color,
                Width = line.Width,
                Cross = crossed,
                Angle = Call("+", marker.Angle, marker.Shape == MarkerShape.X ? 45 : 0),
                Spacing = Call("*", marker.Size!, diagonal ? Math.Sqrt(0.5) : 1),
            },
        };
    }

    private Stroke ReadStroke(SldNode stroke) =>
        new()
        {
            Color = ColorOf(stroke.Parameter("stroke")) ?? Color.Black,
            Width = Size(stroke.Parameter("stroke-width")) ?? One,
            Opacity = Number(stroke.Parameter("stroke-opacity")) ?? One,
            Dash = stroke.Parameter("stroke-dasharray") is { } dashes ? Lengths(dashes) : null,
            DashOffset = Size(stroke.Parameter("stroke-dashoffset")) ?? Zero,
            Cap = stroke.Parameter("stroke-linecap")?.Ignore().Text switch
            {
                "round" => LineCap.Round,
                "square" => LineCap.Square,
                _ => LineCap.Butt,
            },
            Join = stroke.Parameter("stroke-linejoin")?.Ignore().Text switch
            {
                "round" => LineJoin.Round,
                "bevel" => LineJoin.Bevel,
                _ => LineJoin.Miter,
            },
        };

    /// <summary>The first of a graphic's alternatives that can be drawn; without any, the standard's grey square.</summary>
    private Marker ReadGraphic(SldNode? graphic)
    {
        var options = graphic?.All("ExternalGraphic", "Mark") ?? [];
        if (
            folder is null
            && options.FirstOrDefault(option =>
                option.Name != "Mark" || option["OnlineResource", "InlineContent"] != null
            )
                is { } outside
        )
        {
            throw outside.Fault("An SLD in a request cannot name or hold a picture. Use a <Mark>.");
        }
        var marker = options
            .Select(option => option.Name == "Mark" ? ReadMark(option) : ReadPicture(option.Ignore()))
            .FirstOrDefault(found => found != null)
            ?? new() { Shape = MarkerShape.Square, Stroke = new() };
        foreach (var option in options.SkipWhile(option => option.Name != "Mark").Skip(marker.Image is null ? 1 : 0))
            option.Ignore();
        foreach (var option in options.Where(option => option.Name != "Mark"))
            option.Ignore();

        var (anchor, displacement) = (graphic?["AnchorPoint"], graphic?["Displacement"]);
        return marker with
        {
            Size = Size(graphic?["Size"]) ?? (marker.Image is null ? 6 : (Expression?)null),
            Angle = Number(graphic?["Rotation"]) is { } rotation ? Call("+", marker.Angle, rotation) : marker.Angle,
            Opacity = Number(graphic?["Opacity"]) ?? One,
            Anchor = [anchor?["AnchorPointX"]?.Number() ?? 0.5, 1 - (anchor?["AnchorPointY"]?.Number() ?? 0.5)],
            Offset =
            [
                Size(displacement?["DisplacementX"]) ?? Zero,
                Negated(Size(displacement?["DisplacementY"]) ?? Zero),
            ],
        };
    }

    private Marker? ReadMark(SldNode mark)
    {
        string given =
                mark["WellKnownName"]?.Ignore().Text ?? (mark["OnlineResource"] is null ? "square" : "from a font"),
            name = given.Split("://")[^1];
        if (
            !Marks.TryGetValue(name, out var known)
            && !(name.All(char.IsAsciiLetter) && Enum.TryParse(name, ignoreCase: true, out known.Shape))
        )
        {
            Warn(mark.Ignore(), $"The mark \"{given}\" is not supported.");
            return null;
        }

        var (fill, stroke) = (mark["Fill"], mark["Stroke"]);
        return new()
        {
            Shape = known.Shape,
            Angle = known.Angle,
            Fill = Translucent(fill, new(128, 128, 128)),
            Stroke = stroke is null ? null : ReadStroke(stroke),
        };
    }

    /// <summary>A path from another machine, or a URL, is looked for by its file name beside the SLD. Nothing is fetched.</summary>
    private Marker? ReadPicture(SldNode picture)
    {
        string[] link = (
            picture["InlineContent"] is { } inline
                ? "base64:" + inline.Text
                : picture["OnlineResource"]?.Attribute("href") ?? ""
        ).Split('?', 2);
        string path = Uri.UnescapeDataString(link[0])
            .Replace('\\', '/')
            .Replace("file://", "", StringComparison.Ordinal)
            .Replace("\0", "", StringComparison.Ordinal);
        string? image =
            link[0].StartsWith("base64:", StringComparison.Ordinal) ? "data:," + link[0][7..]
            : link[0].StartsWith("data:", StringComparison.Ordinal) ? link[0]
            : ((string[])[path, Path.GetFileName(path)])
                .Select(name => Path.GetFullPath(name, folder!))
                .FirstOrDefault(File.Exists);
        if (image is null)
        {
            Warn(picture, $"The picture {Path.GetFileName(path)} was not found. Put it beside the SLD.");
            return null;
        }
        var query = HttpUtility.ParseQueryString(link.ElementAtOrDefault(1) ?? "");
        return new()
        {
            Image = image,
            Fill = Color.TryParse(query["fill"] ?? "", out var fill) ? fill : (Paint?)null,
            Stroke = Color.TryParse(query["outline"] ?? "", out var outline)
                ? new() { Color = outline, Width = 0 }
                : null,
        };
    }
}
