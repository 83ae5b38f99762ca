using System.Diagnostics;

namespace MapServer.Tests.Sources;

/// <summary>Cascades to and from a real UMN MapServer and a real MapProxy, on loopback. Every upstream is asked in EPSG:4326, and every picture is in EPSG:3035.</summary>
public sealed class PeerTests
{
    private const string View =
        "SERVICE=WMS&VERSION=1.1.1&REQUEST=GetMap&STYLES=&SRS=EPSG:3035&BBOX=2e6,1e6,7e6,5e6&WIDTH=500&HEIGHT=400&FORMAT=image/png";

    /// <summary>Runs <c>mapserv</c> as the CGI program that it is.</summary>
    private static Task<ScriptedServer> StartUmnAsync(TempFolder folder, string ours)
    {
        string program = Outside.Program("mapserv"),
            map = folder.Write(
                "peer.map",
                $"""
                MAP NAME "peer" EXTENT -180 -90 180 90 MAXSIZE 600 PROJECTION "init=epsg:4326" END
                  WEB METADATA "wms_enable_request" "*" "wms_srs" "EPSG:4326" "wms_onlineresource" "unusable?" END END
                  LAYER NAME "earth" TYPE RASTER STATUS ON DATA "{TestSite.DemoEarth}" PROCESSING "RESAMPLE=BILINEAR" PROJECTION "init=epsg:4326" END END
                  LAYER NAME "countries" TYPE POLYGON STATUS ON CONNECTIONTYPE OGR CONNECTION "{TestSite.Demo(
                    "countries.shz"
                )}" TEMPLATE "x" PROJECTION "init=epsg:4326" END
                    METADATA "gml_include_items" "all" END CLASS NAME "Country" STYLE COLOR 9 9 9 END END END
                  LAYER NAME "ours" TYPE RASTER STATUS ON CONNECTIONTYPE WMS CONNECTION "{ours}?" PROCESSING "RESAMPLE=BILINEAR" PROJECTION "init=epsg:4326" END
                    METADATA "wms_srs" "EPSG:4326" "wms_name" "earth" "wms_server_version" "1.1.1" "wms_format" "image/png" END END
                END
                """
            );
        folder.Write(
            "wide.map",
            File.ReadAllText(map)
                .Replace("\"*\" \"wms_srs\" \"EPSG:4326\"", "\"*\" \"wms_srs\" \"EPSG:3035\"")
                .Replace("MAXSIZE 600", "")
        );
        return ScriptedServer.StartAsync(async http =>
        {
            var start = new ProcessStartInfo(program) { RedirectStandardOutput = true };
            (start.Environment["REQUEST_METHOD"], start.Environment["QUERY_STRING"], start.Environment["no_proxy"]) = (
                "GET",
                http.Request.QueryString.Value![1..],
                "*"
            );
            start.Environment["MAPSERVER_CONFIG_FILE"] = folder.Write(
                $"{Guid.NewGuid()}.conf",
                $"CONFIG ENV MS_MAPFILE \"{folder[http.Request.Path.Value![1..]]}\" END END"
            );
            using var process = Process.Start(start)!;
            using var output = new MemoryStream();
            await process.StandardOutput.BaseStream.CopyToAsync(output);
            await http.Response.Body.WriteAsync(
                output.ToArray().AsMemory(output.ToArray().AsSpan().IndexOf("\r\n\r\n"u8) + 4)
            );
        });
    }

    private static Task<Daemon> StartMapProxyAsync(TempFolder folder, string ours, int port) =>
        Daemon.StartAsync(
            new(
                Outside.Program("mapproxy-util"),
                [
                    "serve-develop",
                    "-b",
                    $"127.0.0.1:{port}",
                    folder.Write(
                        "proxy.yaml",
                        $$"""
                        services: { wms: { srs: ['EPSG:4326', 'EPSG:3035'] }, wmts: {}, tms: { origin: nw } }
                        layers: [{ name: direct, title: d, sources: [ours] }, { name: cached, title: c, sources: [tiles] }]
                        caches: { tiles: { grids: [GLOBAL_WEBMERCATOR], sources: [ours], meta_size: [1, 1], meta_buffer: 0 } }
                        sources: { ours: { type: wms, supported_srs: ['EPSG:4326'], req: { url: '{{ours}}?', layers: earth } } }
                        globals: { image: { paletted: false, resampling_method: bilinear } }
                        """
                    ),
                ]
            )
            {
                Environment = { ["no_proxy"] = "*" },
            },
            port
        );

    [Fact]
    public async Task Every_cascade_shows_what_direct_rendering_does()
    {
        using var folder = new TempFolder();
        await using var origin = await TestSite.StartAsync(TestSite.Demo("mapserver.yaml"));
        string ours = $"{origin.Client.BaseAddress}wms";
        int port = Daemon.FreePort();
        await using var umn = await StartUmnAsync(folder, ours);
        using var proxy = await StartMapProxyAsync(folder, ours, port);
        string[] sources =
        [
            $"wms, url: '{umn.Url}/peer.map', layers: earth",
            $"wms, url: '{umn.Url}/peer.map', layers: earth, version: 1.1.1, metaTile: 2, gutter: 8",
            $"wms, url: 'http://127.0.0.1:{port}/service', layers: direct, crs: 'EPSG:4326'",
            $"wmts, url: 'http://127.0.0.1:{port}/service', layers: cached",
            $"wmts, url: 'http://127.0.0.1:{port}/wmts/1.0.0/WMTSCapabilities.xml', layers: cached",
            $"xyz, url: 'http://127.0.0.1:{port}/tiles/cached/EPSG3857/{{z}}/{{x}}/{{y}}.png'",
            $"wms, url: '{ours}', layers: earth, crs: 'EPSG:4326', tiled: true",
            $"wms, url: '{ours}', layers: earth, crs: 'EPSG:3413'",
            $"wmts, url: '{origin.Client.BaseAddress}wmts', layers: earth, crs: 'CRS:84'",
        ];
        await using var site = await TestSite.StartAsync(
            folder.Write(
                "map.yaml",
                $"layers:\n  - {{ name: countries, source: {{ type: wms, url: '{umn.Url}/peer.map', layers: countries }} }}\n"
                    + string.Concat(
                        sources.Select(
                            (source, i) => $"  - {{ name: n{i}, source: {{ type: {source}, timeout: 25s }} }}\n"
                        )
                    )
            )
        );

        var direct = await origin.PictureAsync($"wms?{View}&LAYERS=earth");
        foreach (
            string url in sources
                .Select((_, i) => $"wms?{View}&LAYERS=n{i}")
                .Concat([
                    $"{umn.Url}/wide.map?{View}&LAYERS=ours",
                    $"http://127.0.0.1:{port}/service?{View}&LAYERS=direct",
                ])
        )
        {
            double share = (await site.PictureAsync(url)).ShareDiffering(direct, 32);
            Assert.True(share < 0.015, $"{url}: {share}");
        }
        Assert.Contains(
            "name = 'Germany'",
            await site.Client.GetStringAsync(
                $"wms?{View}&REQUEST=GetFeatureInfo&LAYERS=countries&QUERY_LAYERS=countries&X=232&Y=190"
            )
        );
        Assert.Contains(
            new Color(9, 9, 9).Premultiplied,
            (await site.PictureAsync("wms?REQUEST=GetLegendGraphic&LAYER=countries&FORMAT=image/png")).Pixels
        );
    }
}
