using MapServer.Rendering.Expressions;
using MapServer.Rendering.Styles;
using static MapServer.Rendering.Expressions.Expression;
using static MapServer.Sources.Sld.SldValues;

namespace MapServer.Sources.Sld;

/// <summary>Reads one point, line, polygon or text symbolizer into the symbols of a rule.</summary>
internal sealed class VectorSymbolizer
{
    /// <summary>The room that a repeated graphic takes if nothing else says.</summary>
    private const double DefaultGraphicPixels = 16;

    private const double DiagonalDegrees = 45;

    private readonly SldNode _symbolizer;
    private readonly SldLengths _lengths;
    private readonly SldGraphics _graphics;
    private readonly Action<string> _warn;

    /// <param name="pictureFolder">Where pictures are looked for, or null if the SLD may name none.</param>
    public VectorSymbolizer(SldNode symbolizer, string? pictureFolder, Action<string> warn)
    {
        _symbolizer = symbolizer;
        _lengths = new SldLengths(symbolizer);
        _graphics = new SldGraphics(_lengths, pictureFolder, warn);
        _warn = warn;
    }

    /// <summary>Gives the rule with this symbolizer's symbols in it.</summary>
    public Rule AddTo(Rule rule)
    {
        WarnOfGeometryFunction();

        if (_symbolizer.Name == "TextSymbolizer")
            return rule with { Label = new TextSymbolizer(_symbolizer, _lengths, _graphics).Read() };
        if (_symbolizer.Name == "PointSymbolizer")
            return rule with { Marker = ReadPointMarker() };

        if (_symbolizer.Name == "PolygonSymbolizer" && _symbolizer["Fill"] is { } fill)
            rule = rule with { Fill = ReadFill(fill) };
        if (_symbolizer["Stroke"] is not { } stroke)
            return rule;
        if (stroke["GraphicStroke"] is { } graphicStroke)
            return rule with { Marker = ReadMarkersAlongLine(stroke, graphicStroke) };
        return rule with { Stroke = ReadLine(stroke) };
    }

    /// <summary>Reads a tile of a line or a cross as a hatch, or gives null for any other graphic.</summary>
    private static Fill? AsHatch(Marker marker, string markName, Expression opacity)
    {
        // A cross is bare lines if it has no fill, or is one of GeoServer's "shape://" marks.
        bool isDrawnWithLines = markName.StartsWith("shape:", StringComparison.Ordinal) || marker.Fill is null;
        bool isCrossed = marker.Shape is MarkerShape.Cross or MarkerShape.X && isDrawnWithLines;
        bool hasHatchShape = marker.Shape == MarkerShape.Line || isCrossed;
        if (!hasHatchShape || marker.Image != null || marker.Stroke is not { } line)
            return null;

        // The diagonals of square tiles lie closer together than their sides.
        bool isDiagonal = marker.Shape == MarkerShape.X || markName.EndsWith("slash", StringComparison.Ordinal);
        return new Fill
        {
            Opacity = Call("*", opacity, line.Opacity),
            Hatch = new Hatch
            {
                Color = line.Color,
                Width = line.Width,
                Cross = isCrossed,
                Angle = Call("+", marker.Angle, marker.Shape == MarkerShape.X ? DiagonalDegrees : 0),
                Spacing = Call("*", marker.Size!, isDiagonal ? Math.Sqrt(0.5) : 1),
            },
        };
    }

    private void WarnOfGeometryFunction()
    {
        var geometry = _symbolizer["Geometry"];
        if (geometry is null || geometry["PropertyName"] != null || geometry["Function"] is not { } function)
            return;

        // The function gets one warning below at most, and its arguments get none.
        function.SuppressWarnings();

        // Markers and labels go to a point inside the feature anyway.
        string? name = function.Attribute("name");
        bool isAtPoint = _symbolizer.Name is "PointSymbolizer" or "TextSymbolizer";
        if (isAtPoint && name is "centroid" or "interiorPoint")
            return;

        string problem = $"The geometry function \"{name}\" is not supported. The feature's own geometry is drawn.";
        _warn(function.WithLine(problem));
    }

    private Marker ReadPointMarker()
    {
        var marker = _graphics.Read(_symbolizer["Graphic"]);
        return marker with { Obstacle = _symbolizer.Flag("labelObstacle") == true };
    }

    private Stroke ReadLine(SldNode stroke)
    {
        var line = SldStroke.Read(stroke, _lengths);
        return line with { Offset = _lengths.Read(_symbolizer["PerpendicularOffset"]) ?? Zero };
    }

    /// <summary>The markers are spaced by the Gap, or else by the dash pattern, or else by their own size.</summary>
    private Marker ReadMarkersAlongLine(SldNode stroke, SldNode graphicStroke)
    {
        var marker = _graphics.Read(graphicStroke["Graphic"]);
        double? spacing = ReadConstant(graphicStroke["Gap"]);
        spacing ??= stroke.Parameter("stroke-dasharray") is { } dashes
            ? _lengths.ReadList(dashes).Sum(length => length.Value.Number)
            : marker.Size?.Value.Number;
        return marker with { Spacing = spacing >= 1 ? spacing : DefaultGraphicPixels };
    }

    private Fill ReadFill(SldNode fill)
    {
        var color = ReadPaint(fill.Parameter("fill"));
        var opacity = ReadNumeric(fill.Parameter("fill-opacity")) ?? One;
        if (fill["GraphicFill"]?["Graphic"] is not { } graphic)
            return new Fill { Color = color, Opacity = opacity };

        var marker = _graphics.Read(graphic);
        string markName = graphic["Mark"]?["WellKnownName"]?.Text ?? "";
        if (AsHatch(marker, markName, opacity) is { } hatch)
            return hatch;

        double spacing = ReadPatternSpacing(marker);
        var pattern = marker with { Spacing = spacing >= 1 ? spacing : null };
        return new Fill { Opacity = opacity, Pattern = pattern };
    }

    /// <summary>Reads the spacing of a pattern from the vendor options, or gives 0 if they do not say.</summary>
    private double ReadPatternSpacing(Marker marker)
    {
        if (_symbolizer.Parameter("distance") is { } distance)
            return ReadFirstLength(distance);
        if (_symbolizer.Parameter("graphic-margin") is { } margin)
            return (marker.Size?.Value.Number ?? DefaultGraphicPixels) + 2 * ReadFirstLength(margin);
        return 0;
    }

    private double ReadFirstLength(SldNode list) => _lengths.ReadList(list).FirstOrDefault()?.Value.Number ?? 0;
}
