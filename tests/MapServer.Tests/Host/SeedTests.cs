using System.Diagnostics;

namespace MapServer.Tests.Host;

public sealed class SeedTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    private string[] Arguments(string file, params string[] more) =>
        ["seed", TestSite.DemoEarth, "--layer", "earth", "-o", _folder[file], .. more];

    private (int ExitCode, string Output, string Error) Seed(string file, params string[] more) =>
        Outside.Try(new(TestSite.Executable, Arguments(file, more)));

    private string Sql(string file, string query) => Outside.Run("sqlite3", _folder[file], query).Trim();

    [Fact]
    public void Gdal_opens_a_seeded_file_and_shards_make_up_the_whole()
    {
        Assert.Equal("21 tile(s) drawn, 0 already there.", Seed("a.mbtiles", "--zoom", "0-2").Output.Trim());
        var box = new Box(-2e6, 3e6, 6e6, 9e6);
        Assert.InRange(
            Picture
                .GdalWarp(_folder["a.mbtiles"], Crs.WebMercator, box, 100, 75)
                .ShareDiffering(Picture.GdalWarp(TestSite.DemoEarth, Crs.WebMercator, box, 100, 75), 24),
            0,
            0.02
        );

        string[] area = ["--zoom", "0-6", "--bbox", "150,-50,-170,-10", "--format", "jpg"];
        int[] counts =
        [
            .. ((string[])["1/2", "2/2", "1/1"]).Select(shard =>
                int.Parse(Seed("b.mbtiles", [.. area, "--shard", shard]).Output.Split(' ')[0])
            ),
        ];
        Assert.True(counts is [> 0, > 0, 0]);
        Assert.Equal(
            $"{counts.Sum()}|0|63",
            Sql("b.mbtiles", "SELECT count(*), min(tile_column), max(tile_column) FROM tiles")
        );
    }

    [Fact]
    public void A_file_of_anothers_making_or_of_other_content_is_left_alone()
    {
        Sql("theirs.mbtiles", "CREATE TABLE metadata (name, value)");
        foreach (string file in (string[])[_folder["theirs.mbtiles"], _folder.Write("notes.mbtiles", "notes")])
        {
            byte[] before = File.ReadAllBytes(file);
            Assert.Contains("not made by", Seed(file, "--zoom", "0", "--restart").Error);
            Assert.Equal(before, File.ReadAllBytes(file));
        }
        Seed("a.mbtiles", "--zoom", "0");
        Assert.Contains("--restart", Seed("a.mbtiles", "--zoom", "0", "--format", "jpg").Error);
        Assert.Contains("tiles, and a seed takes", Seed("a.mbtiles", "--zoom", "0-20").Error);
    }

    [Fact]
    public async Task A_kill_or_a_full_disk_leaves_a_valid_file_that_is_completed()
    {
        using (
            var seed = Process.Start(
                new ProcessStartInfo(TestSite.Executable, Arguments("a.mbtiles", "--zoom", "0-9", "--format", "jpg"))
                {
                    RedirectStandardError = true,
                }
            )!
        )
        {
            // The file grows while a batch is being committed, and the journal goes only once that is done.
            bool HasCommittedTiles() =>
                new FileInfo(_folder["a.mbtiles"]) is { Exists: true, Length: > 1_500_000 }
                && !File.Exists(_folder["a.mbtiles-journal"]);
            await Wait.UntilAsync(() => Task.FromResult(HasCommittedTiles()));
            seed.Kill();
            await seed.WaitForExitAsync();
        }
        Assert.Equal("ok", Sql("a.mbtiles", "PRAGMA integrity_check"));
        Assert.DoesNotContain(" 0 already", Seed("a.mbtiles", "--zoom", "0-4", "--format", "jpg").Output);
        Assert.Equal("341", Sql("a.mbtiles", "SELECT count(*) FROM tiles WHERE zoom_level < 5"));

        // A limit on the size of files stands in for the disk. The runtime's double mapping of code would run into it too.
        var full = Outside.Try(
            new(
                Outside.Program("bash"),
                [
                    "-c",
                    "trap '' XFSZ; ulimit -f 2000; exec \"$@\"",
                    "-",
                    TestSite.Executable,
                    .. Arguments("b.mbtiles", "--zoom", "0-4"),
                ]
            )
            {
                Environment = { ["DOTNET_EnableWriteXorExecute"] = "0" },
            }
        );
        Assert.Equal(
            (1, true, "ok"),
            (full.ExitCode, full.Error.Contains("cannot be written"), Sql("b.mbtiles", "PRAGMA integrity_check"))
        );
    }
}
