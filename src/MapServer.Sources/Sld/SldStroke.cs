using MapServer.Rendering.Styles;
using static MapServer.Sources.Sld.SldValues;

namespace MapServer.Sources.Sld;

/// <summary>Reads the Stroke of a line, a polygon or a mark.</summary>
internal static class SldStroke
{
    public static Stroke Read(SldNode stroke, SldLengths lengths) =>
        new()
        {
            Color = ReadPaint(stroke.Parameter("stroke")) ?? Color.Black,
            Width = lengths.Read(stroke.Parameter("stroke-width")) ?? One,
            Opacity = ReadNumeric(stroke.Parameter("stroke-opacity")) ?? One,
            Dash = stroke.Parameter("stroke-dasharray") is { } dashes ? lengths.ReadList(dashes) : null,
            DashOffset = lengths.Read(stroke.Parameter("stroke-dashoffset")) ?? Zero,
            Cap = stroke.Parameter("stroke-linecap")?.ReadText() switch
            {
                "round" => LineCap.Round,
                "square" => LineCap.Square,
                _ => LineCap.Butt,
            },
            Join = stroke.Parameter("stroke-linejoin")?.ReadText() switch
            {
                "round" => LineJoin.Round,
                "bevel" => LineJoin.Bevel,
                _ => LineJoin.Miter,
            },
        };
}
