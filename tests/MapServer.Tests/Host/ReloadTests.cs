using Microsoft.AspNetCore.Http;

namespace MapServer.Tests.Host;

public sealed class ReloadTests : IDisposable
{
    private const string Map = "wms?REQUEST=GetMap&LAYERS=a&CRS=CRS:84&BBOX=-9,-9,9,9&WIDTH=9&HEIGHT=9&FORMAT=png";
    private readonly TempFolder _folder = new();

    public ReloadTests() => _folder.Write("a.csv", "lon,lat\n0,0");

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task A_ConfigMap_swap_is_applied_and_a_bad_one_keeps_the_old_configuration()
    {
        // As the kubelet does it: a new folder, then a new link that is renamed over ..data.
        int version = 0;
        void Publish(string yaml)
        {
            _folder.Write($"..v{++version}/map.yaml", yaml);
            Directory.CreateSymbolicLink(_folder["..data_tmp"], $"..v{version}");
            Outside.Run("mv", "-T", _folder["..data_tmp"], _folder["..data"]);
            if (version > 1)
                Directory.Delete(_folder[$"..v{version - 1}"], recursive: true);
        }
        Publish(Yaml("#ff0000"));
        await using var site = await TestSite.StartAsync(
            File.CreateSymbolicLink(_folder["map.yaml"], "..data/map.yaml").FullName
        );
        async Task<bool> Shows(string color) => (await site.PictureAsync(Map))[4, 4] == Color.Parse(color);

        Publish(Yaml("#00ff00"));
        await Wait.UntilAsync(() => Shows("#00ff00"));
        Publish(Yaml("#0000ff").Replace("fill", "fil"));
        await Wait.UntilAsync(async () =>
            (await site.Client.GetStringAsync("metrics")).Contains("mapserver_reloads_total{result=\"refused\"} 1")
        );
        Assert.True(await Shows("#00ff00"));
        Publish(Yaml("#0000ff"));
        await Wait.UntilAsync(() => Shows("#0000ff"));
    }

    [Fact]
    public async Task A_running_request_finishes_on_the_configuration_that_it_started_with()
    {
        TaskCompletionSource asked = new(),
            release = new();
        await using var upstream = await ScriptedServer.StartAsync(async http =>
        {
            asked.SetResult();
            await release.Task;
            await http.Response.WriteAsync("lon,lat\n50,50\n");
        });
        string path = _folder.Write(
            "map.yaml",
            $"{Yaml("red")}\n  - {{ name: slow, source: {{ url: '{upstream.Url}', live: true }} }}"
        );
        await using var site = await TestSite.StartAsync(path);
        var running = site.PictureAsync(Map + "&LAYERS=a,slow");
        await asked.Task;
        File.WriteAllText(path, Yaml("blue"));
        Assert.Empty(await site.Host.ReloadAsync());
        Assert.Equal(Color.Parse("blue"), (await site.PictureAsync(Map))[4, 4]);
        release.SetResult();
        Assert.Equal(Color.Parse("red"), (await running)[4, 4]);
    }

    [Theory]
    [InlineData("a.tif", "a.wld")]
    [InlineData("a.tif", "a.TIFW")]
    [InlineData("*.tif", "a.tfw")]
    public async Task A_changed_world_file_moves_the_raster(string source, string sidecar)
    {
        Outside.Run("gdal_create", "-q", "-outsize", "10", "10", "-bands", "3", "-burn", "200", _folder["a.tif"]);
        _folder.Write(sidecar, "1 0 0 -1 -4.5 4.5");
        await using var site = await TestSite.StartAsync(
            _folder.Write("map.yaml", $"layers: [{{ name: a, source: '{source}' }}]")
        );
        async Task<int> Alpha() => (await site.PictureAsync("tiles/a/0/0/0.png"))[128, 128].A;
        Assert.Equal(255, await Alpha());
        _folder.Write(sidecar, "1 0 0 -1 125.5 4.5");
        Assert.Empty(await site.Host.ReloadAsync());
        Assert.Equal(0, await Alpha());
    }

    [Fact]
    public async Task An_edit_that_is_still_in_a_GeoPackages_log_gives_new_tiles()
    {
        Outside.Run(
            "ogr2ogr",
            "-a_srs",
            "EPSG:4326",
            "-oo",
            "X_POSSIBLE_NAMES=lon",
            "-oo",
            "Y_POSSIBLE_NAMES=lat",
            _folder["a.gpkg"],
            _folder.Write("a.csv", "lon,lat\n0,0\n90,0")
        );
        using var editor = new Microsoft.Data.Sqlite.SqliteConnection($"Data Source={_folder["a.gpkg"]};Pooling=false");
        editor.Open();
        void Execute(string sql) => new Microsoft.Data.Sqlite.SqliteCommand(sql, editor).ExecuteNonQuery();
        Execute("PRAGMA journal_mode = wal");
        await using var site = await TestSite.StartAsync(_folder["a.gpkg"]);
        Assert.Equal(255, (await site.PictureAsync("tiles/a/0/0/0.png"))[128, 128].A);
        Execute("DELETE FROM a WHERE fid = 1");
        Assert.Empty(await site.Host.ReloadAsync());
        Assert.Equal(0, (await site.PictureAsync("tiles/a/0/0/0.png"))[128, 128].A);
    }

    private static string Yaml(string color) =>
        $"layers:\n  - {{ name: a, source: a.csv, style: {{ rules: [{{ marker: {{ fill: '{color}' }} }}] }} }}";
}
