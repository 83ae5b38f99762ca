using System.Text.Json;
using MapServer.Rendering.Columns;
using MapServer.Rendering.Expressions;
using MapServer.Rendering.Features;
using MapServer.Rendering.Loading;
using MapServer.Rendering.Views;
using static MapServer.Tests.Support.Vectors;

namespace MapServer.Tests.Sources;

/// <summary>Filters that a real database applies, against this server's own evaluation of all rows.</summary>
public sealed class PostGisFilterTests(PostGisFilterTests.Database database)
    : IClassFixture<PostGisFilterTests.Database>
{
    private const int RowCount = 120;

    private static readonly string[] Texts =
    [
        "",
        "a",
        "A",
        "ab",
        "a ",
        "a_b",
        "a%",
        "a\\",
        "B",
        "b",
        "é",
        "É",
        "İ",
        "\u212A",
        "k",
        "😀",
        "\uFFFD",
        "1",
        "1.0",
        " 2",
        "10",
        "true",
        "it's",
        "2020-01-01",
        "a\nb",
    ];

    private static readonly string[] Integers = ["0", "1", "2", "-1", "10", "32767"];
    private static readonly string[] HugeIntegers = ["9007199254740992", "9007199254740993", "-9007199254740995"];
    private static readonly string[] Fractions = ["0.1", "0.3", "1.5", "-0", "16777217", "33554450", "1e30"];
    private static readonly string[] NotFinite = ["NaN", "Infinity", "-Infinity"];
    private static readonly string[] Days = ["2020-01-01", "2020-01-02", "1969-12-31", "0001-01-01", "9999-12-31"];
    private static readonly string[] Instants =
    [
        .. Days,
        "2020-01-01T00:00:00.0004",
        "2019-12-31T23:59:59.9996",
        "2020-01-01T12:00:00+01:00",
    ];
    private static readonly string[] OddTimes = ["infinity", "-infinity", "0044-03-15 BC", "12020-01-01"];

    private static readonly TestColumn[] Columns =
    [
        new("i2", "smallint", Integers),
        new("i4", "integer", Integers),
        new("i8", "bigint", [.. Integers, .. HugeIntegers]),
        new("f4", "real", [.. Integers, .. Fractions, .. NotFinite]),
        new("f8", "float8", [.. Integers, .. Fractions, .. NotFinite]),
        new("exact", "numeric", [.. Fractions, .. HugeIntegers, "0.10000000000000000001", "NaN"]),
        new("flag", "boolean", ["true", "false"]),
        new("words", "text", Texts),
        new("short", "varchar(20)", Texts),
        new("padded", "char(3)", ["a", "ab", "abc", "", "1"]),
        new("english", "text COLLATE \"en-x-icu\"", Texts),
        new("caseless", "text COLLATE caseless", Texts),
        new("mood", "mood", ["b", "a", "B"]),
        new("counted", "positive", ["1", "2", "10"]),
        new("day", "date", [.. Days, .. OddTimes]),
        new("local", "timestamp", [.. Instants, .. OddTimes]),
        new("zoned", "timestamptz", [.. Instants, .. OddTimes]),
        new("clock", "time", ["12:00:00", "00:00:00.5"]),
        new("key", "uuid", ["a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11"]),
        new("document", "jsonb", ["null", "1", "\"a\"", "[1]"]),
        new("list", "integer[]", ["{1}", "{}"]),
    ];

    [Fact]
    public async Task The_database_never_leaves_out_a_row_that_a_filter_accepts()
    {
        const int FilterCount = 2500;
        var source = await database.OpenAsync();
        var allRows = await ReadAsync(source);
        var random = new Random(1);
        int narrowedCount = 0;
        for (int i = 0; i < FilterCount; i++)
        {
            var filter = RandomFilter(random, depth: i % 3);
            var sent = await FetchAsync(source, filter);
            var accepts = Compiler.Bind(filter, source);
            var expected = allRows.Where(row => accepts.Accepts(row)).Select(row => row.Id);
            var actual = sent.Where(row => accepts.Accepts(row)).Select(row => row.Id);
            Assert.True(expected.SequenceEqual(actual), filter.Text);
            if (sent.Count < RowCount)
                narrowedCount++;
        }
        Assert.InRange(narrowedCount, FilterCount / 2, FilterCount);
    }

    [Theory]
    [InlineData("words = 'it''s'")]
    [InlineData("NOT (caseless = 'a' OR i4 > 1)")]
    [InlineData("english < 'a' AND NOT flag")]
    [InlineData("short LIKE 'a%' OR mood IN ('a', 'B')")]
    [InlineData("padded = 'a  '")]
    [InlineData("mood ILIKE 'b'")]
    [InlineData("f4 = 0.1 OR exact = '0.1' OR f8 IS NULL")]
    [InlineData("i8 NOT IN (1, 2, NULL)")]
    [InlineData("1.5 > i2 AND counted BETWEEN 2 AND scale() * 10")]
    [InlineData("day = DATE('2020-01-02')")]
    [InlineData("number(time(zoned)) BETWEEN 1577836800 AND 1577900000")]
    public async Task Only_the_accepted_rows_travel(string text)
    {
        var source = await database.OpenAsync();
        var filter = Expression.Parse(text);
        var accepts = Compiler.Bind(filter, source);
        int acceptedCount = (await ReadAsync(source)).Count(row => accepts.Accepts(row));

        Assert.InRange(acceptedCount, 1, RowCount - 1);
        Assert.Equal(acceptedCount, (await FetchAsync(source, filter)).Count);
    }

    [Fact]
    public async Task Long_lists_and_long_chains_of_tests_are_answered()
    {
        var source = await database.OpenAsync();
        var list = Expression.Parse($"id IN ({string.Join(',', Enumerable.Range(RowCount - 4, 10_000))})");
        Assert.Equal(5, (await FetchAsync(source, list)).Count);

        var chain = Expression.Parse(string.Join(" AND ", Enumerable.Range(1, 4000).Select(id => $"id <> {id * 2}")));
        Assert.Equal(RowCount / 2, (await FetchAsync(source, chain)).Count);
    }

    [Fact]
    public async Task Values_and_order_are_those_of_the_database()
    {
        var source = await database.OpenAsync();
        var rows = await ReadAsync(source);
        Assert.Equal(Enumerable.Range(1, RowCount).Select(id => $"{id}"), rows.Select(row => row.Id));

        string json = (await database.Cluster).Sql(
            "SET timezone = 'UTC'; SELECT json_agg(t ORDER BY id) FROM things t"
        );
        using var expectedRows = JsonDocument.Parse(json);
        foreach (var (row, expectedRow) in rows.Zip(expectedRows.RootElement.EnumerateArray()))
        {
            foreach (var (field, name) in source.Fields.Index())
            {
                var expected = expectedRow.GetProperty(name);
                bool isNull = expected.ValueKind == JsonValueKind.Null;
                var expectedValue = isNull ? Value.Null : ParseValue(expected.ToString(), source.FieldTypes[field]);
                Assert.Equal(expectedValue.Boxed, row[field].Boxed);
            }
        }
    }

    [Fact]
    public async Task A_filter_on_a_cast_that_the_query_guards_still_works()
    {
        const string Sql =
            "SELECT id, geom, words::int AS n FROM things WHERE words ~ '^[0-9]+$' AND ST_Area(geom) > 0";
        var (source, _) = await OpenAsync((await database.Cluster).Options with { Sql = Sql, Id = "id" });
        var sent = await FetchAsync(source, Expression.Parse("n = 10"));
        Assert.Contains(sent, row => row[1].Number == 10);
    }

    [Fact]
    public async Task A_view_fetches_what_its_rules_and_selection_draw_and_explains_an_empty_layer()
    {
        var source = await database.OpenAsync();
        var style = Rules(
            "{ filter: id <= 10, fill: red }, { filter: id > 115, fill: blue }, { minScale: 1e9, fill: red }"
        );
        var layer = new ViewLayer("test", Painter.For(source, style, Picture.Context));
        var view = Plain(width: RowCount + 1, height: 1);
        Assert.Equal(15, (await Picture.DrawAsync(view, layer)).Ink, tolerance: 0.1);

        var selected = await Picture.DrawAsync(view, layer with { Selection = new HashSet<string> { "50" } });
        Assert.NotEqual(Color.Transparent, selected[50, 0]);

        var report = await ExplainAsync("id > 5");
        Assert.Equal((10, 10), (report.FeaturesRead, report.FeaturesDrawn));
        Assert.StartsWith("No rule matches", (await ExplainAsync("id = 50")).EmptyReason);
        Assert.StartsWith("The request's filter", (await ExplainAsync("id = 500")).EmptyReason);

        async Task<LayerReport> ExplainAsync(string filter)
        {
            var explained = layer with { Filter = Expression.Parse(filter), Report = new LayerReport() };
            await Picture.DrawAsync(view, explained);
            return explained.Report;
        }
    }

    private static Value ParseValue(string text, FieldType type) =>
        type switch
        {
            FieldType.Integer => (Value)long.Parse(text, provider: null),
            FieldType.Single or FieldType.Double => Value.ParseNumber(text),
            FieldType.Boolean => bool.Parse(text),
            _ => text,
        };

    private static async Task<List<Feature>> FetchAsync(FeatureSource source, Expression filter)
    {
        var condition = new ConditionFinder(source, scale: 1).Of(filter);
        var needs = Compiler.NeedsOf(filter, source) with { Ids = true, Condition = condition };
        var pages = await source.FindAsync([source.Bounds], needs, default);
        var tables = pages.Select(page => page.Read(needs));
        return [.. tables.SelectMany(table => table.Numbers.Select((_, index) => new Feature(table, index, Scale: 1)))];
    }

    private static T Pick<T>(Random random, params T[] choices) => choices[random.Next(choices.Length)];

    private static Expression RandomFilter(Random random, int depth)
    {
        var filter =
            depth == 0
                ? RandomTest(random)
                : Expression.Call(
                    Pick(random, "and", "or"),
                    RandomFilter(random, depth - 1),
                    RandomFilter(random, depth - 1)
                );
        return random.Next(3) == 0 ? Expression.Call("not", filter) : filter;
    }

    private static Expression RandomTest(Random random)
    {
        var column = Pick(random, Columns);
        var operand = Expression.Field(column.Name);
        if (random.Next(3) == 0)
        {
            bool holdsTimes = column.Values.Contains("infinity");
            operand = Expression.Call(holdsTimes ? "time" : Pick(random, "lower", "lower", "number", "time"), operand);
        }

        string comparison = Pick(random, "=", "<>", "<", "<=", ">", ">=");
        string pattern = Pick(
            random,
            "a%",
            "_",
            "__",
            "%b",
            "a\\_b",
            "a\\",
            "a\\\\",
            "%",
            "1%",
            "k",
            "é",
            "%\0",
            "2020-%"
        );
        return random.Next(10) switch
        {
            0 => Pick(random, operand, Expression.Call("isnull", operand)),
            1 => Expression.Call("between", operand, Constant(), Constant()),
            2 or 3 => Expression.Call("in", operand, Constant(), Constant()),
            4 => Expression.Call("like", operand, Expression.Constant(pattern)),
            5 => Expression.Call(comparison, Constant(), operand),
            _ => Expression.Call(comparison, operand, Constant()),
        };

        Expression Constant() => Expression.Constant(RandomConstant(random, column));
    }

    private static Value RandomConstant(Random random, TestColumn column)
    {
        if (random.Next(8) == 0)
            return Pick<Value>(random, Value.Null, true, false, "a\0", "\uD83D", "\uFFFF", "1e999", "a  ", 1e300, 0.5);

        var from = random.Next(5) == 0 ? Pick(random, Columns) : column;
        string text = Pick(random, from.Values);
        double number = Value.ParseNumber(text);
        return double.IsFinite(number) && random.Next(2) == 0 ? (Value)number : text;
    }

    /// <summary>
    /// One cluster for all tests of the class. It starts within the first, so that a skip is reported.
    /// </summary>
    public sealed class Database : IDisposable
    {
        private readonly Lazy<Task<PostGisCluster>> _cluster = new(CreateAsync);
        private FeatureSource? _source;

        internal Task<PostGisCluster> Cluster => _cluster.Value;

        public void Dispose()
        {
            if (_cluster.IsValueCreated && Cluster.IsCompletedSuccessfully)
                Cluster.Result.Dispose();
        }

        internal async Task<FeatureSource> OpenAsync()
        {
            var options = (await Cluster).Options with { Table = "things" };
            _source ??= (await Vectors.OpenAsync(options)).Source;
            return _source;
        }

        /// <summary>
        /// Each row is a square of one metre, as far east as its id says. They are stored out of order.
        /// </summary>
        private static async Task<PostGisCluster> CreateAsync()
        {
            var random = new Random(2);
            int[] ids = [.. Enumerable.Range(1, RowCount)];
            random.Shuffle(ids);

            var cluster = await PostGisCluster.StartAsync();
            cluster.Sql(
                $"""
                CREATE TYPE mood AS ENUM ('b', 'a', 'B');
                CREATE DOMAIN positive AS integer CHECK (VALUE > 0);
                CREATE COLLATION caseless (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
                CREATE TABLE things (id integer PRIMARY KEY, geom geometry,
                    {string.Join(", ", Columns.Select(column => $"\"{column.Name}\" {column.Type}"))});
                INSERT INTO things VALUES {string.Join(", ", ids.Select(RowSql))}
                """
            );
            return cluster;

            string RowSql(int id) =>
                $"({id}, ST_MakeEnvelope({id}, -1, {id + 1}, 0, 3857), {string.Join(", ", Columns.Select(ValueSql))})";

            string ValueSql(TestColumn column) => random.Next(8) == 0 ? "NULL" : $"$${Pick(random, column.Values)}$$";
        }
    }

    private sealed record TestColumn(string Name, string Type, string[] Values);
}
