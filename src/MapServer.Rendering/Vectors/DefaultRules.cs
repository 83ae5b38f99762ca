using MapServer.Rendering.Expressions;
using MapServer.Rendering.Features;
using MapServer.Rendering.Styles;

namespace MapServer.Rendering.Vectors;

/// <summary>The rules that a vector layer gets when its style has none.</summary>
internal static class DefaultRules
{
    /// <summary>Fields that commonly hold a feature's name. The first that a source has gives the labels.</summary>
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

    /// <summary>Red dots, blue lines and beige areas, labelled if the source has a field for names.</summary>
    public static IReadOnlyList<Rule> For(FeatureSource source)
    {
        var label = NameLabel(source);
        var points = new Rule
        {
            Marker = new Marker
            {
                Size = 6,
                Fill = Paint.Parse("#c8402f"),
                Stroke = new Stroke { Color = Color.White },
            },
            Label = label,
        };
        var lines = new Rule
        {
            Stroke = new Stroke { Color = Paint.Parse("#2f6fb0"), Width = 1.25 },
            Label = label,
        };
        var areas = new Rule
        {
            Fill = new Fill { Color = Paint.Parse("#d9d2b6c0") },
            Stroke = new Stroke { Color = Paint.Parse("#6f6a58") },
            Label = label,
        };
        return ChooseByDimension(source, points, lines, areas);
    }

    /// <summary>A yellow highlight with a dark edge, for the features that a request selects.</summary>
    public static IReadOnlyList<Rule> ForSelection(FeatureSource source)
    {
        var yellow = Paint.Parse("#ffd400");
        var darkEdge = new Stroke { Color = Paint.Parse("#5c4a00") };
        var casedLine = new Stroke
        {
            Color = yellow,
            Width = 3,
            Casing = darkEdge,
        };

        var points = new Rule
        {
            Marker = new Marker
            {
                Size = 12,
                Fill = yellow,
                Stroke = darkEdge,
            },
        };
        var lines = new Rule { Stroke = casedLine };
        var areas = new Rule
        {
            Fill = new Fill { Color = yellow, Opacity = 0.4 },
            Stroke = casedLine,
        };
        return ChooseByDimension(source, points, lines, areas);
    }

    private static LabelStyle? NameLabel(FeatureSource source)
    {
        string? nameField = NameFields.FirstOrDefault(name => FeatureSource.FindField(source.Fields, name) != null);
        if (nameField is null)
            return null;

        return new LabelStyle
        {
            Text = new(Expression.Field(nameField)),
            Size = 11,
            Halo = new() { Width = 1.5 },
            Padding = 3,
            Gap = 250,
        };
    }

    /// <summary>Gives the one rule that fits the source's geometry, or all three with filters if it is mixed.</summary>
    private static Rule[] ChooseByDimension(FeatureSource source, Rule points, Rule lines, Rule areas) =>
        source.GeometryDimension switch
        {
            GeometryDimensions.Points => [points],
            GeometryDimensions.Lines => [lines],
            GeometryDimensions.Areas => [areas],
            _ =>
            [
                LimitToDimension(points, GeometryDimensions.Points, "Points"),
                LimitToDimension(lines, GeometryDimensions.Lines, "Lines"),
                LimitToDimension(areas, GeometryDimensions.Areas, "Areas"),
            ],
        };

    private static Rule LimitToDimension(Rule rule, int dimension, string title)
    {
        var hasDimension = Expression.Call("=", Expression.Call("dimension"), dimension);
        return rule with { Title = title, Filter = hasDimension };
    }
}
