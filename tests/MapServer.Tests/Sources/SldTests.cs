using MapServer.Rendering.Styles;
using MapServer.Rendering.Views;
using MapServer.Sources;
using MapServer.Sources.Sld;
using static MapServer.Tests.Support.Vectors;

namespace MapServer.Tests.Sources;

public sealed class SldTests
{
    private const string Red = """<Fill><CssParameter name="fill">#ff0000</CssParameter></Fill>""";

    private static readonly string[] Features =
    [
        "POLYGON((10 10, 60 10, 60 60, 10 60, 10 10))|'kind': 'Park', 'n': 5",
        "LINESTRING(5 80, 60 70, 95 90)|'kind': 'road', 'n': 12",
        "POINT(80 30)|'kind': 'well', 'n': 20",
    ];

    /// <summary>The inside of a rule, and the rules that it must draw like.</summary>
    public static TheoryData<string, string> Pairs { get; } =
        new()
        {
            {
                $"<PolygonSymbolizer>{Red}<Stroke/></PolygonSymbolizer>",
                "{ fill: red, stroke: { cap: butt, join: miter } }"
            },
            {
                """<LineSymbolizer><Stroke><CssParameter name="stroke"> <ogc:Literal>#0000ff</ogc:Literal> </CssParameter><CssParameter name="stroke-width"><ogc:Div><ogc:PropertyName>n</ogc:PropertyName><ogc:Literal>3</ogc:Literal></ogc:Div></CssParameter><CssParameter name="stroke-dasharray">6.0 2.0</CssParameter><CssParameter name="stroke-linejoin">round</CssParameter></Stroke><PerpendicularOffset>3</PerpendicularOffset></LineSymbolizer>""",
                "{ stroke: { color: blue, width: n / 3, dash: [6, 2], offset: 3 } }"
            },
            {
                """<LineSymbolizer uom="http://www.opengeospatial.org/se/units/foot"><Stroke><CssParameter name="stroke-width">19.685</CssParameter></Stroke></LineSymbolizer>""",
                "{ stroke: { width: 6, cap: butt, join: miter } }"
            },
            {
                """<PointSymbolizer><Graphic><Mark><WellKnownName>star</WellKnownName><Fill><CssParameter name="fill">#ff0000</CssParameter><CssParameter name="fill-opacity">0.5</CssParameter></Fill></Mark><Size>20</Size><Rotation>10</Rotation><Displacement><DisplacementX>2</DisplacementX><DisplacementY>5</DisplacementY></Displacement></Graphic></PointSymbolizer>""",
                "{ marker: { shape: star, fill: '#ff000080', size: 20, angle: 10, offset: [2, -5] } }"
            },
            {
                """<PolygonSymbolizer><Fill><GraphicFill><Graphic><Mark><WellKnownName>shape://horline</WellKnownName><Stroke/></Mark><Size>6</Size><Rotation>45</Rotation></Graphic></GraphicFill></Fill></PolygonSymbolizer>""",
                "{ fill: { hatch: { angle: 135, spacing: 6 } } }"
            },
            {
                """<PolygonSymbolizer><Fill><CssParameter name="fill"><ogc:Function name="Recode"><ogc:PropertyName>kind</ogc:PropertyName><ogc:Literal>Park</ogc:Literal><ogc:Literal>#00ff00</ogc:Literal></ogc:Function></CssParameter></Fill></PolygonSymbolizer>""",
                "{ fill: lime }"
            },
            {
                $"""<ogc:Filter><ogc:Or><ogc:PropertyIsLike wildCard="*" singleChar="." escape="!" matchCase="false"><ogc:PropertyName>kind</ogc:PropertyName><ogc:Literal>p.r*</ogc:Literal></ogc:PropertyIsLike><ogc:PropertyIsBetween><ogc:PropertyName>n</ogc:PropertyName><ogc:LowerBoundary><ogc:Literal>13</ogc:Literal></ogc:LowerBoundary><ogc:UpperBoundary><ogc:Literal>100</ogc:Literal></ogc:UpperBoundary></ogc:PropertyIsBetween></ogc:Or></ogc:Filter><PointSymbolizer><Graphic><Mark>{Red}</Mark></Graphic></PointSymbolizer>""",
                "{ filter: n <> 12, marker: { shape: square, size: 6, fill: red } }"
            },
            {
                """<ogc:Filter><ogc:Not><ogc:BBOX><ogc:PropertyName>geom</ogc:PropertyName><Box><coordinates>0,-20 20,0</coordinates></Box></ogc:BBOX></ogc:Not></ogc:Filter><LineSymbolizer><Stroke/></LineSymbolizer></Rule><Rule><ElseFilter/><PolygonSymbolizer><Fill/></PolygonSymbolizer></Rule><Rule><MaxScaleDenominator>1000</MaxScaleDenominator><PointSymbolizer/>""",
                "{ filter: n = 12, stroke: { color: black, cap: butt, join: miter } }, { fill: gray }"
            },
        };

    public static string Sld(string rule, string layer = "a") =>
        $"""<StyledLayerDescriptor version="1.0.0" xmlns="http://www.opengis.net/sld" xmlns:ogc="http://www.opengis.net/ogc" xmlns:xlink="http://www.w3.org/1999/xlink"><NamedLayer><Name>{layer}</Name><UserStyle><FeatureTypeStyle><Rule>{rule}</Rule></FeatureTypeStyle></UserStyle></NamedLayer></StyledLayerDescriptor>""";

    [Theory]
    [MemberData(nameof(Pairs))]
    public async Task Both_versions_draw_like_the_same_style_in_yaml(string rule, string yaml)
    {
        var expected = await Picture.DrawAsync(Plain(), InPixels(Features), Rules(yaml));
        Assert.True(expected.Ink > 50);
        string modern = System
            .Text.RegularExpressions.Regex.Replace(
                Sld(rule),
                "<(/?)(?!ogc:|Styled|NamedLayer|UserStyle)(\\w)",
                "<$1se:$2"
            )
            .Replace("CssParameter", "SvgParameter")
            .Replace("version=\"1.0.0\"", "version=\"1.1.0\" xmlns:se=\"http://www.opengis.net/se\"");
        foreach (var document in ((string[])[Sld(rule), modern]).Select(SldDocument.Parse))
        {
            Assert.Empty(document.Warnings);
            Assert.Equal(
                0,
                (await Picture.DrawAsync(Plain(), InPixels(Features), document.StyleFor("a"))).ShareDiffering(
                    expected,
                    2
                )
            );
        }
    }

    [Theory]
    [InlineData(
        """<ColorMap><ColorMapEntry color="#000080" quantity="-6000"/><ColorMapEntry color="#ffffff" quantity="0" opacity="0.5"/></ColorMap>""",
        "ramp: { -6000: navy, 0: '#ffffff80' }"
    )]
    [InlineData(
        """<Opacity>0.5</Opacity><ColorMap type="intervals"><ColorMapEntry color="#000080" quantity="0"/><ColorMapEntry color="#ff0000" quantity="900"/></ColorMap>""",
        "{ opacity: 0.5, classes: true, ramp: { -20000: navy, 0: red, 900: none } }"
    )]
    [InlineData(
        "<ColorMap><Categorize><LookupValue>Rasterdata</LookupValue><Value>#000080</Value><Threshold>0</Threshold><Value>#ff0000</Value></Categorize></ColorMap>",
        "{ classes: true, ramp: { -20000: navy, 0: red } }"
    )]
    [InlineData(
        """<ChannelSelection><GrayChannel><SourceChannelName>1</SourceChannelName><ContrastEnhancement><Normalize><VendorOption name="algorithm">StretchToMinimumMaximum</VendorOption><VendorOption name="minValue">0</VendorOption><VendorOption name="maxValue">3000</VendorOption></Normalize></ContrastEnhancement></GrayChannel></ChannelSelection>""",
        "{ ramp: gray, stretch: { min: 0, max: 3000 } }"
    )]
    public async Task A_raster_symbolizer_draws_like_the_same_style_in_yaml(string inside, string yaml)
    {
        using var source = await DataSources.OpenAsync(new() { Path = TestSite.Demo("elevation.tif") });
        var (view, document) = (
            Viewport.Of(Crs.Wgs84, new(0, 20, 100, 60), 100, 40),
            SldDocument.Parse(Sld($"<RasterSymbolizer>{inside}</RasterSymbolizer>"))
        );
        Assert.Empty(document.Warnings);
        Assert.Equal(
            0,
            (await Picture.DrawAsync(view, source, document.StyleFor(null))).ShareDiffering(
                await Picture.DrawAsync(view, source, Style(yaml)),
                0
            )
        );
    }

    [Theory]
    [InlineData("ramp", "land,sea")]
    [InlineData("values", "sea,land")]
    [InlineData("intervals", "≥ 900 meters,land,sea")]
    public async Task The_labels_of_a_colour_map_are_the_legends_words(string type, string rows)
    {
        using var source = await DataSources.OpenAsync(new() { Path = TestSite.Demo("elevation.tif") });
        var style = SldDocument
            .Parse(
                Sld(
                    $"""<RasterSymbolizer><ColorMap type="{type}"><ColorMapEntry color="#000080" quantity="0" label="sea"/><ColorMapEntry color="#ff0000" quantity="900" label="land"/></ColorMap></RasterSymbolizer>"""
                )
            )
            .StyleFor(null);
        var painter = MapServer.Rendering.Views.Painter.For(source, style, Picture.Context);
        Assert.Equal(
            rows.Split(','),
            (await painter.LoadLegendAsync(new("a", painter), null, default)).Select(row => row.Text)
        );
    }

    [Fact]
    public async Task Pictures_are_found_beside_the_file_and_what_is_left_out_is_named()
    {
        using var folder = new TempFolder();
        folder.Write(
            "pin.svg",
            """<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"><rect width="9" height="9" fill="param(fill)"/></svg>"""
        );
        var document = SldDocument.Load(
            folder.Write(
                "a.sld",
                Sld(
                    """
                    <PointSymbolizer><Graphic><ExternalGraphic><OnlineResource xlink:href="C:\svg\pin.svg?fill=%230000ff"/></ExternalGraphic><Mark><Fill/></Mark><Size>10</Size></Graphic></PointSymbolizer>
                    <LineSymbolizer><Stroke/><VendorOption name="composite">multiply</VendorOption></LineSymbolizer>
                    <PointSymbolizer><Graphic><Mark><WellKnownName>ttf://Webdings#0x41</WellKnownName></Mark><Size>0</Size></Graphic></PointSymbolizer>
                    """
                )
            )
        );
        Assert.Equal(
            new(0, 0, 255),
            (await Picture.DrawAsync(Plain(), InPixels(Features), document.StyleFor(null)))[80, 30]
        );
        Assert.Collection(
            document.Warnings,
            first => Assert.Contains("Line 3: The mark \"ttf://Webdings", first),
            second => Assert.Contains("Line 2: <VendorOption name=\"composite\">", second)
        );
    }

    [Theory]
    [InlineData(
        """<PointSymbolizer><Graphic><ExternalGraphic><OnlineResource xlink:href="pin.svg"/></ExternalGraphic></Graphic></PointSymbolizer>""",
        "cannot name"
    )]
    [InlineData(
        """<PointSymbolizer><Graphic><Mark><OnlineResource xlink:href="pin.svg"/></Mark></Graphic></PointSymbolizer>""",
        "cannot name"
    )]
    [InlineData("<ogc:Filter><ogc:PropertyIsNil/></ogc:Filter>", "<PropertyIsNil> is not supported")]
    [InlineData(
        """<LineSymbolizer><Stroke><CssParameter name="stroke">bleu</CssParameter></Stroke></LineSymbolizer>""",
        "Line 1: \"bleu\""
    )]
    [InlineData("&x;", "not valid XML")]
    public void A_fault_in_a_request_is_named(string rule, string message) =>
        Assert.Contains(message, Assert.Throws<FormatException>(() => SldDocument.Parse(Sld(rule))).Message);

    [Fact]
    public void Entities_and_endless_documents_are_refused()
    {
        static string Refusal(string text) => Assert.Throws<FormatException>(() => SldDocument.Parse(text)).Message;
        Assert.Contains("entities", Refusal("<!DOCTYPE a [<!ENTITY x 'y'>]>" + Sld("<Name>&x;</Name>")));
        Assert.Contains("limited", Refusal(string.Concat(Enumerable.Repeat("<a>", 100_000))));
        Assert.Contains("limited", Refusal(Sld(string.Concat(Enumerable.Repeat("<PointSymbolizer/>", 5001)))));
    }

    [Fact]
    public async Task Mutated_documents_give_a_map_or_a_clear_error()
    {
        var (random, source, refused) = (new Random(5), InPixels(Features), 0);
        var seeds = Pairs.Select(row => Sld(row.Data.Item1)).ToArray();
        for (int round = 0; round < 1500; round++)
        {
            var (tree, other) = (
                System.Xml.Linq.XElement.Parse(random.GetItems(seeds, 1)[0]),
                System.Xml.Linq.XElement.Parse(random.GetItems(seeds, 1)[0])
            );
            var target = random.GetItems(tree.Descendants().ToArray(), 1)[0];
            if (round % 3 == 0)
                target.Value = random.GetItems<string>(["", "-1", "1e308", "NaN", "x", "0", "1e-9"], 1)[0];
            else if (round % 3 == 1)
                target.ReplaceWith(random.GetItems(other.Descendants().ToArray(), 1)[0]);
            else
                target.Remove();
            try
            {
                await Picture.DrawAsync(
                    Plain(),
                    new ViewLayer(
                        "a",
                        Painter.For(source, SldDocument.Parse(tree.ToString()).StyleFor(null), Picture.Context)
                    )
                );
            }
            catch (Exception error) when (error is FormatException or StyleException)
            {
                refused++;
            }
        }
        Assert.InRange(refused, 100, 1200);
    }
}
