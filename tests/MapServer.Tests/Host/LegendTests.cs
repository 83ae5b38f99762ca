using System.Xml.Linq;
using MapServer.Rendering.Rasters;
using MapServer.Rendering.Styles;

namespace MapServer.Tests.Host;

public class LegendTests
{
    [Theory]
    [InlineData("1.1.1")]
    [InlineData("1.3.0")]
    public async Task Every_style_links_to_a_legend_of_its_own(string version)
    {
        await using var site = await TestSite.StartAsync(TestSite.Demo("mapserver.yaml"));
        var links = XDocument
            .Parse(await site.Client.GetStringAsync($"wms?REQUEST=GetCapabilities&VERSION={version}"))
            .Descendants()
            .Where(element => element.Name.LocalName == "LegendURL")
            .Select(element => element.Descendants().Attributes().Single(link => link.Name.LocalName == "href").Value);
        var legends = await Task.WhenAll(links.Select(site.PictureAsync));
        Assert.Equal([32, 172, 32, 32, 32, 52, 92, 72, 32], legends.Select(legend => legend.Height));

        // The relief's highest stop is on top, and its lowest at the bottom.
        Assert.Equal(("#f7f5f2", "#3d6c9e"), (legends[1][20, 8].ToString(), legends[1][20, 163].ToString()));
        Assert.All(legends[2..], icons =>
            Assert.Contains(icons.Crop(6, 6, 36, 20).Pixels, pixel => pixel != uint.MaxValue)
        );
    }

    [Fact]
    public async Task Rows_give_the_values_and_classes_that_the_map_uses()
    {
        var source = new SyntheticValues(Crs.Wgs84, new(0, 0, 1, 1), 101, 1, 1, (_, x, _) => x / 8.0);
        async Task<IEnumerable<string>> Texts(Style style) =>
            (await new RasterPainter(source, style, Picture.Context).LoadLegendAsync(null!, null, default)).Select(
                row => row.Text
            );
        Assert.Equal(["12.25", "0.25"], await Texts(new() { Ramp = Ramp.Parse("gray") }));
        Assert.Equal(
            ["≥ 10", "5 to 10", "< 5"],
            await Texts(
                new()
                {
                    Classes = true,
                    Ramp = new(
                        new Dictionary<double, Color>
                        {
                            [0] = Color.Black,
                            [5] = Color.White,
                            [10] = Color.Black,
                        }
                    ),
                }
            )
        );
    }
}
