using System.Text.Json.Nodes;
using MapServer.Tests.Sources;

namespace MapServer.Tests.Host;

public sealed class ExplainTests
{
    private const string View = "CRS=EPSG:3857&BBOX=0,5e6,2.4e6,7.4e6&WIDTH=500&HEIGHT=500";

    [Fact]
    public async Task Each_layer_and_label_of_the_demo_is_accounted_for()
    {
        await using var site = await TestSite.StartAsync(TestSite.Demo("mapserver.yaml"));
        async Task<JsonNode> Explain(string more) =>
            JsonNode.Parse(await site.Client.GetStringAsync($"explain?{View}&LAYERS=earth,atlas{more}"))!;
        var (first, second) = (await Explain(""), await Explain("&LAYERS=earth,places&CQL_FILTER=INCLUDE;rank<0"));
        Assert.DoesNotContain("config", first.ToJsonString());
        Assert.Equal(
            ("[0]", 0),
            (first["layers"]![0]!["levels"]!.ToJsonString(), (int)second["layers"]![0]!["cacheMisses"]!)
        );
        Assert.True(
            (int)first["layers"]![0]!["cacheMisses"]! > 0
                && (int)second["layers"]![0]!["cacheHits"]! > 0
                && (int)first["layers"]![2]!["featuresDrawn"]! > 10
        );
        Assert.Contains("filter", (string)second["layers"]![1]!["empty"]!);

        var labels = first["labels"]!.AsArray().Select(label => label!).ToList();
        Assert.Equal((int)first["labelCounts"]!["placed"]!, labels.Count(label => (bool)label["placed"]!));
        Assert.Contains(labels, label =>
            ((string?)label["reason"])?.StartsWith("label places:", StringComparison.Ordinal) == true
        );
        Assert.Contains(labels, label => label["boxes"]!.AsArray().Count > 3);

        // Paris is at (54.1, 239.8).
        double[] box =
        [
            .. labels.Single(label => (string?)label["text"] == "Paris")["boxes"]![0]!
                .AsArray()
                .Select(number => (double)number!),
        ];
        Assert.InRange((new Xy(box[6], box[7]) - new Xy(54.1, 239.8)).Length, 1, 8);
        foreach (
            var (more, mode) in ((string, string)[])
                [
                    ("", "fit"),
                    ("&TILED=true", "seamless"),
                    ("&WIDTH=512&HEIGHT=512", "seamless"),
                    ("&WIDTH=256&HEIGHT=256&LABELS=fit", "fit"),
                    ("&LABELS=none", "none"),
                ]
        )
        {
            Assert.Equal(mode, (string?)(await Explain(more))["labelMode"]);
        }
    }

    [Fact]
    public async Task A_query_passes_over_a_marker_that_was_crowded_out()
    {
        using var folder = new TempFolder();
        folder.Write("a.csv", "lon,lat,rank\n0,0,1\n0.1,0,2");
        await using var site = await TestSite.StartAsync(
            folder.Write(
                "map.yaml",
                "layers: [{ name: a, source: a.csv, style: { rules: [{ marker: { size: 20, declutter: true }, label: { text: x, priority: rank } }] } }]"
            )
        );
        const string Info =
            "wms?REQUEST=GetFeatureInfo&QUERY_LAYERS=a&CRS=CRS:84&BBOX=-1,-1,1,1&WIDTH=100&HEIGHT=100&I=52&J=50&FEATURE_COUNT=9";
        Assert.Equal(
            [1, 2],
            (
                await Task.WhenAll(site.Client.GetStringAsync(Info), site.Client.GetStringAsync(Info + "&LABELS=none"))
            ).Select(text => text.Split("Feature").Length - 1)
        );
    }

    [Fact]
    public async Task A_text_symbolizer_draws_like_the_same_label_in_yaml()
    {
        var source = Vectors.InPixels(
            "LINESTRING(5 80, 100 60, 195 90)|'name': 'Alpha'",
            "POINT(80 30)|'name': 'Beta'"
        );
        const string Look =
            """<Label><ogc:PropertyName>name</ogc:PropertyName><![CDATA[ ]]>Rd</Label><Font><CssParameter name="font-family">Absent</CssParameter><CssParameter name="font-size">14</CssParameter><CssParameter name="font-weight">bold</CssParameter></Font><Halo><Radius>2</Radius></Halo>""";
        foreach (
            var (placement, yaml) in ((string, string)[])
                [
                    (
                        """<LabelPlacement><LinePlacement><PerpendicularOffset>6</PerpendicularOffset></LinePlacement></LabelPlacement><VendorOption name="followLine">true</VendorOption>""",
                        "placement: curve, gap: 0, lineOffset: 6"
                    ),
                    (
                        "<LabelPlacement><PointPlacement><AnchorPoint><AnchorPointX>0.5</AnchorPointX><AnchorPointY>0</AnchorPointY></AnchorPoint><Displacement><DisplacementX>0</DisplacementX><DisplacementY>5</DisplacementY></Displacement><Rotation>-9</Rotation></PointPlacement></LabelPlacement>",
                        "placement: point, anchor: [0.5, 1], offset: [0, -5], angle: -9"
                    ),
                ]
        )
        {
            var document = MapServer.Sources.Sld.SldDocument.Parse(
                SldTests.Sld($"<TextSymbolizer>{Look}{placement}</TextSymbolizer>")
            );
            var expected = await Picture.DrawAsync(
                Vectors.Plain(200),
                source,
                Vectors.Rules(
                    $"{{ label: {{ text: '{{name}} Rd', size: 14, bold: true, color: black, halo: {{ width: 2 }}, {yaml} }} }}"
                )
            );
            Assert.Empty(document.Warnings);
            Assert.True(expected.Ink > 1000);
            Assert.Equal(
                expected.Pixels,
                (await Picture.DrawAsync(Vectors.Plain(200), source, document.StyleFor(null))).Pixels
            );
        }
    }
}
