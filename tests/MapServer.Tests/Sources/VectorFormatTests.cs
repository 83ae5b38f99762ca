using System.Text;
using MapServer.Rendering.Features;
using MapServer.Rendering.Views;
using MapServer.Sources;
using static MapServer.Tests.Support.Vectors;

namespace MapServer.Tests.Sources;

public sealed class VectorFormatTests : IDisposable
{
    public const string Parcels = """
        { "type": "FeatureCollection", "features": [
          { "type": "Feature", "properties": { "name": "Café, \"Zoë\"", "pop": 1200, "share": 0.25, "code": "007" }, "geometry": { "type": "Polygon", "coordinates":
            [[[-1.02, 52.01], [-1.0, 52.0], [-1.003, 52.02], [-1.02, 52.01]], [[-1.01, 52.01], [-1.005, 52.014], [-1.004, 52.008], [-1.01, 52.01]]] } },
          { "type": "Feature", "properties": { "name": "Ærø", "pop": -3, "share": null, "code": "010" }, "geometry": { "type": "MultiPolygon", "coordinates":
            [[[[-0.99, 52.0], [-0.98, 52.0], [-0.98, 52.01], [-0.99, 52.0]]], [[[-0.995, 52.012], [-0.98, 52.015], [-0.99, 52.02], [-0.995, 52.012]]]] } },
          { "type": "Feature", "properties": { "name": "nowhere", "pop": 0, "share": 1, "code": "000" }, "geometry": null } ] }
        """;

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    internal static async Task AssertIsParcelsAsync(FeatureSource source, TempFolder folder)
    {
        var (view, style) = (
            Viewport.Of(Crs.Wgs84, new(-1.025, 51.995, -0.975, 52.025), 200, 120),
            Rules("{ filter: pop > 0, fill: red }, { else: true, fill: blue, stroke: black }")
        );
        var expected = await Picture.DrawAsync(
            view,
            (await OpenAsync(new() { Path = folder.Write("reference.geojson", Parcels) })).Source,
            style
        );
        Assert.InRange(expected.ShareOpaque, 0.15, 0.3);
        Assert.Equal(0, (await Picture.DrawAsync(view, source, style)).ShareDiffering(expected, 60));
        Assert.Equal(
            [
                ["Café, \"Zoë\"", 1200.0, 0.25, "007"],
                ["Ærø", -3.0, null, "010"],
            ],
            (await ReadAsync(source)).Select(feature =>
                ((string[])["name", "pop", "share", "code"])
                    .Select(name => feature[FeatureSource.FindField(source.Fields, name)!.Value].Boxed)
                    .ToArray()
            )
        );
    }

    private string Convert(string name, string options = "")
    {
        Outside.Run(
            "ogr2ogr",
            [
                .. options.Split(' ', StringSplitOptions.RemoveEmptyEntries),
                _folder[name],
                _folder.Write("in.geojson", Parcels),
            ]
        );
        return _folder[name];
    }

    private static async Task<string> DumpAsync(SourceOptions options)
    {
        using var source = (await OpenAsync(options)).Source;
        return string.Join(
            '\n',
            (await ReadAsync(source)).Select(feature =>
                $"{feature.Id} {feature.Table!.Shapes.Boxes[feature.Index].Center} "
                + string.Join(
                    '|',
                    source.Fields.Select((name, i) => $"{name}={(feature[i].IsText ? "'" : "")}{feature[i].Text}")
                )
            )
        );
    }

    [Theory]
    [InlineData("a.shp", "")]
    [InlineData("a.shp", "-lco ENCODING=UTF-8")]
    [InlineData("a.shp", "-lco ENCODING=CP850 -dim XYZ")]
    [InlineData("a.shp", "-dim XYM")]
    [InlineData("a.shp", "-dim XYZM -t_srs EPSG:32630")]
    [InlineData("a.shp", "-t_srs EPSG:27700")]
    [InlineData("a.shp.zip", "-t_srs EPSG:3857")]
    [InlineData("a.shz", "")]
    [InlineData("a.geojson", "-lco RFC7946=YES")]
    [InlineData("a.json", "-f GeoJSON -t_srs EPSG:3035 -dim XYZ")]
    [InlineData("a.geojsonl", "")]
    [InlineData("a.geojsons", "-lco RS=YES")]
    [InlineData("a.gpkg", "")]
    [InlineData("a.gpkg", "-t_srs EPSG:27700 -dim XYZM -lco SPATIAL_INDEX=NO -lco GEOMETRY_NAME=shape -lco FID=key")]
    [InlineData("a.gpkg", "-nlt MULTISURFACE")]
    [InlineData("a.csv", "-lco GEOMETRY=AS_WKT")]
    [InlineData(
        "a.csv",
        "-lco GEOMETRY=AS_WKT -lco SEPARATOR=SEMICOLON -lco WRITE_BOM=YES -lco LINEFORMAT=CRLF -dim XYZ"
    )]
    [InlineData("a.csv", "-lco GEOMETRY=AS_WKT -lco SEPARATOR=TAB -lco CREATE_CSVT=YES -t_srs EPSG:32630")]
    public async Task A_layer_saved_by_ogr2ogr_gives_the_same_map_and_attributes(string name, string options)
    {
        using var source = (await OpenAsync(new() { Path = Convert(name, options) })).Source;
        await AssertIsParcelsAsync(source, _folder);
    }

    [Theory]
    [InlineData("wkt_esri")]
    [InlineData("wkt1")]
    [InlineData("wkt2")]
    public async Task Each_dialect_of_prj_gives_the_same_place_and_files_may_differ_in_case(string dialect)
    {
        File.Move(Convert("roads.shp", "-t_srs EPSG:27700"), _folder["ROADS.SHP"]);
        File.Delete(_folder["roads.shx"]);
        _folder.Write("roads.prj", Outside.Run("gdalsrsinfo", "-o", dialect, "EPSG:27700"));
        await AssertIsParcelsAsync((await OpenAsync(new() { Path = _folder["ROADS.SHP"] })).Source, _folder);
    }

    [Theory]
    [InlineData("CP1252", "1252", 0x65, null)]
    [InlineData("UTF-8", "UTF8\r\n", 0x57, null)]
    [InlineData("CP1252", "ANSI 1252", 0, null)]
    [InlineData("CP1252", "88591", 0, null)]
    [InlineData("CP850", "UTF-8", 0x57, "cp850")]
    [InlineData("CP850", null, 0x02, null)]
    [InlineData("UTF-8", null, 0, null)]
    [InlineData("CP1252", null, 0, null)]
    public async Task The_encoding_comes_from_the_setting_the_cpg_the_language_byte_or_the_bytes(
        string actual,
        string? cpg,
        byte language,
        string? setting
    )
    {
        string file = Convert("a.shp", $"-lco ENCODING={actual}");
        File.Delete(_folder["a.cpg"]);
        if (cpg != null)
            _folder.Write("a.cpg", cpg);
        byte[] dbf = File.ReadAllBytes(_folder["a.dbf"]);
        dbf[29] = language;
        _folder.Write("a.dbf", dbf);
        var (source, warnings) = await OpenAsync(new() { Path = file, Encoding = setting });
        await AssertIsParcelsAsync(source, _folder);
        Assert.Equal(
            (actual, cpg, language, setting) is ("CP1252", null, 0, null),
            warnings.Exists(warning => warning.Contains("Windows-1252"))
        );
    }

    [Theory]
    [InlineData("a.csv", "lon,lat,name\n1,2,Köln")]
    [InlineData(
        "a.geojson",
        """{ "type": "Feature", "properties": { "name": "Köln" }, "geometry": { "type": "Point", "coordinates": [1, 2] } }"""
    )]
    public async Task A_guessed_encoding_warns_until_it_is_set(string name, string text)
    {
        string file = _folder.Write(name, Encoding.Latin1.GetBytes(text));
        Assert.Contains("`encoding`", Assert.Single((await OpenAsync(new() { Path = file })).Warnings));
        Assert.Empty((await OpenAsync(new() { Path = file, Encoding = "latin1" })).Warnings);
    }

    [Fact]
    public async Task Without_a_prj_degrees_are_assumed_and_metres_are_refused()
    {
        string degrees = Convert("a.shp"),
            metres = Convert("b.shp", "-t_srs EPSG:27700");
        File.Delete(_folder["a.prj"]);
        File.Delete(_folder["b.prj"]);
        Assert.Contains("EPSG:4326 is assumed", Assert.Single((await OpenAsync(new() { Path = degrees })).Warnings));
        Assert.Contains(
            "`crs`",
            (await Assert.ThrowsAsync<SourceException>(() => OpenAsync(new() { Path = metres }))).Message
        );
        await AssertIsParcelsAsync((await OpenAsync(new() { Path = metres, Crs = "EPSG:27700" })).Source, _folder);
    }

    [Fact]
    public async Task An_unreadable_record_is_skipped_and_counted_and_the_others_keep_their_ids()
    {
        byte[] shp = File.ReadAllBytes(Convert("a.shp"));
        shp[100 + 8 + 42] = 0x7F;
        var (source, warnings) = await OpenAsync(new() { Path = _folder.Write("a.shp", shp) });
        Assert.Contains("1 broken feature(s) are skipped. The first is record 0", Assert.Single(warnings));
        Assert.Equal("1", Assert.Single(await ReadAsync(source)).Id);
    }

    [Fact]
    public async Task Bow_ties_and_rings_wound_either_way_are_filled()
    {
        Task<Picture> Draw(string wkt) => Picture.DrawAsync(Plain(), InPixels(wkt), Rules("{ fill: black }"));
        Assert.Equal(3200, (await Draw("POLYGON((10 10, 90 90, 90 10, 10 90, 10 10))")).Ink, 3.0);
        Assert.Equal(
            6000,
            (await Draw("POLYGON((10 10, 90 10, 90 90, 10 90, 10 10), (40 40, 60 40, 60 60, 40 60, 40 40))")).Ink,
            0.1
        );
    }

    [Fact]
    public async Task Arcs_in_a_geopackage_are_followed_and_each_table_is_a_layer()
    {
        string csv = _folder.Write(
            "round.csv",
            "WKT,n\n\"CURVEPOLYGON(COMPOUNDCURVE(CIRCULARSTRING(10 -50,50 -10,90 -50),(90 -50,10 -50)))\",1\n"
        );
        Outside.Run("ogr2ogr", "-update", "-a_srs", "EPSG:3857", Convert("two.gpkg"), csv);
        Assert.Equal(["in", "round"], DataSources.LayersIn(_folder["two.gpkg"]));
        Assert.Contains(
            "`table`: in, round",
            (await Assert.ThrowsAsync<SourceException>(() => OpenAsync(new() { Path = _folder["two.gpkg"] }))).Message
        );
        var picture = await Picture.DrawAsync(
            Plain(),
            (await OpenAsync(new() { Path = _folder["two.gpkg"], Table = "round" })).Source,
            Rules("{ fill: black }")
        );
        Assert.Equal(Math.PI * 800, picture.Ink, 8.0);
        Assert.Equal(255, picture[50, 20].A);
    }

    [Theory]
    [InlineData("utf-8", "name,lon,lat,n\nKöln,6.5,50.25,1.5\nB,-1,2,\n")]
    [InlineData("windows-1252", "sep=;\r\nname;LON;LAT;n\r\nKöln;6,5;50,25;1,5\r\n;;;\r\nB;-1;2\r\n")]
    [InlineData("utf-16", "Towns, by size\n\nname\tlon\tlat\tn\t\nKöln\t6.5\t50.25\t1.5\t\n\nB\t\u22121\t2\tNA\t")]
    [InlineData("utf-8", "name , lon , lat , n\r\"Köln\", \"6,5\", \"50,25\", \"1,5\"\rB, -1, 2,")]
    public async Task A_table_as_people_save_it_reads_like_a_clean_one(string encoding, string text)
    {
        var coder = MapServer.Sources.Files.TextFiles.FindEncoding(encoding)!;
        string dump = await DumpAsync(
            new() { Path = _folder.Write("a.csv", [.. coder.GetPreamble(), .. coder.GetBytes(text)]) }
        );
        Assert.Equal(
            "1 6.5,50.25 name='Köln|lon=6.5|lat=50.25|n=1.5\n2 -1,2 name='B|lon=-1|lat=2|n=",
            dump,
            ignoreCase: true
        );
    }

    [Theory]
    [InlineData("1.5,2,\"12,100.5\"", "n=12100.5")]
    [InlineData("1.5,2,\"1,234\"", "n=1234")]
    [InlineData("\"1,5\",2,\"1,234\"", "n=1.234")]
    [InlineData("\"1,5\",2,\"12.100,5\"", "n=12100.5")]
    [InlineData("\"1,5\",2,\"12\u00A0100,5\"", "n=12100.5")]
    [InlineData("1.5,2,\"1,2\"", "n='1,2")]
    public async Task Numbers_follow_the_decimal_mark_of_the_coordinates(string row, string value) =>
        Assert.EndsWith(value, await DumpAsync(new() { Path = _folder.Write("a.csv", "lon,lat,n\n" + row) }));

    [Theory]
    [InlineData("a.csv", "stop_id,stop_lat,stop_lon\na,1,2\nb,x,2\nc,1,2,3\nd,91,0\ne,3,4", 3, "line 3")]
    [InlineData(
        "a.geojsonl",
        "{\"type\":\"Point\",\"coordinates\":[1,2]}\n{\"type\":\"Poi\n{\"type\":\"Point\",\"coordinates\":[1]}\n{\"type\":\"Point\",\"coordinates\":[1,2]}",
        2,
        "line 2"
    )]
    public async Task Broken_rows_cost_only_themselves(string name, string text, int broken, string first)
    {
        var (source, warnings) = await OpenAsync(new() { Path = _folder.Write(name, text) });
        Assert.StartsWith($"{broken} broken feature(s) are skipped. The first is {first}", Assert.Single(warnings));
        Assert.Equal(2, (await ReadAsync(source)).Count);
    }

    [Theory]
    [InlineData("a.csv", "a,b\n1,2", "No header row")]
    [InlineData("a.csv", "lon,lat,name\n1,2,\"open\n3,4,b\n", "never closed")]
    [InlineData("a.geojson", "{ \"type\": \"FeatureCollection\", \"features\": [\n{", "Line 2")]
    [InlineData("a.geojson", "{ \"type\": \"Point\", \"coordinates\": [500000, 6000000] }", "`crs`")]
    [InlineData("a.geojson", "{ \"type\": \"Topology\" }", "TopoJSON")]
    [InlineData("a.gpkg", "not a database, although it is long enough to look like one", "cannot be read")]
    [InlineData("a.zip", "PK", "cannot be unpacked")]
    public async Task A_file_that_cannot_be_read_names_the_cause(string name, string text, string cause) =>
        Assert.Contains(
            cause,
            (
                await Assert.ThrowsAsync<SourceException>(() => OpenAsync(new() { Path = _folder.Write(name, text) }))
            ).Message
        );

    [Fact]
    public async Task Ids_are_the_files_own_or_those_of_a_field()
    {
        string file = _folder.Write(
            "a.geojson",
            """[{ "id": "x7", "properties": { "k": 9007199254740993 }, "geometry": { "type": "Point", "coordinates": [1, 2] } }]"""
        );
        Assert.StartsWith("x7 ", await DumpAsync(new() { Path = file }));
        Assert.StartsWith("9007199254740993 ", await DumpAsync(new() { Path = file, Id = "k" }));
    }

    [Fact]
    public async Task A_view_reads_only_the_pages_under_it()
    {
        using var source = (await OpenAsync(new() { Path = Outside.RealData("streams.shp") })).Source;
        var box = new Box(10, 50, 11, 51);
        var tables = (await source.FindAsync([box], FeatureNeeds.None, default))
            .Select(page => page.Read(FeatureNeeds.OnlyShapes))
            .ToList();
        string count = Outside
            .Run("ogrinfo", "-so", "-spat", "10", "50", "11", "51", Outside.RealData("streams.shp"), "streams")
            .Split("Feature Count: ")[1]
            .Split('\n')[0];
        Assert.InRange(
            tables.Sum(table =>
                Enumerable.Range(0, table.Shapes.Count).Count(i => box.Intersects(table.Shapes.Boxes[i]))
            ) - int.Parse(count),
            0,
            5
        );
        Assert.InRange(tables.Sum(table => table.Shapes.Count), 1, 6000);
    }

    [Theory]
    [InlineData("a.shp", "a.shp", "")]
    [InlineData("a.shp", "a.dbf", "")]
    [InlineData("a.shp", "a.shx", "")]
    [InlineData("a.shz", "a.shz", "")]
    [InlineData("a.geojson", "a.geojson", "")]
    [InlineData("a.csv", "a.csv", "-lco GEOMETRY=AS_WKT")]
    public async Task Damaged_files_give_a_map_or_a_clear_error(string name, string part, string options)
    {
        string file = Convert(name, options);
        var (clean, random, noticed) = (File.ReadAllBytes(_folder[part]), new Random(4), 0);
        for (int round = 0; round < 300; round++)
        {
            byte[] bytes = [.. clean];
            for (int i = 0; i < 2; i++)
            {
                bytes[random.Next(bytes.Length)] =
                    round % 2 == 0 ? (byte)random.Next(256) : Encoding.ASCII.GetBytes("09e-,\"[")[random.Next(7)];
            }

            _folder.Write(part, bytes);
            try
            {
                var (source, warnings) = await OpenAsync(new() { Path = file });
                using (source)
                {
                    await Picture.DrawAsync(
                        Viewport.Of(Crs.WebMercator, new(-2e5, 6.7e6, 0, 6.9e6), 40, 40),
                        source,
                        Rules("{ filter: featureid() <> '', fill: red, stroke: blue, marker: star }")
                    );
                }

                noticed += warnings.Count;
            }
            catch (Exception error) when (error is SourceException or LayerException)
            {
                noticed++;
            }
        }
        Assert.InRange(noticed, 5, 600);
    }
}
