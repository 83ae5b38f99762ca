using MapServer.Rendering.Expressions;
using MapServer.Rendering.Features;
using MapServer.Rendering.Styles;

namespace MapServer.Rendering.Vectors;

/// <summary>The styles that need no setting.</summary>
internal static class DefaultRules
{
    private static readonly string[] NameFields =
    [
        "name",
        "name_en",
        "label",
        "title",
        "nom",
        "naam",
        "nombre",
        "nome",
        "navn",
        "namn",
        "nimi",
        "stop_name",
    ];

    public static IReadOnlyList<Rule> For(FeatureSource source)
    {
        var label = NameFields.FirstOrDefault(name => FeatureSource.FindField(source.Fields, name) != null) is { } field
            ? new LabelStyle
            {
                Text = new(Expression.Field(field)),
                Size = 11,
                Halo = new() { Width = 1.5 },
                Padding = 3,
                Gap = 250,
            }
            : null;
        return ByDimension(
            source,
            new()
            {
                Marker = new()
                {
                    Size = 6,
                    Fill = Paint.Parse("#c8402f"),
                    Stroke = new() { Color = Color.White },
                },
                Label = label,
            },
            new()
            {
                Stroke = new() { Color = Paint.Parse("#2f6fb0"), Width = 1.25 },
                Label = label,
            },
            new()
            {
                Fill = new() { Color = Paint.Parse("#d9d2b6c0") },
                Stroke = new() { Color = Paint.Parse("#6f6a58") },
                Label = label,
            }
        );
    }

    public static IReadOnlyList<Rule> ForSelection(FeatureSource source)
    {
        var (bright, edge) = (Paint.Parse("#ffd400"), new Stroke { Color = Paint.Parse("#5c4a00") });
        var line = new Stroke
        {
            Color = bright,
            Width = 3,
            Casing = edge,
        };
        return ByDimension(
            source,
            new()
            {
                Marker = new()
                {
                    Size = 12,
                    Fill = bright,
                    Stroke = edge,
                },
            },
            new() { Stroke = line },
            new()
            {
                Fill = new() { Color = bright, Opacity = 0.4 },
                Stroke = line,
            }
        );
    }

    /// <param name="rules">For points, lines and areas.</param>
    private static Rule[] ByDimension(FeatureSource source, params Rule[] rules) =>
        source.GeometryDimension is { } only
            ? [rules[only]]
            :
            [
                .. rules.Select(
                    (rule, dimension) =>
                        rule with
                        {
                            Title = ((string[])["Points", "Lines", "Areas"])[dimension],
                            Filter = Expression.Call("=", Expression.Call("dimension"), dimension),
                        }
                ),
            ];
}
