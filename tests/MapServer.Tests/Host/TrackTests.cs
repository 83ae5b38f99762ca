using System.Text.Json.Nodes;
using MapServer.Rendering.Views;
using NetTopologySuite.Geometries;

namespace MapServer.Tests.Host;

public sealed class TrackTests(ITestOutputHelper output) : IDisposable
{
    private const string Square = "CRS=EPSG:3857&BBOX=0,-300,400,0&WIDTH=400&HEIGHT=300";
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("relief,aircraft")]
    [InlineData("atlas,aircraft")]
    public async Task The_demos_aircraft_keep_calm_and_clear_labels_for_100_frames(string layers)
    {
        string demo = File.ReadAllText(TestSite.Demo("mapserver.yaml"))
                .Replace("source: ", "source: " + TestSite.Demo("") + "/")
                .Replace(TestSite.Demo("") + "/{", "{"),
            feed = _folder["aircraft.geojson"];
        void Feed(int frame) =>
            Outside.Run("bash", Path.Combine(Outside.Repository, "tools", "aircraft"), feed, $"{frame}");
        Feed(0);
        await using var site = await TestSite.StartAsync(_folder.Write("map.yaml", demo));
        Dictionary<string, Xy> before = [];
        int labels = 0,
            overlapping = 0,
            moves = 0,
            jumps = 0;
        for (int frame = 0; frame < 100; frame++)
        {
            Feed(frame);
            var headings = JsonNode.Parse(File.ReadAllText(feed))!["features"]!
                .AsArray()
                .ToDictionary(feature => $"{feature!["id"]}", feature => (double)feature!["properties"]!["heading"]!);
            var all = await ExplainAsync(
                site,
                $"LAYERS={layers}&CRS=EPSG:3857&BBOX=-1.9e6,3.9e6,5e6,9.075e6&WIDTH=1280&HEIGHT=960&LABEL_SESSION=radar"
            );
            var tracks = all.FindAll(label => label.Layer == "aircraft");
            Assert.Equal(200, tracks.Count);
            foreach (var track in tracks)
            {
                var anchor = new Point(track.Anchor.X, track.Anchor.Y);
                Assert.InRange(track.Shape.Distance(anchor), 8 - 0.02, 60 + 0.02);
                Assert.False(Arc(track.Anchor, headings[track.Id], 50 - 0.3).Intersects(track.Shape));
                Assert.True(new Envelope(-0.01, 1280.01, -0.01, 960.01).Contains(track.Shape.EnvelopeInternal));
                labels++;
                if (
                    all.Exists(other =>
                        other != track
                        && other.Shape.EnvelopeInternal.Intersects(track.Shape.EnvelopeInternal)
                        && other.Shape.Intersection(track.Shape).Area > 0.5
                    )
                )
                {
                    overlapping++;
                }

                if (before.TryGetValue(track.Id, out var offset))
                    (moves, jumps) = (moves + 1, jumps + ((track.Offset - offset).Length < 5 ? 0 : 1));
                before[track.Id] = track.Offset;
            }
        }
        output.WriteLine($"{overlapping} of {labels} overlap; {jumps} of {moves} moves are 5 px or more.");
        Assert.InRange(overlapping, 0, labels / 100 - 1);
        Assert.InRange(jumps, 0, moves / 100);
    }

    [Fact]
    public async Task A_label_goes_to_its_desired_offset_or_its_pin_and_takes_its_dependent_along()
    {
        await using var site = await StartAsync(
            "x,y,name,dx,dy,px,py\n100,-100,Own,-40,30,,\n300,-200,Pinned,1,1,20,-50",
            "{ text: '{name}', placement: continuous, offset: [dx, dy], pin: [px, py], color: black, dependent: { text: more, color: red } }"
        );
        var labels = await ExplainAsync(site, $"LAYERS=a&{Square}");
        Assert.Equal(
            [(20, -50), (-40, 30)],
            labels.Select(label => (Math.Round(label.Offset.X), Math.Round(label.Offset.Y)))
        );

        var picture = await site.PictureAsync($"wms?REQUEST=GetMap&FORMAT=png&TRANSPARENT=true&LAYERS=a&{Square}");
        bool IsRed(Picture part) => part.Pixels.Any(pixel => (pixel & 255) > 100);
        Assert.Equal((false, true), (IsRed(picture.Crop(30, 110, 60, 19)), IsRed(picture.Crop(30, 131, 60, 19))));

        // The leader runs from (300, 200) to the label's lower edge.
        Assert.All(Enumerable.Range(170, 28), y => Assert.True(picture.Crop(298, y, 6, 1).Ink > 0.5));
    }

    [Fact]
    public async Task Labels_beyond_the_greatest_coverage_are_dropped_by_priority_and_the_rest_do_not_overlap()
    {
        await using var site = await StartAsync(
            "x,y,n\n" + string.Join('\n', Enumerable.Range(10, 60).Select(n => $"{150 + n},{-120 - n * 7 % 60},{n}")),
            "{ text: 'T{n}', placement: continuous, priority: n }",
            "labels: { maxCoverage: 0.05 }"
        );
        var labels = await ExplainAsync(site, $"LAYERS=a&{Square}");
        Assert.Equal(Enumerable.Range(10, labels.Count).Select(n => $"T{n}"), labels.Select(label => label.Text));
        Assert.InRange(labels.Sum(label => label.Shape.Area) / (400 * 300), 0.045, 0.05);
        Assert.All(labels, label =>
            Assert.DoesNotContain(labels, other => other != label && other.Shape.Intersection(label.Shape).Area > 0.5)
        );
    }

    [Theory]
    [InlineData(true, 400)]
    [InlineData(false, 440)]
    public async Task Clamping_keeps_a_label_in_the_image(bool clamp, double right)
    {
        await using var site = await StartAsync(
            "x,y\n395,-150",
            $"{{ text: Edge, placement: continuous, offset: [30, -20], clamp: {clamp} }}"
        );
        Assert.Equal(
            right,
            Assert.Single(await ExplainAsync(site, $"LAYERS=a&{Square}")).Shape.EnvelopeInternal.MaxX,
            1.0
        );
    }

    [Theory]
    [InlineData("optimal-spread", 0, 2)]
    [InlineData("reduced", 8, 17)]
    [InlineData("minimal", 30, 99)]
    public async Task The_movement_setting_decides_how_far_a_label_returns(string movement, double least, double most)
    {
        await using var site = await StartAsync(
            "x,y,dx\n200,-150,-20",
            $"{{ text: A, placement: continuous, offset: [dx, -20], movement: {movement} }}"
        );
        Placed label = null!;
        for (int frame = 0; frame < 50; frame++)
        {
            label = Assert.Single(await ExplainAsync(site, $"LAYERS=a&{Square}&LABEL_SESSION=s"));
            File.Move(
                _folder.Write("b.csv", $"x,y,dx,frame\n200,-150,20,{frame}\n"),
                _folder["a.csv"],
                overwrite: true
            );
            File.SetLastWriteTimeUtc(_folder["a.csv"], DateTime.UnixEpoch.AddDays(frame));
        }
        Assert.InRange((label.Offset - new Xy(20, -20)).Length, least, most);
    }

    [Fact]
    public async Task In_a_session_point_and_line_labels_stay_through_a_pan_but_not_through_a_zoom()
    {
        await using var site = await StartAsync(
            "wkt,name\nPOINT(390 -50),Corner\n\"LINESTRING(-900 -200, 900 -200)\",Road",
            "{ text: '{name}', gap: 0 }",
            "limits: { maxSessions: 2 }"
        );
        async Task<Xy[]> Places(string box, string session) =>
            [
                .. (await ExplainAsync(site, $"LAYERS=a&{Square}&BBOX={box}&LABEL_SESSION={session}"))
                    .OrderBy(label => label.Text)
                    .Select(label => new Xy(Math.Round(label.Shape.Centroid.X), Math.Round(label.Shape.Centroid.Y))),
            ];
        const string Start = "0,-300,400,0",
            Panned = "70,-300,470,0",
            Zoomed = "0,-450,600,0";
        Xy[] first = await Places(Start, "s"),
            kept = [.. first.Select(place => place - new Xy(70, 0))];
        Assert.Equal(kept, await Places(Panned, "s"));
        Assert.Empty(kept.Intersect(await Places(Panned, "")));
        Assert.Equal(await Places(Zoomed, ""), await Places(Zoomed, "s"));

        await Places(Start, "old");
        await Places(Start, "newer");
        await Places(Start, "newest");
        Assert.Equal(await Places(Panned, ""), await Places(Panned, "old"));
        Assert.Equal(
            "no-store",
            (await site.Client.GetAsync($"wms?REQUEST=GetMap&FORMAT=png&LAYERS=a&{Square}&LABEL_SESSION=s")).Header(
                "Cache-Control"
            )
        );
        Assert.Equal(400, (int)(await site.Client.GetAsync("tiles/a/0/0/0.png?LABEL_SESSION=s")).StatusCode);
    }

    [Fact]
    public async Task On_tiles_continuous_labels_and_their_leaders_are_whole()
    {
        var random = new Random(5);
        var source = Vectors.InPixels(
            Enumerable.Range(0, 40).Select(n => $"POINT({random.Next(400)} {random.Next(300)})|'n': {n}")
        );
        var layer = new ViewLayer(
            "a",
            Painter.For(
                source,
                Vectors.Rules("{ label: { text: 'T{n}', placement: continuous, minDistance: 30, dependent: x } }"),
                Picture.Context
            )
        );
        async Task<Picture> Draw(Viewport viewport)
        {
            using var view = await OffscreenView.LoadAsync(
                viewport,
                [layer],
                new() { LabelMode = MapServer.Rendering.Labels.LabelMode.Seamless }
            );
            using var surface = view.Paint(default);
            return new(surface.Width, surface.Height, surface.Pixels.ToArray());
        }
        var whole = await Draw(Vectors.Plain(400, 300));
        Assert.True(whole.Ink > 2000);
        foreach (int i in Enumerable.Range(0, 12))
        {
            Assert.Equal(
                0,
                whole
                    .Crop(i % 4 * 100, i / 4 * 100, 100, 100)
                    .ShareDiffering(await Draw(Vectors.Plain(400, 300).Crop(i % 4 * 100, i / 4 * 100, 100, 100)), 12)
            );
        }
    }

    private static Polygon Arc(Xy from, double heading, double width) =>
        new(
            new([
                .. new[] { double.NaN, -0.5, 0.5, double.NaN }.Select(share =>
                    double.IsNaN(share)
                        ? new Coordinate(from.X, from.Y)
                        : new(
                            from.X + 999 * double.SinPi((heading + share * width) / 180),
                            from.Y - 999 * double.CosPi((heading + share * width) / 180)
                        )
                ),
            ])
        );

    private static async Task<List<Placed>> ExplainAsync(TestSite site, string query) =>
        [
            .. from label in JsonNode.Parse(await site.Client.GetStringAsync("explain?" + query))!["labels"]!.AsArray()
            where (bool)label["placed"]!
            let boxes = label["boxes"]!
                .AsArray()
                .Select(box =>
                    (Geometry)
                        new Polygon(
                            new([
                                .. Enumerable
                                    .Range(0, 5)
                                    .Select(i => new Coordinate((double)box![i % 4 * 2]!, (double)box[i % 4 * 2 + 1]!)),
                            ])
                        )
                )
            select new Placed(
                (string)label["layer"]!,
                (string)label["id"]!,
                (string?)label["text"],
                new((double)label["anchor"]![0]!, (double)label["anchor"]![1]!),
                boxes.Aggregate((all, box) => all.Union(box))
            ),
        ];

    private Task<TestSite> StartAsync(string table, string label, string more = "")
    {
        _folder.Write("a.csv", table);
        return TestSite.StartAsync(
            _folder.Write(
                "map.yaml",
                $"{more}\nlayers: [{{ name: a, source: {{ path: a.csv, crs: 'EPSG:3857', live: true }}, style: {{ rules: [{{ label: {label} }}] }} }}]"
            )
        );
    }

    private sealed record Placed(string Layer, string Id, string? Text, Xy Anchor, Geometry Shape)
    {
        public Xy Offset => new Xy(Shape.Centroid.X, Shape.Centroid.Y) - Anchor;
    }
}
