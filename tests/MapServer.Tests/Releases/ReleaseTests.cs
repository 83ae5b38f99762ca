using MapServer.Host.Configuration;
using MapServer.Host.Sites;

namespace MapServer.Tests.Releases;

/// <summary>
/// What users stored with a release must open in every later one. Each folder beside this file holds what one release
/// wrote or showed, and is never edited.
/// </summary>
public sealed class ReleaseTests : IDisposable
{
    private static readonly string Stored = Path.Combine(Outside.Repository, "tests", "MapServer.Tests", "Releases");
    private readonly TempFolder _folder = new();

    public static TheoryData<string> Releases => [.. ReleaseNames];

    public static TheoryData<string, string> ManualExamples =>
        [
            .. from release in ReleaseNames
            from file in Directory.GetFiles(Path.Combine(Stored, release, "manual"))
            select (release, Path.GetFileName(file)),
        ];

    private static IEnumerable<string> ReleaseNames =>
        Directory.GetDirectories(Stored).Select(path => Path.GetFileName(path));

    public void Dispose() => _folder.Dispose();

    [Theory]
    [MemberData(nameof(Releases))]
    public async Task Its_demo_opens_and_every_layer_draws(string release)
    {
        _folder.CopyFrom(TestSite.Demo(""));
        string path = _folder.Write("released.yaml", File.ReadAllBytes(Path.Combine(Stored, release, "demo.yaml")));
        await AssertOpensCleanlyAsync(path);

        await using var site = await TestSite.StartAsync(path);
        string[] layers = ["earth", "relief", "atlas", "sea", "countries", "rivers", "places", "wind", "aircraft"];
        const string Europe = "wms?REQUEST=GetMap&CRS=CRS:84&BBOX=-10,35,30,60&WIDTH=400&HEIGHT=250&FORMAT=image/png";
        var blank = await site.PictureAsync($"{Europe}&LAYERS=places&CQL_FILTER=rank<0");
        foreach (string layer in layers)
        {
            var map = await site.PictureAsync($"{Europe}&LAYERS={layer}");
            Assert.True(map.ShareDiffering(blank, 8) > 0.002, $"{layer} draws nothing.");
        }
    }

    [Theory]
    [MemberData(nameof(ManualExamples))]
    public async Task The_examples_of_its_manual_open_without_a_warning(string release, string file)
    {
        _folder.CopyFrom(TestSite.Demo(""));
        string example = File.ReadAllText(Path.Combine(Stored, release, "manual", file));
        bool cascades = file.StartsWith("cascading", StringComparison.Ordinal);
        await using var upstream = cascades ? await TestSite.StartAsync(TestSite.Demo("mapserver.yaml")) : null;
        if (upstream != null)
            example = example.Replace("https://example.org/", $"{upstream.Client.BaseAddress}");

        await AssertOpensCleanlyAsync(_folder.Write("released.yaml", example));
    }

    [Theory]
    [MemberData(nameof(Releases))]
    public async Task Tiles_that_it_seeded_are_served_as_stored(string release)
    {
        _folder.CopyFrom(Path.Combine(Stored, release, "seeded"));
        await using var site = await TestSite.StartAsync(_folder["tiles.mbtiles"]);

        byte[] served = await site.Client.GetByteArrayAsync("tiles/tiles/0/0/0.jpg");

        Assert.Equal(Sql("SELECT hex(tile_data) FROM tiles"), Convert.ToHexString(served));
    }

    [Theory]
    [MemberData(nameof(Releases))]
    public async Task A_seed_goes_on_into_a_file_that_it_began(string release)
    {
        _folder.CopyFrom(Path.Combine(Stored, release, "seeded"));
        const string FirstTile = "SELECT hex(tile_data) FROM tiles WHERE zoom_level = 0";
        string before = Sql(FirstTile);

        string[] arguments = ["seed", _folder["map.yaml"], "--layer", "all", "--zoom", "0-1", "--format", "jpg"];
        var seed = Outside.Try(new(TestSite.Executable, [.. arguments, "-o", _folder["tiles.mbtiles"]]));

        Assert.True(seed.ExitCode == 0, seed.Error);
        Assert.Equal("4 tile(s) drawn, 1 already there.", seed.Output.Trim());
        Assert.Equal(before, Sql(FirstTile));
        Assert.Equal("5", Sql("SELECT count(*) FROM tiles"));

        // The new tiles belong with the old one only if the map is still drawn as it was.
        await using var site = await TestSite.StartAsync(_folder["map.yaml"]);
        var today = await site.PictureAsync("tiles/all/0/0/0.jpg");
        Assert.InRange(today.ShareDiffering(Picture.Decode(Convert.FromHexString(before)), 32), 0, 0.005);
    }

    [Theory]
    [InlineData("grey.png")]
    [InlineData("gr*.png")]
    [InlineData("*.png")]
    public async Task A_style_may_still_name_the_four_channels_of_a_grey_image(string source)
    {
        string heights = Path.Combine(Stored, "8773756", "seeded", "heights.tif");
        Outside.Run("gdal_translate", "-q", "-ot", "Byte", "-scale", "-a_nodata", "none", heights, _folder["grey.png"]);
        Outside.Run(
            "gdal_translate",
            "-q",
            "-b",
            "1",
            "-b",
            "1",
            "-b",
            "1",
            _folder["grey.png"],
            _folder["colour.png"]
        );
        string path = _folder.Write(
            "released.yaml",
            $$"""
            layers:
              - { name: plain, source: grey.png }
              - { name: colours, source: '{{source}}' }
              - { name: channels, source: '{{source}}', style: { bands: [3, 2, 1] } }
            """
        );
        await using var site = await TestSite.StartAsync(path);
        const string World = "wms?REQUEST=GetMap&CRS=CRS:84&BBOX=-180,-90,180,90&WIDTH=72&HEIGHT=36&FORMAT=image/png";

        var plain = await site.PictureAsync($"{World}&LAYERS=plain");
        var channels = await site.PictureAsync($"{World}&LAYERS=channels");
        var colours = await site.PictureAsync($"{World}&LAYERS=colours");

        Assert.Equal(0, channels.ShareDiffering(plain, 2));
        Assert.Equal(0, colours.ShareDiffering(plain, 2));
    }

    private static async Task AssertOpensCleanlyAsync(string path)
    {
        var findings = new Findings { WaitsForUpstreams = true };
        using var site = await SiteBuilder.OpenAsync([path], findings);
        Assert.Empty(findings.Faults.Concat(findings.Warnings));
        Assert.NotEmpty(site.Layers);
    }

    private string Sql(string query) => Outside.Run("sqlite3", _folder["tiles.mbtiles"], query).Trim();
}
