using MapServer.Rendering.Primitives;
using MapServer.Sources.Vectors;
using Npgsql;

namespace MapServer.Sources.PostGis;

/// <summary>Asks a database for the columns, key, extent and SRID of a table, view or query.</summary>
internal sealed class PostGisInspector
{
    private const int DefaultSrid = 4326;

    /// <summary>Rows without a key of one column are identified by a hash of their content.</summary>
    private const string RowHashSql = "left(md5(source::text), 16)";

    private readonly PostGisConnection _database;
    private readonly string _fromSql;

    /// <summary>The table's name as SQL needs it, or null for a query.</summary>
    private readonly string? _table;

    private PostGisInspector(PostGisConnection database, string fromSql, string? table)
    {
        _database = database;
        _fromSql = fromSql;
        _table = table;
    }

    public static async Task<PostGisLayer> DescribeAsync(PostGisConnection database, PostGisSettings settings)
    {
        string? table = null;
        if (settings.Table != null)
            table = await FindTableAsync(database, settings.Table);

        string fromSql = $"{table ?? AsSubquery(settings.Query!)} AS source";
        return await new PostGisInspector(database, fromSql, table).InspectAsync(settings);
    }

    /// <summary>Wraps a query in brackets. The line break ends any comment on its last line.</summary>
    private static string AsSubquery(string query) => $"({query.TrimEnd().TrimEnd(';')}\n)";

    /// <summary>Finds a table or view with a geometry, and returns its name as SQL needs it.</summary>
    private static async Task<string> FindTableAsync(PostGisConnection database, string name)
    {
        // The kinds are tables (r), views (v), materialised views (m), partitioned (p) and foreign tables (f).
        // The tables on the search path come first, so that a name without a schema means what it does in SQL.
        const string Sql = """
            SELECT DISTINCT c.oid::regclass::text, n.nspname || '.' || c.relname, c.relname::text,
                pg_table_is_visible(c.oid)
            FROM pg_class c
                JOIN pg_namespace n ON n.oid = c.relnamespace
                JOIN pg_attribute a ON a.attrelid = c.oid
                JOIN pg_type t ON t.oid = a.atttypid
            WHERE t.typname IN ('geometry', 'geography') AND c.relkind IN ('r', 'v', 'm', 'p', 'f')
            ORDER BY 4 DESC, 2
            """;
        var tables = await database.ListAsync(Sql, row => new TableName(
            Sql: row.GetString(0),
            WithSchema: row.GetString(1),
            Bare: row.GetString(2)
        ));

        var match = tables.Find(table => name == table.Sql || name == table.WithSchema || name == table.Bare);
        if (match != null)
            return match.Sql;

        string suggestion = Spelling.Suggest(name, tables.Select(table => table.Sql));
        throw new SourceException($"{database.Name} has no table or view \"{name}\" with a geometry.{suggestion}");
    }

    /// <summary>Returns the name of the geometry column that is wanted, or else of the first one.</summary>
    private static string ChooseGeometryColumn(List<TableColumn> columns, string? wanted)
    {
        var names = columns.FindAll(column => column.IsSpatial).ConvertAll(column => column.Name);
        return names.Find(name => wanted is null || name == wanted)
            ?? throw new SourceException(
                $"There is no geometry column {wanted}.{Spelling.Suggest(wanted ?? "", names)}"
            );
    }

    private static PostGisField ToField(TableColumn column) => new(column.Name, column.Type);

    private static List<TableColumn> ReadColumns(NpgsqlDataReader row)
    {
        List<TableColumn> columns = [];
        for (int i = 0; i < row.FieldCount; i++)
            columns.Add(new TableColumn(row.GetName(i), row.GetPostgresType(i).Name));
        return columns;
    }

    private async Task<PostGisLayer> InspectAsync(PostGisSettings settings)
    {
        var columns = await ListColumnsAsync();
        string geometryColumn = ChooseGeometryColumn(columns, settings.GeometryColumn);
        string geometrySql = $"{PostGisField.SqlOfColumn(geometryColumn)}::geometry";
        PostGisField[] fields = [.. columns.Where(column => column.IsField).Distinct().Select(ToField)];
        string idSql = await FindIdSqlAsync(fields, settings.IdColumn);

        var summary = await SummariseAsync(geometrySql);
        if (summary.MinSrid != summary.MaxSrid)
            throw new SourceException("The rows have different SRIDs. Use an `sql` query with ST_Transform.");
        int srid = summary.MinSrid ?? await FindDeclaredSridAsync(geometryColumn);
        var spatialReference = await FindSpatialReferenceAsync(srid);

        return new PostGisLayer
        {
            FromSql = _fromSql,
            GeometrySql = geometrySql,
            IdSql = idSql,
            Fields = fields,
            Bounds = summary.Bounds,
            Dimension = summary.MinDimension == summary.MaxDimension ? summary.MinDimension : null,
            Srid = srid,
            SpatialReference = spatialReference,
        };
    }

    private async Task<List<TableColumn>> ListColumnsAsync()
    {
        // The join gives one row of nulls, which has the source's columns without reading any of its rows.
        string sql = $"SELECT source.* FROM (SELECT 1) AS one LEFT JOIN {_fromSql} ON false";
        var rows = await _database.ListAsync(sql, ReadColumns);
        return rows[0];
    }

    /// <summary>Finds what identifies a row: the configured column, or else the primary key, or else a hash.</summary>
    private async Task<string> FindIdSqlAsync(PostGisField[] fields, string? idColumn)
    {
        string[] fieldNames = Array.ConvertAll(fields, field => field.Name);
        if (FeatureIds.FindField(fieldNames, idColumn) is { } idField)
            return PostGisField.SqlOfColumn(fieldNames[idField]);
        if (_table is null)
            return RowHashSql;

        const string Sql = """
            SELECT a.attname::text
            FROM pg_index i JOIN pg_attribute a ON a.attrelid = i.indrelid AND a.attnum = ANY (i.indkey)
            WHERE i.indrelid = $1::regclass AND i.indisprimary
            """;
        var keyColumns = await _database.ListAsync(Sql, row => row.GetString(0), _table);
        return keyColumns.Count == 1 ? PostGisField.SqlOfColumn(keyColumns[0]) : RowHashSql;
    }

    /// <summary>Finds the geometries' extent, dimensions and SRIDs. Without any, the extent is the empty box.</summary>
    private async Task<Summary> SummariseAsync(string geometrySql)
    {
        string sql = $"""
            SELECT coalesce(ST_XMin(box), 'Infinity'), coalesce(ST_YMin(box), 'Infinity'),
                coalesce(ST_XMax(box), '-Infinity'), coalesce(ST_YMax(box), '-Infinity'),
                min_dimension, max_dimension, min_srid, max_srid
            FROM (
                SELECT ST_Extent({geometrySql}) AS box,
                    min(ST_Dimension({geometrySql})) AS min_dimension,
                    max(ST_Dimension({geometrySql})) AS max_dimension,
                    min(ST_SRID({geometrySql})) AS min_srid,
                    max(ST_SRID({geometrySql})) AS max_srid
                FROM {_fromSql}
            ) AS summary
            """;
        var rows = await _database.ListAsync(sql, row => new Summary(
            Bounds: new Box(row.GetDouble(0), row.GetDouble(1), row.GetDouble(2), row.GetDouble(3)),
            MinDimension: row.GetValue(4) as int?,
            MaxDimension: row.GetValue(5) as int?,
            MinSrid: row.GetValue(6) as int?,
            MaxSrid: row.GetValue(7) as int?
        ));
        return rows[0];
    }

    /// <summary>Finds the SRID of a source that has no geometries yet, from the declared type of its column.</summary>
    private async Task<int> FindDeclaredSridAsync(string geometryColumn)
    {
        if (_table is null)
            return DefaultSrid;

        const string Sql = """
            SELECT postgis_typmod_srid(atttypmod) FROM pg_attribute WHERE attrelid = $1::regclass AND attname = $2
            """;
        var srids = await _database.ListAsync(Sql, row => row.GetInt32(0), _table, geometryColumn);
        return srids.FirstOrDefault(DefaultSrid);
    }

    private async Task<SpatialReference?> FindSpatialReferenceAsync(int srid)
    {
        const string Sql = """
            SELECT coalesce(auth_name || ':' || auth_srid, ''), coalesce(nullif(srtext, ''), proj4text, '')
            FROM spatial_ref_sys WHERE srid = $1
            """;
        var rows = await _database.ListAsync(
            Sql,
            row => new SpatialReference(Code: row.GetString(0), Definition: row.GetString(1)),
            srid
        );
        return rows.Count == 1 ? rows[0] : null;
    }

    /// <summary>The three spellings by which the <c>table</c> setting may name a table.</summary>
    private sealed record TableName(string Sql, string WithSchema, string Bare);

    private sealed record TableColumn(string Name, string Type)
    {
        public bool IsSpatial => Type is "geometry" or "geography";

        public bool IsField => !IsSpatial && Type is not ("bytea" or "raster");
    }

    /// <summary>The extent of the geometries, and their ranges of dimension and SRID (null without any).</summary>
    private sealed record Summary(Box Bounds, int? MinDimension, int? MaxDimension, int? MinSrid, int? MaxSrid);
}
