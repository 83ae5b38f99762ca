using System.Text.Json.Nodes;
using System.Xml.Linq;
using NetTopologySuite.Geometries;

namespace MapServer.Host.Queries;

/// <summary>Writes geometries as GeoJSON and as GML, in WGS 84 degrees with the longitude first.</summary>
internal static class GeometryFormats
{
    /// <summary>Nine decimals of a degree are a tenth of a millimetre.</summary>
    private const int Decimals = 9;

    public static readonly XNamespace Gml = "http://www.opengis.net/gml";

    /// <summary>Writes a GeoJSON geometry. Gives null if it is empty or has a coordinate that is not finite.</summary>
    public static JsonObject? GeoJson(Geometry shape)
    {
        if (!IsWritable(shape))
            return null;

        var json = new JsonObject { ["type"] = shape.GeometryType };
        if (shape.GeometryType == Geometry.TypeNameGeometryCollection)
            json["geometries"] = new JsonArray([.. PartsOf(shape).Select(GeoJson)]);
        else
            json["coordinates"] = JsonCoordinates(shape);
        return json;
    }

    /// <summary>Gives the box and the geometry of a feature in GML 2, or nothing if it cannot be written.</summary>
    public static XElement[] GmlElements(Geometry shape)
    {
        if (!IsWritable(shape))
            return [];

        var srsName = new XAttribute("srsName", "EPSG:4326");
        var geometry = GmlGeometry(shape);
        geometry.Add(srsName);

        var envelope = shape.EnvelopeInternal;
        Coordinate[] corners = [new(envelope.MinX, envelope.MinY), new(envelope.MaxX, envelope.MaxY)];
        var box = new XElement(Gml + "Box", srsName, GmlCoordinates(corners));
        return [new XElement(Gml + "boundedBy", box), new XElement("msGeometry", geometry)];
    }

    private static JsonArray JsonCoordinates(Geometry shape) =>
        shape switch
        {
            Point point => JsonPosition(point.Coordinate),
            LineString line => [.. line.Coordinates.Select(JsonPosition)],
            _ => [.. PartsOf(shape).Select(JsonCoordinates)],
        };

    private static JsonArray JsonPosition(Coordinate point) =>
        [Math.Round(point.X, Decimals), Math.Round(point.Y, Decimals)];

    private static XElement GmlGeometry(Geometry shape) =>
        shape switch
        {
            Polygon polygon => GmlPolygon(polygon),
            GeometryCollection collection => GmlCollection(collection),
            _ => new XElement(Gml + shape.GeometryType, GmlCoordinates(shape.Coordinates)),
        };

    private static XElement GmlPolygon(Polygon polygon)
    {
        var shell = new XElement(Gml + "outerBoundaryIs", GmlGeometry(polygon.Shell));
        var holes = polygon.Holes.Select(hole => new XElement(Gml + "innerBoundaryIs", GmlGeometry(hole)));
        return new XElement(Gml + "Polygon", shell, holes);
    }

    private static XElement GmlCollection(GeometryCollection collection)
    {
        var (name, memberName) = collection switch
        {
            MultiPoint => ("MultiPoint", "pointMember"),
            MultiLineString => ("MultiLineString", "lineStringMember"),
            MultiPolygon => ("MultiPolygon", "polygonMember"),
            _ => ("MultiGeometry", "geometryMember"),
        };
        var members = collection.Geometries.Select(member => new XElement(Gml + memberName, GmlGeometry(member)));
        return new XElement(Gml + name, members);
    }

    private static XElement GmlCoordinates(Coordinate[] points)
    {
        // An Xy is written as "x,y", which is the form that GML 2 wants.
        var rounded = points.Select(point => new Xy(Math.Round(point.X, Decimals), Math.Round(point.Y, Decimals)));
        return new XElement(Gml + "coordinates", string.Join(' ', rounded));
    }

    private static bool IsWritable(Geometry shape) => !shape.IsEmpty && shape.Coordinates.All(point => point.IsValid);

    /// <summary>Gives the rings of a polygon, or the members of a collection.</summary>
    private static Geometry[] PartsOf(Geometry shape) =>
        shape is Polygon polygon ? [polygon.Shell, .. polygon.Holes] : ((GeometryCollection)shape).Geometries;
}
