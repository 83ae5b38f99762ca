using MapServer.Rendering.Features;
using MapServer.Rendering.Styles;
using NetTopologySuite.Densify;
using NetTopologySuite.Geometries;
using NetTopologySuite.Operation.RelateNG;

namespace MapServer.Rendering.Expressions;

/// <summary>Tests of a feature's geometry against a given one, in the source's own system. The geometry's field may have any name.</summary>
internal static class SpatialTests
{
    private static readonly Dictionary<string, Func<TopologyPredicate>?> Relations = new()
    {
        ["intersects"] = RelatePredicate.Intersects,
        ["disjoint"] = RelatePredicate.Disjoint,
        ["within"] = RelatePredicate.Within,
        ["contains"] = RelatePredicate.Contains,
        ["touches"] = RelatePredicate.Touches,
        ["crosses"] = RelatePredicate.Crosses,
        ["overlaps"] = RelatePredicate.Overlaps,
        ["equals"] = RelatePredicate.EqualsTopologically,
        ["dwithin"] = null,
        ["beyond"] = null,
    };

    public static bool Has(string name) => Relations.ContainsKey(name);

    /// <summary>The metres in a unit of distance.</summary>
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

    public static Evaluator Bind(Expression test, Crs crs)
    {
        var relation = Relations[test.Name];
        var given = test.Arguments.Take(2).FirstOrDefault(argument => argument.Shape != null);
        if (
            given is null
            || !test.Arguments.Take(2).Any(argument => argument.Name == Expression.FieldName)
            || test.Arguments.Length != (relation is null ? 3 : 2)
        )
        {
            throw new StyleException(
                $"{test.Name.ToUpperInvariant()} takes the geometry's field and a geometry{(relation is null ? ", and then a distance and its unit" : "")}."
            );
        }

        var shape = InSystem(given, crs);
        bool negated = test.Name is "disjoint" or "beyond",
            givenFirst = test.Arguments[0] == given;
        double reach = relation is null ? test.Arguments[2].Value.Number / crs.MetresPerUnit : 0;
        var box = Geometries.BoxOf(shape);

        // Degrees of longitude are shortened to what they measure at the given geometry.
        double squeeze =
            crs.IsGeographic && relation is null ? Math.Max(0.01, Math.Cos(box.Center.Y * crs.Definition.Unit)) : 1;
        Geometry Squeezed(Geometry geometry) =>
            squeeze == 1 ? geometry : Geometries.Map(geometry, point => point with { X = point.X * squeeze });
        (box, shape) = (box.Inflate(reach / squeeze, reach), Squeezed(shape));
        return (in feature) =>
        {
            if (!feature.Table!.Shapes.Boxes[feature.Index].Intersects(box))
                return negated;
            var own = Squeezed(Geometries.Of(feature.Table.Shapes, feature.Index));
            try
            {
                return relation is null
                    ? own.IsWithinDistance(shape, reach) != negated
                    : RelateNG.Relate(givenFirst ? shape : own, givenFirst ? own : shape, relation());
            }
            catch (TopologyException)
            {
                return default;
            }
        };
    }

    private static Geometry InSystem(Expression given, Crs crs)
    {
        var shape = given.Shape!;
        try
        {
            if (
                !given.Value.IsNull
                && Transform.Between(CrsCatalog.Default.Find(given.Value.Text), crs) is { IsIdentity: false } transform
            )
            {
                shape = Geometries.Map(
                    shape.Length > 0
                        ? new Densifier(shape)
                        {
                            DistanceTolerance = shape.Length / 256,
                            Validate = false,
                        }.GetResultGeometry()
                        : shape,
                    transform.Apply
                );
            }
        }
        catch (Exception error) when (error is CrsException or ArgumentException)
        {
            throw new StyleException(error.Message);
        }
        return shape.Coordinates.All(point => point.IsValid)
            ? shape
            : throw new StyleException($"The filter's geometry reaches beyond what {crs} can express.");
    }
}
