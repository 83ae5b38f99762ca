using MapServer.Host.Configuration;
using MapServer.Rendering.Expressions;
using MapServer.Rendering.Features;
using MapServer.Rendering.Primitives;
using MapServer.Rendering.Styles;

namespace MapServer.Host.Layers;

/// <summary>Makes the dimensions that are configured for a vector layer from the values of its fields.</summary>
internal sealed class DimensionReader(DataSource source, LayerFindings report)
{
    /// <summary>Gives the configured dimensions, or else the source's own. One with a fault is reported.</summary>
    public IReadOnlyList<Dimension> Read(LayerConfiguration layer)
    {
        if (layer.Dimensions is null)
            return source.Dimensions;

        List<Dimension> dimensions = [];
        foreach (var (key, settings) in layer.Dimensions)
        {
            try
            {
                dimensions.Add(ReadOne(key.ToLowerInvariant(), settings));
            }
            catch (Exception error) when (error is StyleException or SourceException)
            {
                report.Fault(settings, $"dimensions.{key}: {error.Message}");
            }
        }
        return dimensions;
    }

    /// <summary>Reads a dimension's value as a number. Of a span, such as a whole day, it gives the start.</summary>
    private static double? ParseValue(string name, string text) => Dimension.Parse(name, text)?.First;

    /// <summary>Says, for messages, what a value of the dimension must be.</summary>
    private static string KindOfValue(string name) =>
        name == Dimension.Time ? "a time such as 2024-03-16T12:00:00Z" : "a number";

    private static string UnitsOf(string name, DimensionConfiguration settings)
    {
        if (name == Dimension.Time)
            return Dimension.TimeUnits;

        string defaultUnits = name == Dimension.Elevation ? "m" : "";
        return settings.Units ?? defaultUnits;
    }

    private AttributeDimension ReadOne(string name, DimensionConfiguration settings)
    {
        if (source is not FeatureSource features)
        {
            throw new StyleException(
                "Only vector layers take this. A raster's dimensions come from its file, or from {name} in its path."
            );
        }

        string field = settings.Field ?? throw new StyleException("A `field` is needed.");
        double[] values = ReadValues(name, field, features, settings);
        string conversionFunction = name == Dimension.Time ? "time" : "number";
        var attribute = Expression.Call(conversionFunction, Expression.Field(field));
        var dimension = new AttributeDimension(name, UnitsOf(name, settings), values, attribute);
        if (settings.Default is null)
            return dimension;

        if (ParseValue(name, settings.Default) is not { } defaultValue)
            throw new StyleException($"The `default` is not {KindOfValue(name)}.");
        return dimension with { Default = defaultValue };
    }

    /// <summary>Gives the distinct values of a field in ascending order, and warns if some cannot be read.</summary>
    private double[] ReadValues(string name, string field, FeatureSource features, DimensionConfiguration settings)
    {
        var fieldValues = features.ValuesOf(Compiler.FieldOf(field, features));
        var texts = fieldValues.Where(value => !value.IsNull).Select(value => value.Text).Distinct();

        SortedSet<double> values = [];
        string? firstUnreadable = null;
        foreach (string text in texts)
        {
            if (ParseValue(name, text) is { } value)
                values.Add(value);
            else
                firstUnreadable ??= text;
        }

        if (values.Count == 0)
            throw new StyleException($"No value of \"{field}\" is {KindOfValue(name)}.");
        if (firstUnreadable != null)
        {
            report.Warn(
                settings,
                $"Some values of \"{field}\", such as \"{firstUnreadable}\", are not {KindOfValue(name)}. "
                    + "Their features are never drawn."
            );
        }
        return [.. values];
    }
}
