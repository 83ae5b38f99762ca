using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using CsvHelper;
using CsvHelper.Configuration;
using MapServer.Rendering.Columns;
using MapServer.Rendering.Features;
using MapServer.Sources;
using MapServer.Sources.Csv;
using MapServer.Sources.Vectors;
using static MapServer.Tests.Support.Vectors;

namespace MapServer.Tests.Sources;

/// <summary>The parsers of CSV and GeoJSON, against general ones that we did not write.</summary>
public sealed class TextTableTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void Rows_are_split_as_CsvHelper_splits_them()
    {
        string[] cells =
        [
            "",
            "a",
            " b c ",
            "Köln\u00A0",
            "5\" disk",
            "\"\"",
            "\"a,b\"",
            " \" a \" ",
            "\"a\"\"b\"\"\"",
            "\"a\nb\"",
            "\"a\r\n\r\nb\"",
            "\"a\"b",
            "\"a\" \"b\"",
        ];
        var configuration = new CsvConfiguration(CultureInfo.InvariantCulture)
        {
            BadDataFound = null,
            TrimOptions = TrimOptions.Trim,
        };
        var random = new Random(1);
        for (int trial = 0; trial < 2000; trial++)
        {
            string lineBreak = random.GetItems(["\n", "\r\n", "\r"], 1)[0];
            var lines = Enumerable.Range(0, 4).Select(_ => string.Join(',', random.GetItems(cells, random.Next(4))));
            string text = string.Join(lineBreak, lines) + lineBreak;

            List<string> expected = [];
            using var parser = new CsvParser(new StringReader(text), configuration);
            while (parser.Read())
            {
                if (!parser.Record!.All(string.IsNullOrWhiteSpace))
                    expected.Add($"{parser.RawRow}: {string.Join('|', parser.Record!.Select(cell => cell.Trim()))}");
            }

            List<string> actual = [];
            var row = new CsvRows(Encoding.UTF8.GetBytes(text), (byte)',');
            while (row.Read())
            {
                var texts = Enumerable.Range(0, row.CellCount).Select(cell => Encoding.UTF8.GetString(row[cell]));
                if (!row.IsBlankFrom(0))
                    actual.Add($"{row.Line}: {string.Join('|', texts)}");
            }
            Assert.Equal(expected, actual);
        }
    }

    [Fact]
    public void Numbers_are_rounded_as_the_runtime_rounds_them()
    {
        var random = new Random(2);
        for (int trial = 0; trial < 100_000; trial++)
        {
            string digits = random.GetString("0123456789", random.Next(1, 21));
            string text = random.GetString("-", random.Next(2)) + digits.Insert(random.Next(digits.Length + 1), ".");
            double expected = double.Parse(text, CultureInfo.InvariantCulture);
            Assert.Equal(expected, Numeral.Parse(Encoding.UTF8.GetBytes(text)).Number);
            Assert.Equal(expected, CsvNumbers.ParseCoordinate(Encoding.UTF8.GetBytes(text.Replace('.', ','))));
        }
    }

    [Theory]
    [InlineData("1.234", 1.234, 1234)]
    [InlineData("-12,345", -12345, -12.345)]
    [InlineData("0.234", 0.234, 0.234)]
    [InlineData("1234.567", 1234.567, 1234.567)]
    [InlineData("1234,567", double.NaN, 1234.567)]
    [InlineData("1.234.567", double.NaN, 1234567)]
    [InlineData("\u22121'234.5", -1234.5, -1234.5)]
    [InlineData("1e-3", 0.001, 0.001)]
    [InlineData("2024-01-02", double.NaN, double.NaN)]
    public void A_cell_is_read_by_the_decimal_mark(string cell, double withPoint, double withComma)
    {
        Assert.Equal(withPoint, CsvNumbers.Parse(Encoding.UTF8.GetBytes(cell), hasDecimalComma: false).Number);
        Assert.Equal(withComma, CsvNumbers.Parse(Encoding.UTF8.GetBytes(cell), hasDecimalComma: true).Number);
    }

    [Theory]
    [InlineData("POINT (1.5 -2e3)")]
    [InlineData("MULTIPOINT((1 2), (3 4))")]
    [InlineData("MULTILINESTRING ((1 2,3 4),(5 6,7 8,9 0))")]
    [InlineData("MULTIPOLYGON (((0 0,9 0,9 9,0 0),(5 1,8 1,8 4,5 1)),((1 5,2 5,2 6,1 5)))")]
    public void Whatever_passes_as_plain_WKT_is_read_as_NetTopologySuite_reads_it(string sound)
    {
        Assert.NotNull(ReadPlain(sound));
        var random = new Random(3);
        for (int trial = 0; trial < 2000; trial++)
        {
            int place = random.Next(sound.Length);
            string text = sound.Remove(place, random.Next(2)).Insert(place, random.GetString("(), .-1e", trial % 3));
            if (ReadPlain(text) is { } parts)
                Assert.Equal(Geometries.PartsOf(Geometries.ParseWkt(text)).Select(Describe), parts);
        }

        // Adding 0 makes minus zero plain, which is the same place.
        static string Describe((PartKind Kind, Xy[] Points) part) =>
            $"{part.Kind} {string.Join(' ', part.Points.Select(point => (point.X + 0, point.Y + 0)))}";

        static List<string>? ReadPlain(string text)
        {
            List<string> parts = [];
            PartSink sink = (kind, points) => parts.Add(Describe((kind, points.ToArray())));
            return new PlainWkt().TryRead(Encoding.UTF8.GetBytes(text), sink) ? parts : null;
        }
    }

    [Theory]
    [InlineData("a.csv")]
    [InlineData("a.geojson")]
    [InlineData("a.geojsonl")]
    public async Task Features_keep_their_values_across_many_pages(string name)
    {
        var random = new Random(4);
        var points = Enumerable.Range(0, 3000).Select(_ => new Xy(random.Next(90), random.Next(90))).ToList();
        var rows = points.Select((point, row) => $"{point.X},{point.Y},{(row % 7 == 0 ? $"é {row}" : "")},{row}");
        var features = points.Select(
            (point, row) =>
            {
                string label = row % 7 == 0 ? $"\"l\\u0061bel\": \"\\u00e9 {row}\", " : "";
                string geometry = $$"""{ "coordinates": [{{point.X}}, {{point.Y}}, 9], "type": "Point" }""";
                return $$"""{ "geometry": {{geometry}}, "properties": { "row": -1, {{label}} "row": {{row}} } }""";
            }
        );
        string text = name switch
        {
            "a.csv" => "lon,lat,label,row\n" + string.Join('\n', rows),
            "a.geojson" => $$"""{ "features": [ /* All of them. */ {{string.Join(',', features)}}, ] }""",
            _ => string.Join('\n', features),
        };

        var (source, warnings) = await OpenAsync(new() { Path = _folder.Write(name, "\uFEFF" + text) });
        Assert.Empty(warnings);
        var read = await ReadAsync(source);
        Assert.Equal(points.Count, read.Count);
        foreach (var (row, feature) in read.Index())
        {
            Assert.Equal(points[row], feature.Table!.Shapes.Boxes[feature.Index].Center);
            Assert.Equal((double)row, feature[FeatureSource.FindField(source.Fields, "row")!.Value].Boxed);
            string? label = row % 7 == 0 ? $"é {row}" : null;
            Assert.Equal(label, feature[FeatureSource.FindField(source.Fields, "label")!.Value].Boxed);
        }
    }

    [Theory]
    [InlineData("\"2024-02-29\"", "null", "Date")]
    [InlineData("\"2024-02-29\"", "\"2023-02-29\"", "Text")]
    [InlineData("\"2024-02-29\"", "\"2024-02-29T10:00\"", "Text")]
    [InlineData("\"2024-02-29 10:00:00+01\"", "\"2024-02-29T10:00:00.25-03:30\"", "DateTime")]
    [InlineData("\"10:00\"", "\"23:59:60Z\"", "Time")]
    [InlineData("\"10:00\"", "\"25:00\"", "Text")]
    [InlineData("1", "2.0", "Double")]
    [InlineData("1", "\"2\"", "Mixed")]
    [InlineData("null", "[1, { \"a\": 2 }]", "Text")]
    public async Task A_property_has_the_type_that_fits_all_its_values(string first, string second, string type)
    {
        const string Start = """{ "geometry": { "type": "Point", "coordinates": [1, 2] }, "properties": { "a": """;
        string text = Start + first + "} }\n" + Start + second + "} }";
        var (source, _) = await OpenAsync(new() { Path = _folder.Write("a.geojsonl", text) });
        Assert.Equal(type, Assert.Single(source.FieldTypes).ToString());
    }

    [Theory]
    [InlineData("in.csv")]
    [InlineData("a.geojson")]
    [InlineData("a.geojsonl")]
    [InlineData("a.gpkg")]
    [InlineData("a.shp")]
    public async Task Fields_have_the_types_that_ogrinfo_gives(string name)
    {
        string input = _folder.Write(
            "in.csv",
            """
            WKT,label,count,big,share,single,flag,day,clock,moment
            POINT (1 2),a,1,9007199254740993,1,0.5,true,2024-02-29,10:20:30,2024-02-29T10:20:30Z
            POINT (3 4),7,-2,5,2.5,1.25,false,1999-12-31,23:00:00,1999-12-31T23:00:00.5Z
            POINT (5 6),,,,,,,,,
            """
        );
        _folder.Write("in.csvt", "WKT,String,Integer,Integer64,Real,Real(Float32),Integer(Boolean),Date,Time,DateTime");
        if (_folder[name] != input)
            Outside.Run("ogr2ogr", "-oo", "KEEP_GEOM_COLUMNS=NO", "-a_srs", "EPSG:4326", _folder[name], input);

        // Without this file, ogrinfo too must find the types of a CSV file from its values.
        File.Delete(_folder["in.csvt"]);
        await AssertTypesMatchOgrinfoAsync(new() { Path = _folder[name], Crs = "EPSG:4326" });
    }

    /// <param name="ogrSource">What ogrinfo is to open, if that is not the source's path.</param>
    internal static async Task AssertTypesMatchOgrinfoAsync(SourceOptions options, params string[] ogrSource)
    {
        string[] detectTypes = ["-oo", "AUTODETECT_TYPE=YES", "-oo", "KEEP_GEOM_COLUMNS=NO"];
        string[] target = ogrSource.Length > 0 ? ogrSource : [options.Path!];
        string report = Outside.Run("ogrinfo", ["-so", "-al", .. detectTypes, .. target]);
        var expected = Regex
            .Matches(report, @"^(\w+): ([\w()]+) \([\d.]+\)", RegexOptions.Multiline)
            .Select(line => $"{line.Groups[1].Value} {TypeOfOgr(line.Groups[2].Value)}")
            .ToList();

        // A shapefile cannot have the field with a time of day.
        Assert.True(expected.Count >= 8, report);

        using var source = (await OpenAsync(options)).Source;
        Assert.Equal(expected, source.Fields.Zip(source.FieldTypes, (field, type) => $"{field} {type}"));
    }

    private static FieldType TypeOfOgr(string name) =>
        name switch
        {
            "String" => FieldType.Text,
            "Integer" or "Integer64" or "Integer(Int16)" => FieldType.Integer,
            "Integer(Boolean)" => FieldType.Boolean,
            "Real" => FieldType.Double,
            "Real(Float32)" => FieldType.Single,
            _ => Enum.Parse<FieldType>(name),
        };
}
