using System.Text.Json.Nodes;
using System.Xml.Linq;
using NetTopologySuite.Geometries;

namespace MapServer.Host.Queries;

/// <summary>Writes geometries in WGS 84 degrees, longitude first, to a tenth of a millimetre.</summary>
internal static class GeometryFormats
{
    public static readonly XNamespace Gml = "http://www.opengis.net/gml";

    /// <summary>Null for a geometry that is empty, or partly nowhere on Earth.</summary>
    public static JsonObject? GeoJson(Geometry shape)
    {
        static JsonArray Position(Coordinate point) => [Math.Round(point.X, 9), Math.Round(point.Y, 9)];
        static JsonArray Coordinates(Geometry part) =>
            part switch
            {
                Point point => Position(point.Coordinate),
                LineString line => [.. line.Coordinates.Select(Position)],
                _ => [.. Members(part).Select(Coordinates)],
            };
        return !IsWritable(shape) ? null
            : shape.GeometryType == Geometry.TypeNameGeometryCollection
                ? new()
                {
                    ["type"] = shape.GeometryType,
                    ["geometries"] = new JsonArray([.. Members(shape).Select(GeoJson)]),
                }
            : new() { ["type"] = shape.GeometryType, ["coordinates"] = Coordinates(shape) };
    }

    /// <summary>The box and the geometry of a feature, in GML 2.</summary>
    public static XElement[] GmlElements(Geometry shape)
    {
        static XElement Points(params Coordinate[] points) =>
            new(
                Gml + "coordinates",
                string.Join(' ', points.Select(point => new Xy(Math.Round(point.X, 9), Math.Round(point.Y, 9))))
            );
        static XElement Element(Geometry part) =>
            part switch
            {
                Polygon => new(
                    Gml + "Polygon",
                    Members(part)
                        .Select(
                            (ring, i) =>
                                new XElement(Gml + (i == 0 ? "outerBoundaryIs" : "innerBoundaryIs"), Element(ring))
                        )
                ),
                GeometryCollection => new(
                    Gml + part.GeometryType.Replace("GeometryCollection", "MultiGeometry", StringComparison.Ordinal),
                    Members(part)
                        .Select(member => new XElement(
                            Gml
                                + (
                                    part switch
                                    {
                                        MultiPoint => "pointMember",
                                        MultiLineString => "lineStringMember",
                                        MultiPolygon => "polygonMember",
                                        _ => "geometryMember",
                                    }
                                ),
                            Element(member)
                        ))
                ),
                _ => new(Gml + part.GeometryType, Points(part.Coordinates)),
            };
        if (!IsWritable(shape))
            return [];
        var (box, system, geometry) = (shape.EnvelopeInternal, new XAttribute("srsName", "EPSG:4326"), Element(shape));
        geometry.Add(system);
        return
        [
            new(
                Gml + "boundedBy",
                new XElement(Gml + "Box", system, Points(new(box.MinX, box.MinY), new(box.MaxX, box.MaxY)))
            ),
            new("msGeometry", geometry),
        ];
    }

    private static bool IsWritable(Geometry shape) => !shape.IsEmpty && shape.Coordinates.All(point => point.IsValid);

    private static Geometry[] Members(Geometry shape) =>
        shape is Polygon polygon ? [polygon.Shell, .. polygon.Holes] : ((GeometryCollection)shape).Geometries;
}
