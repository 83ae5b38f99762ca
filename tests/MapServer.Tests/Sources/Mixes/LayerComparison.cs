using System.Globalization;
using System.Text.Json;
using MapServer.Rendering.Columns;
using MapServer.Rendering.Features;

namespace MapServer.Tests.Sources.Mixes;

/// <summary>Compares the vertices and values of each feature of a layer with those that GDAL reads.</summary>
internal static class LayerComparison
{
    private const double MetresPerDegree = 111_320;

    public static async Task<string?> FindDifferenceAsync(MixedLayer file, DataSource source)
    {
        Assert.NotEmpty(file.Features);
        var features = await Vectors.ReadAsync(source);
        if (features.Count != file.Features.Length)
            return $"There are {features.Count} features, not {file.Features.Length}.";

        foreach (var (feature, expected) in features.Zip(file.Features))
        {
            string? difference = CompareVertices(VerticesOf(feature, source.Crs), expected.Vertices, file.SlackMetres)
                ?? CompareValues(feature, ((FeatureSource)source).Fields, expected.Values);
            if (difference != null)
                return $"Feature {feature.Id} in {source.Crs}: {difference}";
        }
        return null;
    }

    private static List<Vertex> VerticesOf(Feature feature, Crs crs)
    {
        var toDegrees = Transform.Between(crs, Crs.Wgs84);
        var shapes = feature.Table!.Shapes;
        var (firstPart, endPart) = shapes.PartsOf(feature.Index);
        List<Vertex> vertices = [];
        for (int part = firstPart; part < endPart; part++)
        {
            var points = shapes.PointsOf(part);
            for (int i = 0; i < points.Length; i++)
            {
                var position = toDegrees.Apply(points[i]);
                vertices.Add(new Vertex(position.X, position.Y, PartStartedBy(i, shapes.KindOf(part))));
            }
        }
        return vertices;
    }

    private static string PartStartedBy(int vertex, PartKind kind) =>
        kind switch
        {
            PartKind.Points => "point",
            _ when vertex > 0 => "",
            PartKind.Line => "line",
            _ => "ring",
        };

    private static string? CompareVertices(List<Vertex> found, Vertex[] expected, double slackMetres)
    {
        if (!found.Select(vertex => vertex.Part).SequenceEqual(expected.Select(vertex => vertex.Part)))
            return $"the parts differ, with {found.Count} vertices for {expected.Length}.";

        foreach (var (ours, gdal) in found.Zip(expected))
        {
            double eastDegrees = (ours.Lon - gdal.Lon) * Math.Cos(double.DegreesToRadians(gdal.Lat));
            double metres = MetresPerDegree * double.Hypot(eastDegrees, ours.Lat - gdal.Lat);
            bool isNear = metres <= slackMetres;
            if (!isNear)
                return $"a vertex lies {metres:F2} m from {gdal.Lon}, {gdal.Lat}.";
        }
        return null;
    }

    private static string? CompareValues(
        Feature feature,
        IReadOnlyList<string> fields,
        Dictionary<string, JsonElement> values
    )
    {
        foreach (var (name, expected) in values)
        {
            if (FeatureSource.FindField(fields, name) is not { } field)
                return $"there is no field {name}.";
            if (!Matches(feature[field], expected))
                return $"{name} is {JsonSerializer.Serialize(feature[field].Boxed)}, not {expected.GetRawText()}.";
        }
        return null;
    }

    private static bool Matches(Value found, JsonElement expected) =>
        expected.ValueKind switch
        {
            JsonValueKind.Null => found.IsNull,
            JsonValueKind.String => found.IsText && found.Text == expected.GetString(),
            JsonValueKind.Number => !found.IsText && IsSameNumber(found.Number, expected.GetDouble()),
            _ => IsSameTime(found.Text, expected.GetProperty("time").GetDateTimeOffset()),
        };

    /// <summary>GDAL's parser of decimals may be off in the last digit.</summary>
    private static bool IsSameNumber(double found, double expected) =>
        Math.Abs(found - expected) <= 1e-15 * Math.Abs(expected);

    /// <summary>A time must be in ISO 8601, because filters compare it as text.</summary>
    private static bool IsSameTime(string found, DateTimeOffset expected)
    {
        string[] forms = ["yyyy-MM-dd", "yyyy-MM-dd'T'HH:mm:ss.FFFK"];
        var culture = CultureInfo.InvariantCulture;
        bool isIso = DateTimeOffset.TryParseExact(found, forms, culture, DateTimeStyles.AssumeUniversal, out var time);
        return isIso && time == expected;
    }
}
