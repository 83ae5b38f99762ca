using System.Diagnostics;
using System.Text;
using System.Text.RegularExpressions;
using MapServer.Host.Commands;

namespace MapServer.Tests.Host;

public sealed class CommandTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public CommandTests() => File.Copy(TestSite.DemoEarth, _folder["earth.tif"]);

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("check")]
    [InlineData("serve")]
    public async Task Every_fault_is_reported_with_its_line(string command)
    {
        _folder.Write("bad.tif", "This is not a picture.");
        var (exit, _, error) = await Run(
            command,
            _folder.Write(
                "map.yaml",
                """
                service: { jpegQuality: 500, title: '${MAPSERVER_TEST_UNSET}' }
                cache: { sourceTiles: lots }
                layers:
                  - name: roads
                    source: missing.tif
                    styl: {}
                  - { name: b, source: bad.tif, style: { resampling: best } }
                """
            )
        );
        Assert.Equal(1, exit);
        Assert.All(
            [
                ":1: service.jpegQuality: 500 is not between 1 and 100",
                ":1: .*MAPSERVER_TEST_UNSET is not set",
                ":2: .*512MB",
                ":5: .*missing.tif: There is no such file",
                ":6: layer \"roads\" has an unknown key \"styl\". Did you mean \"style\"",
                ":7: .*not a TIFF",
                ":7: .*nearest, bilinear, cubic",
            ],
            pattern => Assert.Matches("map.yaml" + pattern, error)
        );
        Assert.Equal(7, error.Trim().Split('\n').Length);
    }

    [Theory]
    [InlineData("{ bands: [1, 2, 7] }", "no band \"7\"")]
    [InlineData("{ ramp: viridus }", "Did you mean \"viridis\"")]
    [InlineData("{ ramp: { 0: reddish } }", "not a CSS colour")]
    [InlineData("{ ramp: gray, bands: [1, 2, 3] }", "takes one band")]
    [InlineData("{ colorMatrix: [1, 2] }", "20 numbers")]
    [InlineData("{ icons: { unit: furlongs } }", "cannot convert")]
    public async Task A_style_that_cannot_be_drawn_is_a_fault(string style, string words)
    {
        var (exit, _, error) = await Run(
            "check",
            _folder.Write("map.yaml", $"layers:\n  - name: a\n    source: earth.tif\n    style: {style}")
        );
        Assert.Equal(1, exit);
        Assert.Matches($"map.yaml:4: .*{words}", error);
    }

    [Theory]
    [InlineData("utf-8")]
    [InlineData("utf-16")]
    [InlineData("utf-16BE")]
    public async Task Yaml_reads_the_same_as_Windows_saves_it_and_browsers_copy_it(string encoding)
    {
        string file = _folder.Write(
            "map.yaml",
            Encoding
                .GetEncoding(encoding)
                .GetBytes(
                    "\uFEFFlayers:\r\n  - name:\u00A0Zürich\r\n\u00A0 \u00A0 source: ${MAPSERVER_TEST_UNSET:-earth.tif}\r\n"
                )
        );
        Assert.Equal(
            (0, "Zürich: EPSG:4326 (WGS 84), longitude -180 to 180, latitude -90 to 90", ""),
            await Run("check", file)
        );
    }

    [Theory]
    [InlineData("'+proj=longlat +ellps=intl'", true)]
    [InlineData("{ definition: '+proj=longlat +ellps=intl', shift: [-87, -98, -121] }", false)]
    public async Task A_system_of_ones_own_warns_until_it_has_a_shift(string projection, bool warns)
    {
        var (exit, output, error) = await Run(
            "check",
            _folder.Write(
                "map.yaml",
                $"projections:\n  MY:1: {projection}\nlayers: [{{ name: a, source: {{ path: earth.tif, crs: 'my:1' }} }}]"
            )
        );
        Assert.Equal(
            (0, true, warns),
            (
                exit,
                output.StartsWith("a: MY:1", StringComparison.Ordinal),
                error.Contains("map.yaml:3: layer \"a\": No shift to WGS 84")
            )
        );
    }

    [Fact]
    public async Task Check_asks_an_upstream_for_its_layers()
    {
        await using var upstream = await TestSite.StartAsync(TestSite.Demo("mapserver.yaml"));
        Assert.Contains(
            "Did you mean \"earth\"?",
            (
                await Run(
                    "check",
                    _folder.Write(
                        "map.yaml",
                        $"layers: [{{ name: a, source: {{ type: wms, url: '{upstream.Client.BaseAddress}wms', layers: eart }} }}]"
                    )
                )
            ).Error
        );
    }

    [Fact]
    public async Task Init_prints_a_configuration_that_serves_the_same_layers()
    {
        foreach (string name in new[] { "null.tif", "a: #b.tif", "sub/earth.tif" })
            _folder.Write(name, File.ReadAllBytes(TestSite.DemoEarth));
        var (exit, yaml, _) = await Run("init", _folder.Root);
        var direct = await Run("check", _folder.Root);
        Assert.Equal((0, 4), (exit, direct.Output.Split('\n').Length));
        Assert.Equal(direct, await Run("check", _folder.Write("map.yaml", yaml)));
    }

    [Theory]
    [InlineData(1024, 512)]
    [InlineData(
        300,
        200,
        "--layers",
        "earth",
        "--crs",
        "EPSG:3035",
        "--bbox",
        "2e6,1e6,8e6,5e6",
        "--size",
        "300x200",
        "--dpi",
        "180"
    )]
    public async Task Render_draws_a_folder(int width, int height, params string[] options)
    {
        Assert.Equal((0, "", ""), await Run(["render", _folder.Root, "-o", _folder["map.png"], .. options]));
        var picture = Picture.Decode(File.ReadAllBytes(_folder["map.png"]));
        Assert.Equal((width, height, 1), (picture.Width, picture.Height, picture.ShareOpaque));
    }

    [Fact]
    public async Task The_executable_serves_the_demo_and_names_a_taken_port()
    {
        var start = new ProcessStartInfo(
            "dotnet",
            [Path.Combine(AppContext.BaseDirectory, "mapserver.dll"), "serve", "--urls", "http://127.0.0.1:0"]
        )
        {
            RedirectStandardOutput = true,
        };
        using var server = Process.Start(start)!;
        try
        {
            string url = Regex
                .Match(
                    (await server.StandardOutput.ReadLineAsync().WaitAsync(TimeSpan.FromMinutes(1)))!,
                    "http://[0-9.:]+"
                )
                .Value;
            using var client = new HttpClient(new SocketsHttpHandler { UseProxy = false });
            Assert.Equal(1, Picture.Decode(await client.GetByteArrayAsync(url + "/tiles/earth/0/0/0.png")).ShareOpaque);
            var (exit, _, error) = await Run("serve", "--urls", url);
            Assert.Equal(
                (1, true),
                (exit, error.StartsWith($"error: Cannot listen on {url}", StringComparison.Ordinal))
            );
        }
        finally
        {
            server.Kill();
        }
    }

    [Theory]
    [InlineData("countries", "{ else: true, fill: green }", 0, "else-rule that gets no feature")]
    [InlineData("countries", "{ label: name }", 0, "Write '{name}'")]
    [InlineData("countries", "{ filter: size > 3 }", 0, "no fill, stroke")]
    [InlineData("places", "{ stroke: red }", 0, "only points")]
    [InlineData("rivers", "{ fill: red }", 0, "only lines")]
    [InlineData("countries", "{ fill: { color: red, opacity: 50 } }", 1, "not a number from 0 to 1")]
    [InlineData("countries", "{ filter: sise > 3, fill: red }", 1, "no field")]
    [InlineData("countries", "{ fill: \"recode(tint, 0, 'reed', 1, 'blue')\" }", 1, "reed")]
    [InlineData("countries", "{ fill: \"if(size > 3, 'red', 'bleu')\" }", 1, "bleu")]
    [InlineData("countries", "{ fill: \"interpolate(size, 10, 'red', 0, 'blue')\" }", 1, "rising order")]
    [InlineData("countries", "{ fill: \"categorize(size, 'red', 10, 'blue', 2, 'green')\" }", 1, "rising order")]
    public async Task A_rule_that_cannot_work_is_named_by_its_own_line(
        string data,
        string rule,
        int status,
        string words
    )
    {
        var (exit, _, error) = await Run(
            "check",
            _folder.Write(
                "map.yaml",
                $"layers:\n- name: a\n  source: '{TestSite.Demo(data + ".shz")}'\n  style:\n    rules:\n    - marker: {{}}\n    - {rule}"
            )
        );
        Assert.Equal(status, exit);
        Assert.Matches($"map.yaml:7: .*{Regex.Escape(words)}", Assert.Single(error.Trim().Split('\n')));
    }

    [Theory]
    [InlineData("render ~earth.tif -o ~earth.tif", 1, "drawn from that file")]
    [InlineData("render ~earth.tif -o ~a.png --bbox -10 40 10 60", 1, "\"40\" is neither an option nor a file")]
    [InlineData("check ~earth.tif --port 80", 1, "\"--port\" is neither")]
    [InlineData("seed ~earth.tif --layer earth --zoom 0 -o ~a.pmtiles", 1, "must end in .mbtiles")]
    [InlineData("check ~", 0, "roads.kml: Left out")]
    [InlineData("check ~", 0, "half.tif is cut short")]
    public async Task An_everyday_slip_is_named_and_loses_nothing(string command, int status, string words)
    {
        _folder.Write("roads.kml", "<kml/>");
        _folder.Write("half.tif", File.ReadAllBytes(TestSite.DemoEarth)[..100_000]);
        var (exit, _, error) = await Run([
            .. command.Split(' ').Select(word => word.StartsWith('~') ? _folder[word[1..]] : word),
        ]);
        Assert.Contains(words, error);
        Assert.Equal((status, 3), (exit, Directory.GetFiles(_folder.Root).Length));
        Assert.Equal(File.ReadAllBytes(TestSite.DemoEarth), File.ReadAllBytes(_folder["earth.tif"]));
    }

    [Fact]
    public async Task Render_says_when_it_takes_another_time()
    {
        var (exit, _, error) = await Run(
            "render",
            TestSite.Demo("mapserver.yaml"),
            "--layers",
            "wind",
            "--time",
            "2024-03",
            "--size",
            "99",
            "-o",
            _folder["a.png"]
        );
        Assert.Equal(0, exit);
        Assert.StartsWith("warning: Nearest value used: TIME=1982", error);
    }

    [Fact]
    public async Task Init_prints_a_layer_that_needs_a_setting()
    {
        _folder.Write("utm.csv", "x,y\n500000,5000000");
        var (exit, output, error) = await Run("init", _folder.Root);
        Assert.Equal(
            (0, true, true),
            (exit, output.Contains("# - name: utm") && output.Contains("name: earth"), error.Contains("`crs`"))
        );
    }

    [Theory]
    [InlineData(404, "", 0, "no tile at zoom 0")]
    [InlineData(403, "", 1, "status 403")]
    [InlineData(200, "{r}", 1, "has {r} in it")]
    public async Task Check_tries_a_tile_of_an_xyz_upstream(int answer, string suffix, int status, string words)
    {
        await using var upstream = await ScriptedServer.StartAsync(http =>
            Task.FromResult(http.Response.StatusCode = answer)
        );
        var (exit, _, error) = await Run(
            "check",
            _folder.Write(
                "map.yaml",
                $"layers: [{{ name: a, source: {{ type: xyz, url: '{upstream.Url}/{{z}}/{{x}}/{{y}}{suffix}.png' }} }}]"
            )
        );
        Assert.Contains(words, error);
        Assert.Equal(status, exit);
    }

    private static async Task<(int Exit, string Output, string Error)> Run(params string[] arguments)
    {
        using StringWriter output = new(),
            error = new();
        return (await CommandLine.RunAsync(arguments, output, error), output.ToString().Trim(), error.ToString());
    }
}
