using System.IO.Compression;
using MapServer.Rendering.Features;
using MapServer.Sources;
using MapServer.Sources.Shapefiles;
using Microsoft.Data.Sqlite;
using static MapServer.Tests.Support.Vectors;

namespace MapServer.Tests.Sources;

/// <summary>Files whose features could vanish, double or be garbled.</summary>
public sealed class OddVectorFileTests : IDisposable
{
    private const string Towns = "WKT,name\nPOINT(4 50),A\nPOINT(5 51),B\nPOINT(6 52),C\n";
    private const string Point = """{ "type": "Point", "coordinates": [7, 50] }""";

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task Each_layer_of_a_zip_is_served_and_other_data_is_named()
    {
        Convert("in/2020/roads.shp", "WKT,name\nPOINT(4 50),A\n");
        Convert("in/2024/roads.shp", "WKT,name\nPOINT(5 50),A\n");
        _folder.Write("in/2024/roads.csv", "lon,lat\n6,50\n");
        _folder.Write("in/parcels.json", $$"""{ "geometry": {{Point}} }""");
        _folder.Write("in/__MACOSX/._parcels.geojson", "x");
        _folder.Write("in/readme.txt", "Hello");
        _folder.Write("in/height.tif", "II");
        string zip = Zip("in");

        var tables = DataSources.LayersIn(zip);
        Assert.Equal(["2020/roads", "2024/roads", "2024/roads.csv", "parcels"], tables);
        List<string> allWarnings = [];
        foreach (var (index, table) in tables.Index())
        {
            var (source, warnings) = await OpenAsync(new() { Path = zip, Table = table });
            Assert.Equal(4 + index, source.Bounds.MinX);
            allWarnings.AddRange(warnings);
        }
        Assert.Contains("archive: height.tif. ", Assert.Single(allWarnings));

        var (first, doubts) = await OpenAsync(new() { Path = zip, Table = "roads" });
        Assert.Equal(4, first.Bounds.MinX);
        Assert.Contains(doubts, doubt => doubt.Contains("2020/roads, 2024/roads"));
    }

    [Fact]
    public async Task The_only_shapefile_of_a_zip_needs_no_table()
    {
        Convert("in/roads.shp", Towns);
        _folder.Write("in/a.geojson", Point);
        string zip = Zip("in");

        Assert.Equal([null, "a"], DataSources.LayersIn(zip));
        Assert.Equal("A B C", await ValuesAsync(new() { Path = zip }, "name"));
    }

    [Fact]
    public async Task Settings_name_the_columns_of_a_zipped_table()
    {
        _folder.Write("in/a.csv", "p,q,name\n4,50,A\n");
        Assert.Equal(
            "A",
            await ValuesAsync(
                new()
                {
                    Path = Zip("in"),
                    X = "p",
                    Y = "q",
                },
                "name"
            )
        );
    }

    [Fact]
    public async Task Gzip_is_read_unless_it_is_cut_short()
    {
        Outside.Run("gzip", _folder.Write("a.csv", Towns));
        var options = new SourceOptions { Path = _folder["a.csv.gz"] };
        Assert.Single(DataSources.LayersIn(options.Path));
        Assert.Equal("A B C", await ValuesAsync(options, "name"));

        _folder.Write("a.csv.gz", File.ReadAllBytes(options.Path)[..^12]);
        var error = await Assert.ThrowsAsync<SourceException>(() => OpenAsync(options));
        Assert.Contains("cannot be unpacked", error.Message);
    }

    [Theory]
    [InlineData("SELECT name, geom FROM a", "A B C")]
    [InlineData("SELECT geom, name FROM a", "A B C")]
    [InlineData("SELECT fid / 2 AS half, geom, name FROM a", "A B C")]
    [InlineData("SELECT fid / 4.0 AS share, geom, name FROM a", "A B C")]
    [InlineData("SELECT nullif(fid, 2) AS fid, geom, name FROM a", "A B C")]
    [InlineData("SELECT fid, geom, name FROM a UNION ALL SELECT fid, geom, 'D' FROM a WHERE fid = 1", "A B C D")]
    [InlineData("SELECT -fid AS fid, geom, name FROM a", "C B A")]
    public async Task A_view_gives_each_of_its_rows_once(string select, string names)
    {
        string file = Convert("a.gpkg", Towns);
        Edit(
                file,
                $"""
                CREATE VIEW v AS {select};
                INSERT INTO gpkg_contents (table_name, data_type, identifier) VALUES ('v', 'features', 'v');
                INSERT INTO gpkg_geometry_columns VALUES ('v', 'geom', 'POINT', 4326, 0, 0);
                """
            )
            .Dispose();
        Assert.Equal(names, await ValuesAsync(new() { Path = file, Table = "v" }, "name"));
    }

    [Fact]
    public async Task A_float_column_has_the_digits_of_a_single()
    {
        const string Sql = """
            CREATE TABLE b (fid INTEGER PRIMARY KEY, geom POINT, single FLOAT, double DOUBLE);
            INSERT INTO b SELECT fid, geom, 24.600000381469727, 24.600000381469727 FROM a WHERE fid = 1;
            INSERT INTO b SELECT fid, geom, 1234567.891, 0.5 FROM a WHERE fid = 2;
            UPDATE gpkg_contents SET table_name = 'b';
            UPDATE gpkg_geometry_columns SET table_name = 'b';
            """;
        string file = Convert("a.gpkg", Towns);
        Edit(file, Sql).Dispose();

        using var source = (await OpenAsync(new() { Path = file })).Source;
        var features = await ReadAsync(source);
        Assert.Equal([24.6, 1234567.891], features.Select(feature => feature[0].Number));
        Assert.Equal(24.6f, features[0][1].Number);
    }

    [Fact]
    public async Task The_log_of_a_linked_database_is_read()
    {
        string file = Convert("data/a.gpkg", Towns);
        File.CreateSymbolicLink(_folder["link.gpkg"], file);
        using var editor = Edit(file, "PRAGMA journal_mode = WAL; DELETE FROM a WHERE fid = 1");
        Assert.Equal("B C", await ValuesAsync(new() { Path = _folder["link.gpkg"] }, "name"));
    }

    [Fact]
    public async Task Rows_that_change_in_the_log_are_refused()
    {
        string file = Convert("a.gpkg", Towns);
        using var editor = Edit(file, "PRAGMA journal_mode = WAL; DELETE FROM a WHERE fid = 1");
        using var source = (await OpenAsync(new() { Path = file })).Source;
        Assert.Equal(2, (await ReadAsync(source)).Count);

        var writeTime = File.GetLastWriteTimeUtc(file);
        Edit(file, "DELETE FROM a WHERE fid = 2").Dispose();
        Assert.Equal(writeTime, File.GetLastWriteTimeUtc(file));
        var error = await Assert.ThrowsAsync<SourceException>(() => ReadAsync(source));
        Assert.Equal(MapServer.Sources.Files.FileBytes.Changed().Message, error.Message);
    }

    [Theory]
    [InlineData("a.shp")]
    [InlineData("a.gpkg")]
    [InlineData("a.geojson")]
    public async Task An_area_past_a_pole_is_drawn_up_to_it(string name)
    {
        const string Areas = """
            WKT,name
            "POLYGON((0 40,0 92,60 86,60 40,0 40))",north
            "POLYGON((0 -40,0 -91,60 -91,60 -40,0 -40))",south
            "POLYGON((-90 0,-90 120,-60 0,-90 0))",far
            "POLYGON((-90 91,-90 92,-60 92,-90 91))",beyond
            """;
        var expected = InDegrees(
            "POLYGON((0 40,0 90,20 90,60 86,60 40,0 40))",
            "POLYGON((0 -40,0 -90,60 -90,60 -40,0 -40))"
        );
        var (source, warnings) = await OpenAsync(new() { Path = Convert(name, Areas) });
        using var opened = source;
        Assert.Contains(warnings, warning => warning.StartsWith("2 broken"));
        Assert.Contains(warnings, warning => warning.StartsWith("2 feature(s) reach past a pole"));
        Assert.Equal((-90, 90), (source.Bounds.MinY, source.Bounds.MaxY));

        var style = Rules("{ fill: red }");
        Viewport[] views =
        [
            Viewport.Of(Crs.Wgs84, new(-100, -100, 100, 100), 200, 200),
            Viewport.Of(CrsCatalog.Default.Find("EPSG:3413"), new(-1e6, -1e6, 1e6, 1e6), 200, 200),
        ];
        foreach (var view in views)
        {
            var picture = await Picture.DrawAsync(view, source, style);
            Assert.InRange(picture.ShareOpaque, 0.05, 0.3);
            Assert.Equal(0, picture.ShareDiffering(await Picture.DrawAsync(view, expected, style), 60));
        }
    }

    [Theory]
    [InlineData("[", ",", "]")]
    [InlineData("", "\n", "")]
    public async Task Numbers_that_are_not_finite_are_null(string start, string separator, string end)
    {
        string[] features =
        [
            $$"""{ "properties": { "a": NaN, "b": "\\\" NaN" }, "geometry": {{Point}} }""",
            """{ "properties": { "a": -Infinity }, "geometry": { "type": "Point", "coordinates": [1, 2, nan] } }""",
            """{ "properties": { "a": 1 }, "geometry": { "type": "Point", "coordinates": [Infinity,NaN] } }""",
            $$"""{ "properties": { "a": 2.5 }, "geometry": {{Point}} }""",
        ];
        string file = _folder.Write("a.geojson", start + string.Join(separator, features) + end);

        var (source, warnings) = await OpenAsync(new() { Path = file });
        var read = await ReadAsync(source);
        Assert.Equal([null, null, 2.5], read.Select(feature => feature[0].Boxed));
        Assert.Equal("\\\" NaN", read[0][1].Text);
        Assert.Contains("feature 2: A coordinate is not a number.", Assert.Single(warnings));
    }

    [Fact]
    public async Task Nested_text_keeps_its_letters()
    {
        const string Nested = """[ "Li\u00e8ge", { "𠮷": "<a> & 'b' \"c\"\n" }, 1.50, null ]""";
        string file = _folder.Write("a.geojson", $$"""{ "properties": { "a": {{Nested}} }, "geometry": {{Point}} }""");
        Assert.Equal(
            """["Liège",{"𠮷":"<a> & 'b' \"c\"\n"},1.50,null]""",
            await ValuesAsync(new() { Path = file }, "a")
        );
    }

    [Fact]
    public void Language_bytes_mean_what_they_mean_to_gdal()
    {
        const string Script = """
            import sys
            from osgeo import ogr
            for language in range(1, 256):
                with open(sys.argv[1][:-3] + 'dbf', 'r+b') as table:
                    table.seek(29)
                    table.write(bytes([language]))
                file = ogr.Open(sys.argv[1])
                name = file.GetLayer(0).GetMetadataItem('ENCODING_FROM_LDID', 'SHAPEFILE') or ''
                if name.startswith('CP') and name not in ('CP895', 'CP620'):
                    print(language, name[2:])
            """;
        string output = Outside.RunPython("osgeo", Script, Convert("a.shp", Towns));
        string[] lines = output.Split('\n', StringSplitOptions.RemoveEmptyEntries);

        Assert.InRange(lines.Length, 55, 255);
        foreach (string[] words in lines.Select(line => line.Split(' ')))
            Assert.Equal(int.Parse(words[1]), DbfLanguages.EncodingOf(byte.Parse(words[0]))?.CodePage);
    }

    /// <summary>Changes a database, and leaves it open as an editor would.</summary>
    private static SqliteConnection Edit(string file, string sql)
    {
        var connection = new SqliteConnection($"Data Source={file};Pooling=False;Foreign Keys=False");
        connection.Open();
        using var command = new SqliteCommand(sql, connection);
        command.ExecuteNonQuery();
        return connection;
    }

    private static async Task<string> ValuesAsync(SourceOptions options, string fieldName)
    {
        using var source = (await OpenAsync(options)).Source;
        int field = FeatureSource.FindField(source.Fields, fieldName)!.Value;
        return string.Join(' ', (await ReadAsync(source)).Select(feature => feature[field].Text));
    }

    /// <summary>Has GDAL write a table with WKT in another format.</summary>
    private string Convert(string name, string table)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(_folder[name])!);
        string input = _folder.Write("a.csv", table);
        Outside.Run("ogr2ogr", "-a_srs", "EPSG:4326", "-select", "name", _folder[name], input);
        return _folder[name];
    }

    /// <summary>Packs the files of a folder, in the order of their names.</summary>
    private string Zip(string folder)
    {
        using var archive = ZipFile.Open(_folder["a.zip"], ZipArchiveMode.Create);
        foreach (string file in Directory.GetFiles(_folder[folder], "*", SearchOption.AllDirectories).Order())
            archive.CreateEntryFromFile(file, Path.GetRelativePath(_folder[folder], file));
        return _folder["a.zip"];
    }
}
