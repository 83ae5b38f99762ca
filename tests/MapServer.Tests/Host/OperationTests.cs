using System.Collections.Concurrent;
using System.Diagnostics;
using System.Text;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Microsoft.AspNetCore.Http;

namespace MapServer.Tests.Host;

public sealed class OperationTests : IDisposable
{
    private const string Map = "wms?REQUEST=GetMap&CRS=CRS:84&BBOX=-9,-9,9,9&WIDTH=900&HEIGHT=900&FORMAT=png&LAYERS=";
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task Prometheus_own_parser_reads_the_metrics_that_the_dashboard_uses_and_requests_add_no_series()
    {
        await using var upstream = await ScriptedServer.StartAsync(http => http.Response.WriteAsync("No picture"));
        _folder.Write("a.csv", "lon,lat,name\n0,0,Here");
        await using var site = await TestSite.StartAsync(
            _folder.Write(
                "map.yaml",
                $"layers: [{{ name: a, source: a.csv }}, {{ name: far, onError: skip, source: {{ type: xyz, url: '{upstream.Url}/{{z}}/{{x}}/{{y}}', maxZoom: 0 }} }}]"
            )
        );
        Assert.Matches(
            @"^load;dur=[\d.]+, queue;dur=[\d.]+, paint;dur=[\d.]+, encode;dur=[\d.]+$",
            (await site.Client.GetAsync(Map + "a,far")).Header("Server-Timing")
        );
        foreach (
            string url in (string[])
                ["tiles/a/0/0/0.png", "tiles/a/0/0/0.png", "tiles/unusual/0/0/0.png", "unusual", Map + "unusual"]
        )
        {
            await site.Client.GetAsync(url);
        }

        await site.Host.ReloadAsync();

        string samples = Outside.RunPython(
            "prometheus_client",
            """
            import sys
            from prometheus_client.parser import text_string_to_metric_families as parse
            for family in parse(open(sys.argv[1]).read()):
                for sample in family.samples: print(sample.name, *sample.labels.values(), int(sample.value))
            """,
            _folder.Write("metrics", await site.Client.GetStringAsync("metrics"))
        );
        Assert.Superset(
            new HashSet<string>
            {
                "mapserver_requests_total tiles 200 2",
                "mapserver_requests_total wms 400 1",
                "mapserver_stage_seconds_count paint 2",
                "mapserver_tiles_total memory 1",
                "mapserver_labels_total placed 2",
                "mapserver_cache_hits_total responses 1",
                "mapserver_cache_misses_total responses 1",
                "mapserver_upstream_fetches_total far failed 1",
                "mapserver_degraded_maps_total incomplete 1",
                "mapserver_pixels_in_flight 0",
            },
            samples.Split('\n').ToHashSet()
        );
        Assert.DoesNotContain("unusual", samples);

        var used = Regex.Matches(
            JsonNode
                .Parse(File.ReadAllText(Path.Combine(Outside.Repository, "deploy", "grafana.json")))!
                .ToJsonString(),
            "(mapserver|process)_[a-z_]+"
        );
        Assert.True(used.Count > 10);
        Assert.All(used, name => Assert.Contains($"\n{name.Value} ", "\n" + samples));
    }

    [Fact]
    public async Task Overload_is_refused_at_once_while_probes_and_cached_tiles_go_on_and_a_timeout_stops_the_work()
    {
        _folder.Write("a.csv", "lon,lat\n0,0");
        await using var site = await TestSite.StartAsync(
            _folder.Write(
                "map.yaml",
                "limits: { megapixelsInFlight: 1, timeout: 3s }\nlayers: [{ name: a, source: a.csv }]"
            )
        );
        await site.PictureAsync("tiles/a/0/0/0.png");
        var engine = site.Host.Current.Engine;
        using var busy = new ManualResetEventSlim();
        var blockers = Enumerable
            .Range(0, Environment.ProcessorCount)
            .Select(_ => engine.Context.Scheduler.RunAsync(() => busy.Wait(60_000), default))
            .ToArray();

        var waiting = site.Client.GetAsync(Map + "a");
        await Wait.UntilAsync(() => Task.FromResult(engine.Admission.Pixels >= 810_000));
        using var refused = await site.Client.GetAsync(Map + "a");
        Assert.Equal(
            (503, "1", "no-store"),
            ((int)refused.StatusCode, refused.Header("Retry-After"), refused.Header("Cache-Control"))
        );
        Assert.Equal(
            "text/xml",
            (await site.Client.GetAsync(Map + "absent&EXCEPTIONS=INIMAGE")).Content.Headers.ContentType!.MediaType
        );
        foreach (string url in (string[])["health/ready", "tiles/a/0/0/0.png", "metrics"])
            (await site.Client.GetAsync(url)).EnsureSuccessStatusCode();

        // The workers are still taken when its time is up.
        Assert.Contains("limit of 3 s", await (await waiting).Content.ReadAsStringAsync());
        await Wait.UntilAsync(() => Task.FromResult(engine.Admission.Pixels == 0));
        busy.Set();
        Assert.All(await Task.WhenAll(blockers), Assert.True);
    }

    [Fact]
    public async Task In_a_container_it_logs_json_without_secrets_sends_traces_and_drains_on_sigterm()
    {
        TaskCompletionSource asked = new(),
            release = new();
        var traces = new ConcurrentQueue<string>();
        await using var upstream = await ScriptedServer.StartAsync(async http =>
        {
            if (http.Request.Path == "/v1/traces")
            {
                traces.Enqueue(await new StreamReader(http.Request.Body, Encoding.Latin1).ReadToEndAsync());
                return;
            }
            asked.SetResult();
            await release.Task;
            await http.Response.WriteAsync("lon,lat\n0,0\n");
        });
        int port = Daemon.FreePort();
        string yaml = _folder.Write(
            "map.yaml",
            $"keys: {{ k: a-client-secret }}\nlayers: [{{ name: a, keys: k, source: {{ url: '{upstream.Url}/feed', token: an-upstream-secret, live: true }} }}]"
        );
        var start = new ProcessStartInfo(TestSite.Executable, ["serve", yaml, "--urls", $"http://127.0.0.1:{port}"])
        {
            Environment =
            {
                ["DOTNET_RUNNING_IN_CONTAINER"] = "true",
                ["MAPSERVER_LOG_LEVEL"] = "debug",
                ["OTEL_EXPORTER_OTLP_ENDPOINT"] = upstream.Url,
                ["OTEL_EXPORTER_OTLP_PROTOCOL"] = "http/protobuf",
                ["no_proxy"] = "127.0.0.1",
            },
        };
        using var server = await Daemon.StartAsync(start, port);
        int Probe() => Outside.Try(new(TestSite.Executable, ["probe", $"http://127.0.0.1:{port}"])).ExitCode;
        Assert.Equal(0, Probe());
        using var client = new HttpClient(new SocketsHttpHandler { UseProxy = false })
        {
            DefaultRequestHeaders = { { "X-Request-Id", "from-proxy-1" } },
        };
        var running = client.GetAsync($"http://127.0.0.1:{port}/{Map}a&key=a-client-secret&note=two%0Alines");
        await asked.Task;

        Outside.Run("bash", "-c", $"kill -TERM {server.Id}");
        await Wait.UntilAsync(() => Task.FromResult(Probe() == 1));
        release.SetResult();
        Assert.Equal((200, "from-proxy-1"), ((int)(await running).StatusCode, (await running).Header("X-Request-Id")));
        Assert.Equal(0, await server.ExitAsync());

        var lines = server
            .Output.Split('\n', StringSplitOptions.RemoveEmptyEntries)
            .Select(line => JsonNode.Parse(line)!)
            .ToList();
        Assert.Contains(
            "two\nlines",
            (string)lines.Single(line => (string?)line["RequestId"] == "from-proxy-1")["Target"]!
        );
        Assert.All((string[])["/wms", "paint", "encode"], name => Assert.Contains(name, string.Concat(traces)));
        Assert.DoesNotContain("-secret", server.Output + string.Concat(traces));
    }

    [Fact]
    public async Task Each_route_of_the_OpenAPI_page_works_with_its_examples()
    {
        await using var site = await TestSite.StartAsync(
            _folder.Write("map.yaml", $"admin: {{ token: t }}\nlayers: [{{ name: a, source: '{TestSite.DemoEarth}' }}]")
        );
        site.Client.DefaultRequestHeaders.Authorization = new("Bearer", "t");
        var paths = JsonNode.Parse(await site.Client.GetStringAsync("swagger/v1/swagger.json"))!["paths"]!.AsObject();
        Assert.Equal(15, paths.Count);
        foreach (var (path, item) in paths)
        {
            var (method, operation) = item!.AsObject().Single();
            string url = (operation!["parameters"]?.AsArray() ?? [])
                .Where(parameter => parameter!["example"] != null)
                .Aggregate(path + "?", (text, parameter) =>
                    (string)parameter!["in"]! == "path"
                        ? text.Replace($"{{{parameter["name"]}}}", $"{parameter["example"]}")
                        : $"{text}&{parameter["name"]}={parameter["example"]}"
                );
            Assert.True((await site.Client.SendAsync(new(HttpMethod.Parse(method), url))).IsSuccessStatusCode, url);
        }
        Assert.Contains("swagger-ui", await site.Client.GetStringAsync("swagger"));
    }
}
