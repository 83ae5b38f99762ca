using System.Text.Json.Nodes;
using MapServer.Rendering.Decorations;

namespace MapServer.Tests.Host;

public sealed class DecorationTests : IDisposable
{
    private const string Map = "wms?REQUEST=GetMap&FORMAT=png&TRANSPARENT=true&LAYERS=a&",
        View = "CRS=EPSG:3857&BBOX=-200,-150,200,150&WIDTH=400&HEIGHT=300";
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("EPSG:3857", 1e6, 8.4e6, 0)]
    [InlineData("EPSG:4326", 180, -50, 30)]
    [InlineData("EPSG:3413", 1e6, 5e5, 0)]
    [InlineData("EPSG:32633", 2e5, 7e6, -100)]
    public void Scale_and_north_agree_with_PROJ(string code, double x, double y, double angle)
    {
        var crs = CrsCatalog.Default.Find(code);
        var view = Viewport.Of(
            crs,
            Box.Around(new Xy(x, y)).Inflate(5000 / crs.MetresPerUnit, 5000 / crs.MetresPerUnit),
            100,
            100,
            angle
        );
        (double Azimuth, double Metres) Geodesic(Xy step)
        {
            var ends = ((double[])[-0.5, 0.5])
                .Select(share =>
                    Transform.Between(crs, Crs.Wgs84).Apply(view.PixelToMap.Apply(new Xy(50, 50) + step * share))
                )
                .Select(end => $"{end.Y} {end.X}");
            string[] answer = Outside
                .Try(new(Outside.Program("geod"), ["+ellps=WGS84", "-I", "-f", "%.6f"]), string.Join(' ', ends) + "\n")
                .Output.Split('\t');
            return (double.Parse(answer[0]), double.Parse(answer[2]));
        }
        Assert.Equal(Geodesic(new(1, 0)).Metres, Ground.MetresPerPixel(view)!.Value, 0.002);
        Assert.Equal(0, Geodesic(Ground.North(view)!.Value).Azimuth, 0.01);
    }

    [Fact]
    public async Task Each_is_drawn_in_its_place_on_maps_and_on_no_tile()
    {
        _folder.Write("logo.png", new Picture(20, 10, [.. Enumerable.Repeat(0xFFFF0000, 200)]).ToPng());
        await using var site = await StartAsync(
            "marker: { size: 0 }",
            "[{ type: scaleBar, background: none }, northArrow, legend, { text: '© Us' }, { image: logo.png, position: center }]"
        );
        var picture = await site.PictureAsync(Map + View);
        Assert.All(((int X, int Y)[])[(8, 8), (362, 8), (8, 262), (362, 262)], corner =>
            Assert.True(picture.Crop(corner.X, corner.Y, 30, 30).Ink > 40)
        );
        Assert.Equal((200, 200), (picture.Crop(190, 145, 20, 10).Ink, picture.Crop(100, 100, 200, 100).Ink));

        // A pixel is a metre here, so the bar is 100 m long; at twice the DPI there is room for 200 m.
        Assert.Equal(100, picture.Crop(0, 291, 250, 1).Ink, 0.01);
        Assert.Equal(
            200,
            (await site.PictureAsync(Map + View + "&BBOX=-400,-300,400,300&WIDTH=800&HEIGHT=600&DPI=181.42"))
                .Crop(0, 583, 400, 1)
                .Ink,
            0.01
        );
        foreach (
            string url in (string[])
                [
                    "tiles/a/0/0/0.png",
                    Map + View + "&TILED=true",
                    Map + View + "&WIDTH=256&HEIGHT=256",
                    Map + View + "&DECORATIONS=false",
                ]
        )
        {
            Assert.Equal(0, (await site.PictureAsync(url)).Ink);
        }
    }

    [Fact]
    public async Task Labels_keep_clear_of_them()
    {
        await using var site = await StartAsync("label: Here", "[{ text: Wide notice, size: 40, position: center }]");
        Assert.Equal(
            "obstacle decoration",
            (string?)
                JsonNode.Parse(await site.Client.GetStringAsync($"explain?LAYERS=a&{View}"))!["labels"]![0]!["reason"]
        );
    }

    [Fact]
    public async Task An_angle_turns_the_map_and_its_headings_but_no_label_and_queries_follow_angle_and_dpi()
    {
        await using var site = await StartAsync(
            "marker: { shape: line, size: 20, angle: heading, stroke: { width: 2 } }, label: { text: Upright, positions: s }",
            "[]"
        );

        // The point is 60 pixels east of the centre, which a quarter turn clockwise puts below it.
        const string Turned = View + "&ANGLE=90";
        var picture = await site.PictureAsync(Map + Turned);
        Assert.True(picture.Crop(190, 209, 20, 2).Ink > 36);
        Assert.Equal(0, picture.Crop(0, 0, 400, 205).Ink);
        var box = JsonNode.Parse(await site.Client.GetStringAsync($"explain?LAYERS=a&{Turned}"))!["labels"]![0]![
            "boxes"
        ]![0]!;
        Assert.True((double)box[1]! == (double)box[3]! && (double)box[2]! > (double)box[0]! + 30);

        async Task<bool> Finds(string more) =>
            (await site.Client.GetStringAsync($"wms?REQUEST=GetFeatureInfo&QUERY_LAYERS=a&{Turned}&{more}")).Contains(
                "heading"
            );
        Assert.Equal(
            (IEnumerable<bool>)[true, false, false, true],
            await Task.WhenAll(
                ((string[])["I=208&J=210", "I=260&J=150", "I=217&J=210", "I=217&J=210&DPI=181.42"]).Select(Finds)
            )
        );
    }

    private Task<TestSite> StartAsync(string rule, string decorations)
    {
        _folder.Write("a.csv", "x,y,heading\n60,0,0");
        return TestSite.StartAsync(
            _folder.Write(
                "map.yaml",
                $"decorations: {decorations}\nlayers: [{{ name: a, source: {{ path: a.csv, crs: 'EPSG:3857' }}, style: {{ rules: [{{ {rule} }}] }} }}]"
            )
        );
    }
}
