using MapServer.Rendering.Columns;
using MapServer.Rendering.Features;
using MapServer.Rendering.Styles;
using NetTopologySuite.Densify;
using NetTopologySuite.Geometries;
using NetTopologySuite.Operation.RelateNG;

namespace MapServer.Rendering.Expressions;

/// <summary>
/// Tests a feature's geometry against a geometry in the filter, in the source's own CRS. The field that stands for the
/// feature's geometry may have any name.
/// </summary>
internal static class SpatialTests
{
    /// <summary>Before it is reprojected, a geometry is cut into about so many edges, to follow its curves.</summary>
    private const double EdgesForReprojection = 256;

    /// <summary>Keeps a degree of longitude from shrinking to nothing at a pole.</summary>
    private const double MinLongitudeScale = 0.01;

    private static readonly Dictionary<string, Func<TopologyPredicate>> Relations = new()
    {
        ["intersects"] = RelatePredicate.Intersects,
        ["disjoint"] = RelatePredicate.Disjoint,
        ["within"] = RelatePredicate.Within,
        ["contains"] = RelatePredicate.Contains,
        ["touches"] = RelatePredicate.Touches,
        ["crosses"] = RelatePredicate.Crosses,
        ["overlaps"] = RelatePredicate.Overlaps,
        ["equals"] = RelatePredicate.EqualsTopologically,
    };

    public static bool Has(string name) => Relations.ContainsKey(name) || IsDistanceTest(name);

    /// <summary>The metres in a unit of distance, whose name may be singular or plural.</summary>
    public static double MetresIn(string unit) =>
        unit.ToLowerInvariant().TrimEnd('s') switch
        {
            "m" or "meter" or "metre" => 1,
            "km" or "kilometer" or "kilometre" => 1000,
            "ft" or "feet" or "foot" => 0.3048,
            "mi" or "mile" or "statute mile" => 1609.344,
            "nautical mile" => 1852,
            _ => throw new FormatException(
                "A distance is in meters, kilometers, feet, statute miles or nautical miles."
            ),
        };

    /// <param name="crs">The source's CRS.</param>
    /// <exception cref="StyleException">The arguments do not fit the test, or its geometry the CRS.</exception>
    public static Evaluator Bind(Expression test, Crs crs)
    {
        var shapeArgument = RequireShapeArgument(test);
        var shape = ToSourceCrs(shapeArgument, crs);
        if (IsDistanceTest(test.Name))
            return BindDistanceTest(test, shape, crs);
        return BindRelation(test.Name, shape, isShapeFirst: test.Arguments[0] == shapeArgument);
    }

    private static bool IsDistanceTest(string name) => name is "dwithin" or "beyond";

    /// <summary>Checks the arguments of a test, and gives the geometry, which may come first or second.</summary>
    private static Expression RequireShapeArgument(Expression test)
    {
        bool hasDistance = IsDistanceTest(test.Name);
        int expectedCount = hasDistance ? 3 : 2;
        var operands = test.Arguments.Take(2);
        var shapeArgument = operands.FirstOrDefault(operand => operand.IsShape);
        bool hasField = operands.Any(operand => operand.IsField);
        if (shapeArgument != null && hasField && test.Arguments.Length == expectedCount)
            return shapeArgument;

        string rest = hasDistance ? ", and then a distance and its unit" : "";
        throw new StyleException($"{test.Name.ToUpperInvariant()} takes the geometry's field and a geometry{rest}.");
    }

    private static Evaluator BindRelation(string name, Geometry shape, bool isShapeFirst)
    {
        var makePredicate = Relations[name];
        bool holdsWhenApart = name == "disjoint";
        var box = Geometries.BoxOf(shape);

        return (in feature) =>
        {
            if (!BoxOf(feature).Intersects(box))
                return holdsWhenApart;

            var geometry = GeometryOf(feature);
            try
            {
                return isShapeFirst
                    ? RelateNG.Relate(shape, geometry, makePredicate())
                    : RelateNG.Relate(geometry, shape, makePredicate());
            }
            catch (TopologyException)
            {
                return Value.Null;
            }
        };
    }

    private static Evaluator BindDistanceTest(Expression test, Geometry shape, Crs crs)
    {
        bool holdsWhenApart = test.Name == "beyond";
        double metres = test.Arguments[2].Value.Number;
        double distance = metres / crs.MetresPerUnit;
        var box = Geometries.BoxOf(shape);

        // Degrees of longitude are shortened to what they measure at the latitude of the filter's geometry.
        double scaleX = 1;
        if (crs.IsGeographic)
        {
            double latitudeRadians = box.Center.Y * crs.Definition.Unit;
            scaleX = Math.Max(MinLongitudeScale, Math.Cos(latitudeRadians));
        }
        Func<Xy, Xy> shorten = point => point with { X = point.X * scaleX };
        Geometry Shortened(Geometry geometry) => scaleX == 1 ? geometry : Geometries.Map(geometry, shorten);

        var boxInReach = box.Inflate(distance / scaleX, distance);
        var shortenedShape = Shortened(shape);
        return (in feature) =>
        {
            if (!BoxOf(feature).Intersects(boxInReach))
                return holdsWhenApart;

            var geometry = Shortened(GeometryOf(feature));
            try
            {
                // BEYOND holds for geometries that are apart, and DWITHIN for those that are not.
                bool isApart = !geometry.IsWithinDistance(shortenedShape, distance);
                return isApart == holdsWhenApart;
            }
            catch (TopologyException)
            {
                return Value.Null;
            }
        };
    }

    private static Box BoxOf(in Feature feature) => feature.Table!.Shapes.Boxes[feature.Index];

    private static Geometry GeometryOf(in Feature feature) => Geometries.Of(feature.Table!.Shapes, feature.Index);

    private static Geometry ToSourceCrs(Expression shapeArgument, Crs crs)
    {
        var shape = shapeArgument.Shape!;
        var crsCode = shapeArgument.Value;
        if (!crsCode.IsNull)
            shape = Reproject(shape, crsCode.Text, crs);

        if (!shape.Coordinates.All(point => point.IsValid))
            throw new StyleException($"The filter's geometry reaches beyond what {crs} can express.");
        return shape;
    }

    private static Geometry Reproject(Geometry shape, string fromCode, Crs to)
    {
        try
        {
            var transform = Transform.Between(CrsCatalog.Default.Find(fromCode), to);
            if (transform.IsIdentity)
                return shape;

            if (shape.Length > 0)
            {
                double longestEdge = shape.Length / EdgesForReprojection;
                var densifier = new Densifier(shape) { DistanceTolerance = longestEdge, Validate = false };
                shape = densifier.GetResultGeometry();
            }
            return Geometries.Map(shape, transform.Apply);
        }
        catch (Exception error) when (error is CrsException or ArgumentException)
        {
            throw new StyleException(error.Message);
        }
    }
}
