using System.IO.Compression;
using MapServer.Sources;
using MapServer.Sources.Files;
using MapServer.Sources.TileStores;

namespace MapServer.Tests.Sources;

public sealed class TileStoreTests : IDisposable
{
    private static readonly Box Europe = new(-1e6, 4e6, 4e6, 8e6);
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    private string Make(string name, params string[] options)
    {
        Outside.Run(
            "gdal_translate",
            ["-q", "-projwin", "-20", "65", "50", "25", "-r", "bilinear", .. options, TestSite.DemoEarth, _folder[name]]
        );
        Outside.Run("gdaladdo", "-q", "-r", "average", _folder[name], "2", "4");
        return _folder[name];
    }

    private static List<(int Zoom, long Column, long Row, byte[] Bytes)> TilesOf(string mbtiles)
    {
        using var file = new SqliteFile(mbtiles);
        return file.List(
            "SELECT zoom_level, tile_column, (1 << zoom_level) - 1 - tile_row, tile_data FROM tiles",
            row => (row.GetInt32(0), row.GetInt64(1), row.GetInt64(2), row.GetFieldValue<byte[]>(3))
        );
    }

    /// <summary>With one leaf directory, compressed as the usual writers do it.</summary>
    private string ToPmTiles(string mbtiles)
    {
        static byte[] Directory(List<(long Id, long Run, long Length)> entries)
        {
            using var bytes = new MemoryStream();
            using (var writer = new BinaryWriter(new GZipStream(bytes, CompressionLevel.Fastest)))
            {
                foreach (
                    long number in (long[])
                        [
                            entries.Count,
                            .. entries.Select((entry, i) => entry.Id - (i == 0 ? 0 : entries[i - 1].Id)),
                            .. entries.Select(entry => entry.Run),
                            .. entries.Select(entry => entry.Length),
                            .. entries.Select((_, i) => i == 0 ? 1L : 0),
                        ]
                )
                {
                    writer.Write7BitEncodedInt64(number);
                }
            }
            return bytes.ToArray();
        }
        var tiles = TilesOf(mbtiles)
            .Select(tile => (Id: PmTilesFile.IdOf(tile.Zoom, tile.Column, tile.Row), tile.Zoom, tile.Bytes))
            .OrderBy(tile => tile.Id)
            .ToList();
        byte[] leaf = Directory([.. tiles.Select(tile => (tile.Id, 1L, (long)tile.Bytes.Length))]),
            root = Directory([(tiles[0].Id, 0, leaf.Length)]);
        long[] places =
        [
            127,
            root.Length,
            0,
            0,
            127 + root.Length,
            leaf.Length,
            127 + root.Length + leaf.Length,
            0,
            0,
            0,
            0,
        ];
        return _folder.Write(
            "a.pmtiles",
            [
                .. "PMTiles\u0003"u8,
                .. places.SelectMany(BitConverter.GetBytes),
                1,
                2,
                1,
                2,
                (byte)tiles[0].Zoom,
                (byte)tiles[^1].Zoom,
                .. ((int[])[-20, 25, 50, 65]).SelectMany(degrees => BitConverter.GetBytes(degrees * 10_000_000)),
                .. new byte[9],
                .. root,
                .. leaf,
                .. tiles.SelectMany(tile => tile.Bytes),
            ]
        );
    }

    [Theory]
    [InlineData(0, 0, 0, 0)]
    [InlineData(1, 0, 1, 2)]
    [InlineData(1, 1, 0, 4)]
    [InlineData(2, 0, 0, 5)]
    [InlineData(12, 3423, 1763, 19078479)]
    public void Tile_ids_are_those_of_the_specification(int zoom, long column, long row, long id) =>
        Assert.Equal(id, PmTilesFile.IdOf(zoom, column, row));

    [Theory]
    [InlineData("a.mbtiles", "")]
    [InlineData("a.mbtiles", "-co TILE_FORMAT=JPEG -co QUALITY=95 -co BLOCKSIZE=512")]
    [InlineData("a.gpkg", "")]
    [InlineData("a.gpkg", "-co TILING_SCHEME=GoogleMapsCompatible -co TILE_FORMAT=PNG")]
    [InlineData("a.pmtiles", "")]
    public async Task A_store_is_warped_as_gdal_warps_it(string name, string options)
    {
        string made = Make(
            name.Replace("pmtiles", "mbtiles"),
            options.Split(' ', StringSplitOptions.RemoveEmptyEntries)
        );
        using var source = await DataSources.OpenAsync(new() { Path = name == "a.pmtiles" ? ToPmTiles(made) : made });
        foreach (
            var (code, box, side) in ((string, Box, int)[])
                [("EPSG:3035", new(3e6, 1.8e6, 5e6, 3.8e6), 300), ("EPSG:3857", Europe, 90)]
        )
        {
            var crs = CrsCatalog.Default.Find(code);
            Assert.InRange(
                (await Picture.DrawAsync(Viewport.Of(crs, box, side, side), source)).ShareDiffering(
                    Picture.GdalWarp(made, crs, box, side, side),
                    32
                ),
                0,
                0.02
            );
        }
        Assert.NotEmpty(await Vectors.QueryAsync(source, new(), Viewport.Of(Crs.WebMercator, Europe, 9, 9), new(4, 4)));
    }

    [Fact]
    public async Task A_pmtiles_file_ends_at_its_bounds()
    {
        // JPEG tiles are opaque also where they are only padding.
        string file = ToPmTiles(Make("a.mbtiles", "-co", "TILE_FORMAT=JPEG"));
        using var source = await DataSources.OpenAsync(new() { Path = file });
        var picture = await Picture.DrawAsync(Viewport.Of(Crs.Wgs84, new(-30, 15, 60, 75), 90, 60), source);
        Assert.Equal(70.0 * 40 / (90 * 60), picture.ShareOpaque, tolerance: 0.02);
    }

    [Fact]
    public async Task A_stored_tile_is_sent_as_it_is_unless_something_would_change_it()
    {
        string file = Make("a.mbtiles", "-co", "TILE_FORMAT=JPEG");

        // With these bounds, no part of a tile is padding.
        Outside.Run("sqlite3", file, "UPDATE metadata SET value = '-180,-85,180,85' WHERE name = 'bounds'");
        var (zoom, column, row, bytes) = TilesOf(file)[0];
        await using var site = await TestSite.StartAsync(
            _folder.Write(
                "map.yaml",
                "layers: [{ name: a, source: a.mbtiles, styles: { plain: {}, pale: { brightness: 1.5 } } }]"
            )
        );
        Assert.Equal(bytes, await site.Client.GetByteArrayAsync($"tiles/a/{zoom}/{column}/{row}.jpg"));
        Assert.NotEqual(bytes, await site.Client.GetByteArrayAsync($"tiles/a/{zoom}/{column}/{row}.jpg?styles=pale"));
        Assert.Equal(
            Picture.Decode(bytes).Pixels,
            (await site.PictureAsync($"tiles/a/{zoom}/{column}/{row}.png")).Pixels
        );
    }

    [Fact]
    public async Task Vector_tiles_are_refused_and_damage_is_noticed()
    {
        string file = Make("a.mbtiles");
        await Mutations.AssertPictureOrErrorAsync(_folder, ToPmTiles(file), new(0, 40, 20, 60));
        Outside.Run("sqlite3", file, "UPDATE tiles SET tile_data = x'1f8b0800'");
        Assert.Contains(
            "Vector tiles",
            (await Assert.ThrowsAsync<SourceException>(() => DataSources.OpenAsync(new() { Path = file }))).Message
        );
    }
}
