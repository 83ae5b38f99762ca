using MapServer.Rendering.Caching;
using MapServer.Rendering.Features;
using MapServer.Sources.Files;
using MapServer.Sources.Vectors;
using Npgsql;
using static MapServer.Sources.Files.SqliteFile;

namespace MapServer.Sources.PostGis;

/// <summary>A table, view or query that is asked for each view's box. The box is all that SQL ever gets from a request.</summary>
internal sealed class PostGisSource : FeatureSource
{
    private const int MostRows = 1_000_000,
        MostValues = 100_000;
    private readonly PostGisConnection _database;
    private readonly string _from;
    private List<(string Name, string Sql)> _fields = [];
    private string _geometry = "",
        _id = "",
        _fingerprint = "";
    private Crs _crs = Crs.Wgs84;
    private Box _bounds;
    private int _system;
    private int? _dimension;

    private PostGisSource(PostGisConnection database, string from) => (_database, _from) = (database, from);

    public override Crs Crs => _crs;

    public override Box Bounds => _bounds;

    public override string Fingerprint => _fingerprint;

    internal override IReadOnlyList<string> Fields => [.. _fields.Select(column => column.Name)];

    internal override int? GeometryDimension => _dimension;

    internal override bool IsVolatile => true;

    internal override bool IsRemote => true;

    /// <summary>Rows may be added anywhere.</summary>
    internal override (Box Bounds, GeoExtent Extent) SearchArea =>
        (
            _bounds.Union(Crs.WorldWidth is { } world ? new(-world / 2, 0, world / 2, 0) : _bounds),
            Extent.Union(Crs.AreaOfUse.Inflate(10, 10))
        );

    public static async Task<DataSource> OpenAsync(SourceOptions options, SourceContext context)
    {
        var database = new PostGisConnection(
            options.Url
                ?? throw new SourceException(
                    "A PostGIS source needs a `url`, such as postgresql://user:password@host/database."
                )
        );
        if (options.Table is null == options.Sql is null)
            throw new SourceException("A PostGIS source needs either a `table` or an `sql` query.");
        string? table = options.Table is null ? null : await FindTableAsync(database, options.Table);
        var source = new PostGisSource(
            database,
            table is null ? $"({options.Sql!.TrimEnd().TrimEnd(';')}\n) AS source" : $"{table} AS source"
        );
        await source.DescribeAsync(table, options, context);
        return source;
    }

    internal override async ValueTask<IReadOnlyList<FeaturePage>> FindAsync(
        Box[] boxes,
        bool withValues,
        CancellationToken cancellation
    )
    {
        boxes = Array.FindAll(boxes, box => !box.IsEmpty);
        if (boxes.Length == 0)
            return [];
        string near = string.Join(
            " OR ",
            boxes.Select(
                (_, i) =>
                    $"{_geometry} && ST_MakeEnvelope(${4 * i + 1}, ${4 * i + 2}, ${4 * i + 3}, ${4 * i + 4}, {_system})"
            )
        );
        string columns = withValues ? string.Concat(_fields.Select(column => ", " + column.Sql)) : "";
        var (shapes, ids, rows, check, broken) = (
            new ShapesBuilder(),
            new List<string?>(),
            new List<Value[]>(),
            new GeometryCheck(),
            new FeatureIndex()
        );
        await _database.EachAsync(
            $"SELECT ({_id})::text, ST_AsBinary({_geometry}){columns} FROM {_from} WHERE {near} ORDER BY {_id} LIMIT {MostRows + 1}",
            boxes.SelectMany(box => (object[])[box.MinX, box.MinY, box.MaxX, box.MaxY]),
            row =>
            {
                if (ids.Count == MostRows)
                {
                    throw new ViewLimitException(
                        $"This view holds more than {MostRows:N0} rows of one layer. Zoom in, or give the layer a `maxScale`."
                    );
                }

                if (!check.TryAdd(broken, 0, () => "", sink => Wkb.Read(row.GetFieldValue<byte[]>(1), sink), shapes))
                    return;
                ids.Add(row.GetValue(0) as string);
                rows.Add(withValues ? [.. _fields.Select((_, i) => ValueOf(row, i + 2))] : []);
            },
            cancellation
        );
        SkippedFeatures += broken.Skipped;
        var table = new FeatureTable(shapes.Build(), [.. ids.Select((_, i) => (long)i)], [.. ids], [.. rows]);
        return [new(table.Shapes.Bounds, _ => table) { IsInMemory = true, IsTransient = true }];
    }

    internal override IEnumerable<Value> ValuesOf(int field) =>
        _database
            .ListAsync($"SELECT DISTINCT {_fields[field].Sql} FROM {_from} LIMIT {MostValues + 1}", row =>
                ValueOf(row, 0)
            )
            .GetAwaiter()
            .GetResult()
            is { Count: <= MostValues } values
            ? values
            : throw new SourceException($"A dimension from PostGIS is limited to {MostValues:N0} different values.");

    private static Value ValueOf(NpgsqlDataReader row, int column) =>
        row.GetValue(column) switch
        {
            long whole => (Value)whole,
            double number => number,
            bool truth => truth,
            string text => text,
            _ => default(Value),
        };

    /// <summary>Gives the name as SQL needs it.</summary>
    private static async Task<string> FindTableAsync(PostGisConnection database, string name)
    {
        var tables = await database.ListAsync(
            """
            SELECT DISTINCT c.oid::regclass::text, n.nspname || '.' || c.relname, c.relname::text, pg_table_is_visible(c.oid)
            FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace JOIN pg_attribute a ON a.attrelid = c.oid JOIN pg_type t ON t.oid = a.atttypid
            WHERE t.typname IN ('geometry', 'geography') AND c.relkind IN ('r', 'v', 'm', 'p', 'f') ORDER BY 4 DESC, 2
            """,
            row => (Sql: row.GetString(0), Full: row.GetString(1), Bare: row.GetString(2))
        );
        return tables.Find(table => name == table.Sql || name == table.Full || name == table.Bare).Sql
            ?? throw new SourceException(
                $"{database.Name} has no table or view \"{name}\" with a geometry.{Spelling.Suggest(name, tables.Select(table => table.Sql))}"
            );
    }

    private async Task DescribeAsync(string? table, SourceOptions options, SourceContext context)
    {
        var columns = (
            await _database.ListAsync($"SELECT source.* FROM (SELECT 1) AS one LEFT JOIN {_from} ON false", row =>
                Enumerable
                    .Range(0, row.FieldCount)
                    .Select(i => (Name: row.GetName(i), Type: row.GetPostgresType(i).Name))
                    .ToList()
            )
        )[0];
        var shaped = columns.FindAll(column => column.Type is "geometry" or "geography");
        var geometry = shaped.Find(column => options.Geometry is null || column.Name == options.Geometry);
        if (geometry.Name is null)
        {
            throw new SourceException(
                $"There is no geometry column {options.Geometry}.{Spelling.Suggest(options.Geometry ?? "", shaped.Select(column => column.Name))}"
            );
        }

        _geometry = $"source.{Quote(geometry.Name)}::geometry";

        // The database writes every other type, times in ISO 8601, as it would in JSON.
        _fields =
        [
            .. columns
                .Except(shaped)
                .Where(column => column.Type is not ("bytea" or "raster"))
                .Select(column =>
                    (
                        column.Name,
                        column.Type switch
                        {
                            "smallint" or "integer" or "bigint" => $"source.{Quote(column.Name)}::bigint",
                            "real" or "double precision" or "numeric" => $"source.{Quote(column.Name)}::text::float8",
                            "boolean" => $"source.{Quote(column.Name)}",
                            _ => $"to_json(source.{Quote(column.Name)}) #>> '{{}}'",
                        }
                    )
                ),
        ];

        var keys =
            TableBuilder.FindIdField(Fields, options) is { } field ? [Fields[field]]
            : table is null ? []
            : await _database.ListAsync(
                "SELECT a.attname::text FROM pg_index i JOIN pg_attribute a ON a.attrelid = i.indrelid AND a.attnum = ANY (i.indkey) WHERE i.indrelid = $1::regclass AND i.indisprimary",
                row => row.GetString(0),
                table
            );
        _id = keys is [var key] ? $"source.{Quote(key)}" : "left(md5(source::text), 16)";

        var summary = (
            await _database.ListAsync(
                $"""
                SELECT coalesce(ST_XMin(box), 'Infinity'), coalesce(ST_YMin(box), 'Infinity'), coalesce(ST_XMax(box), '-Infinity'), coalesce(ST_YMax(box), '-Infinity'), least, most, first, last
                FROM (SELECT ST_Extent({_geometry}) AS box, min(ST_Dimension({_geometry})) AS least, max(ST_Dimension({_geometry})) AS most,
                    min(ST_SRID({_geometry})) AS first, max(ST_SRID({_geometry})) AS last FROM {_from}) AS summary
                """,
                row =>
                    (
                        Box: new Box(row.GetDouble(0), row.GetDouble(1), row.GetDouble(2), row.GetDouble(3)),
                        Ends: Enumerable.Range(4, 4).Select(i => row.GetValue(i) as int?).ToArray()
                    )
            )
        )[0];
        if (summary.Ends[2] != summary.Ends[3])
            throw new SourceException("The rows have different SRIDs. Use an `sql` query with ST_Transform.");
        _system = summary.Ends[2]
            ?? (
                table is null
                    ? []
                    : await _database.ListAsync(
                        "SELECT postgis_typmod_srid(atttypmod) FROM pg_attribute WHERE attrelid = $1::regclass AND attname = $2",
                        row => row.GetInt32(0),
                        table,
                        geometry.Name
                    )
            ).FirstOrDefault(4326);
        (_bounds, _dimension) = (summary.Box, summary.Ends[0] == summary.Ends[1] ? summary.Ends[0] : null);

        var systems = await _database.ListAsync(
            "SELECT coalesce(auth_name || ':' || auth_srid, ''), coalesce(nullif(srtext, ''), proj4text, '') FROM spatial_ref_sys WHERE srid = $1",
            row => (row.GetString(0), row.GetString(1)),
            _system
        );
        _crs = Georeference.Settle(
            Georeference.ReadCrs(options, context, () =>
                systems is [var (code, wkt)] ? context.Catalog.Parse(context.Catalog.Has(code) ? code : wkt) : null
            ),
            _bounds,
            context
        );
        _fingerprint = Fingerprints.Of(_database.Name, _from, _geometry, _id, _crs.Key);
    }
}
