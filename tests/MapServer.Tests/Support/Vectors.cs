using System.Text;
using MapServer.Host.Configuration;
using MapServer.Host.Queries;
using MapServer.Rendering.Contracts;
using MapServer.Rendering.Features;
using MapServer.Rendering.Styles;
using MapServer.Rendering.Views;
using MapServer.Sources;
using MapServer.Sources.GeoJson;
using YamlDotNet.RepresentationModel;

namespace MapServer.Tests.Support;

/// <summary>Small vector layers, written where they are used.</summary>
internal static class Vectors
{
    /// <summary>A view whose pixels are the metres of <see cref="InPixels"/>.</summary>
    public static Viewport Plain(int width = 100, int height = 100) =>
        Viewport.Of(Crs.WebMercator, new(0, -height, width, 0), width, height);

    /// <summary>Each feature is WKT with y running down, and perhaps a bar and the members of its JSON properties.</summary>
    public static FeatureSource InPixels(params IEnumerable<string> features) => Of("EPSG:3857", -1, features);

    public static FeatureSource InDegrees(params IEnumerable<string> features) => Of("EPSG:4326", 1, features);

    public static Style Style(string yaml)
    {
        var (stream, findings) = (new YamlStream(), new Findings());
        stream.Load(new StringReader(yaml));
        var style = (Style)new YamlBinder("test", findings).Bind(stream.Documents[0].RootNode, typeof(Style), "style")!;
        Assert.Empty(findings.Faults);
        return style;
    }

    public static Style Rules(string rules) => Style($"rules: [{rules}]");

    public static async Task<IReadOnlyList<FeatureInfo>> QueryAsync(
        DataSource source,
        Style style,
        Viewport view,
        Xy pixel,
        int limit = 10
    )
    {
        var painter = Painter.For(source, style, Picture.Context);
        return await painter.QueryAsync(new("test", painter), view, pixel, limit, default);
    }

    /// <summary>Every feature, in the source's order.</summary>
    public static async Task<List<Feature>> ReadAsync(DataSource source) =>
        [
            .. (await ((FeatureSource)source).FindAsync([source.Bounds.Inflate(1, 1)], EverythingOf(source), default))
                .Select(page => page.Read(EverythingOf(source)))
                .SelectMany(table => table.Numbers.Select((_, index) => new Feature(table, index, 1)))
                .OrderBy(feature => feature.Table!.Numbers[feature.Index]),
        ];

    private static FeatureNeeds EverythingOf(DataSource source) =>
        FeatureNeeds.Everything(((FeatureSource)source).Fields.Count);

    public static async Task<(FeatureSource Source, List<string> Warnings)> OpenAsync(SourceOptions options)
    {
        List<string> warnings = [];
        return ((FeatureSource)await DataSources.OpenAsync(options, new() { Warn = warnings.Add }), warnings);
    }

    private static FeatureSource Of(string crs, int flip, IEnumerable<string> features)
    {
        var all = features
            .Select(feature => feature.Split('|', 2))
            .Select(parts =>
                $$"""
                    { "type": "Feature", "properties": { {{parts.ElementAtOrDefault(1)?.Replace(
                        '\'',
                        '"'
                    )}} }, "geometry":
                    {{GeometryFormats.GeoJson(
                        Geometries.Map(new NetTopologySuite.IO.WKTReader().Read(parts[0]), point =>
                            point with
                            {
                                Y = flip * point.Y,
                            }
                        )
                    )!.ToJsonString()}} }
                    """
            );
        return GeoJsonFile.Read(
            Encoding.UTF8.GetBytes($$"""{ "features": [{{string.Join(',', all)}}] }"""),
            Guid.NewGuid().ToString(),
            new() { Crs = crs },
            new()
        );
    }
}
