using System.Globalization;
using MapServer.Rendering.Columns;
using MapServer.Rendering.Features;
using MapServer.Sources.Files;
using MapServer.Sources.Vectors;
using Microsoft.Data.Sqlite;
using SQLitePCL;

namespace MapServer.Sources.GeoPackage;

/// <summary>
/// Reads a GeoPackage's table or view of features. A feature's number is its key. Without a key, rows cannot be fetched
/// again, so they are all held in memory and numbered from 0.
/// </summary>
internal sealed class GeoPackageFeatures
{
    // Every query for features selects the key, then the geometry, and then any fields.
    private const int KeyOrdinal = 0;
    private const int GeometryOrdinal = 1;
    private const int FirstFieldOrdinal = 2;

    private const int MaxSingleChars = 32;
    private const long MaxHeldBytes = 1 << 30;

    private readonly SqliteFile _file;
    private readonly string _quotedTable;
    private readonly string? _quotedKey;
    private readonly string _quotedGeometry;
    private readonly long _srsId;
    private readonly List<TableColumn> _fields;
    private readonly int? _idField;

    public GeoPackageFeatures(SqliteFile file, string table, string? idSetting)
    {
        var geometry = FindGeometryColumn(file, table);
        var columns = ListColumns(file, table);
        if (columns.Count == 0)
            throw new SourceException($"The table \"{table}\" is listed, but does not exist.");

        var key = FindKey(file, table, columns);
        _file = file;
        _quotedTable = SqlNames.Quote(table);
        _quotedKey = key is null ? null : SqlNames.Quote(key.Name);
        _quotedGeometry = SqlNames.Quote(geometry.Name);
        _srsId = geometry.SrsId;
        _fields = columns.FindAll(column =>
            column != key
            && !column.Name.Equals(geometry.Name, StringComparison.OrdinalIgnoreCase)
            && !column.Type.StartsWith("BLOB", StringComparison.Ordinal)
        );
        _idField = FeatureIds.FindField(FieldNames, idSetting);
    }

    private string[] FieldNames => [.. _fields.Select(column => column.Name)];

    public PagedSource BuildSource(LazyFingerprint fingerprint, SourceOptions options, SourceContext context) =>
        _quotedKey is null ? HoldRows(fingerprint, options, context) : IndexRows(fingerprint, options, context);

    /// <summary>Indexes all the geometries, and makes a source that reads pages of features on demand.</summary>
    private PagedSource IndexRows(LazyFingerprint fingerprint, SourceOptions options, SourceContext context)
    {
        var index = new FeatureIndex();
        var check = new GeometryCheck(index);

        // The two delegates share the current row, so that they need not be made anew for each feature.
        SqliteDataReader? currentRow = null;
        long number = 0;
        Func<string> nameFeature = () => $"feature {number}";
        Action<PartSink> readGeometry = sink => ReadGeometry(currentRow!, sink);
        _file.ForEachRow($"SELECT {_quotedKey}, {_quotedGeometry} FROM {_quotedTable}", row =>
        {
            currentRow = row;
            number = row.GetInt64(KeyOrdinal);
            check.TryAdd(number, nameFeature, readGeometry);
        });

        return index.Build(
            FieldNames,
            _fields.ConvertAll(TypeOf),
            () => GeoPackageFile.FindCrs(_file, _srsId, context.Catalog),
            fingerprint,
            options,
            context,
            CreatePage,
            ownedFile: _file
        );
    }

    /// <summary>Reads all the rows in one pass, and makes a source of pages in memory.</summary>
    private PagedSource HoldRows(LazyFingerprint fingerprint, SourceOptions options, SourceContext context)
    {
        var table = new TableBuilder();
        List<byte[]?> geometries = [];
        var builders = _fields.ConvertAll(_ => new ColumnBuilder());
        long heldBytes = 0;
        string fieldList = string.Concat(_fields.Select(field => ", " + SqlNames.Quote(field.Name)));
        _file.ForEachRow($"SELECT NULL, {_quotedGeometry}{fieldList} FROM {_quotedTable}", row =>
        {
            int number = geometries.Count;
            table.TryAdd(number, start: number, () => $"feature {number}", sink => ReadGeometry(row, sink));
            geometries.Add(row.GetValue(GeometryOrdinal) as byte[]);
            for (int field = 0; field < _fields.Count; field++)
                AddValue(builders[field], row, FirstFieldOrdinal + field, _fields[field]);

            heldBytes += (geometries[number]?.Length ?? 0) + sizeof(long) * row.FieldCount;
            if (heldBytes > MaxHeldBytes)
                throw TooLargeWithoutKey();
        });

        var columns = builders.ConvertAll(builder => builder.Build());
        return table.Build(
            FieldNames,
            _fields.ConvertAll(TypeOf),
            FillPage,
            () => GeoPackageFile.FindCrs(_file, _srsId, context.Catalog),
            fingerprint,
            options,
            context,
            ownedFile: _file
        );

        void FillPage(int[] rows, PageBuilder page)
        {
            foreach (int row in rows)
            {
                GeoPackageGeometry.Read(geometries[row], page.AddPart);
                for (int field = 0; field < columns.Count; field++)
                    page.ColumnOf(field).Add(columns[field][row]);
                page.EndFeature();
            }
        }
    }

    private static SourceException TooLargeWithoutKey() =>
        new(
            $"A table or view without a key is held in memory, and is limited to {MaxHeldBytes >> 20} MB. "
                + "Give it a first column that has a different integer in each row."
        );

    /// <summary>Finds the column that has a different integer in each row. Null if there is none.</summary>
    private static TableColumn? FindKey(SqliteFile file, string table, List<TableColumn> columns)
    {
        var primaryKey = columns.FindAll(column => column.IsKey);
        if (primaryKey is [{ Type: "INTEGER" } rowId])
            return rowId;

        // A view has no primary key, so the standard lets its first column stand for one. Nothing enforces that.
        var candidate = primaryKey.FirstOrDefault() ?? columns[0];
        string name = SqlNames.Quote(candidate.Name);
        string sql = $"""
            SELECT count(*) > 0 AND count(*) = count(DISTINCT CASE WHEN typeof({name}) = 'integer' THEN {name} END)
            FROM {SqlNames.Quote(table)}
            """;
        bool isKey = file.List(sql, row => row.GetBoolean(0))[0];
        return isKey ? candidate : null;
    }

    private static (string Name, long SrsId) FindGeometryColumn(SqliteFile file, string table)
    {
        const string Sql = "SELECT column_name, srs_id FROM gpkg_geometry_columns WHERE table_name = $1";
        var columns = file.List(Sql, row => (row.GetString(0), row.GetInt64(1)), table);
        if (columns.Count != 1)
            throw new SourceException($"The table \"{table}\" has no geometry column.");
        return columns[0];
    }

    private static List<TableColumn> ListColumns(SqliteFile file, string table) =>
        file.List(
            "SELECT name, upper(type), pk FROM pragma_table_info($1)",
            row => new TableColumn(Name: row.GetString(0), Type: row.GetString(1), IsKey: row.GetBoolean(2)),
            table
        );

    /// <summary>Parses the geometry where SQLite holds it, since the data reader would copy it to an array.</summary>
    private static void ReadGeometry(SqliteDataReader row, PartSink sink)
    {
        int storedType = raw.sqlite3_column_type(row.Handle, GeometryOrdinal);
        if (storedType == raw.SQLITE_NULL)
            return;

        var blob = storedType == raw.SQLITE_BLOB ? raw.sqlite3_column_blob(row.Handle, GeometryOrdinal) : [];
        GeoPackageGeometry.Read(blob, sink);
    }

    /// <summary>
    /// Maps the types that the standard names. Any other declared type leaves SQLite free to store any value.
    /// </summary>
    private static FieldType TypeOf(TableColumn column) =>
        column.Type.Split('(')[0].Trim() switch
        {
            "TEXT" or "VARCHAR" or "CHAR" => FieldType.Text,
            "TINYINT" or "SMALLINT" or "MEDIUMINT" or "INT" or "INTEGER" or "BIGINT" => FieldType.Integer,
            "FLOAT" => FieldType.Single,
            "DOUBLE" or "REAL" => FieldType.Double,
            "DATE" => FieldType.Date,
            "DATETIME" => FieldType.DateTime,
            "BOOLEAN" => FieldType.Boolean,
            _ => FieldType.Mixed,
        };

    private static void AddValue(ColumnBuilder builder, SqliteDataReader row, int ordinal, TableColumn column)
    {
        var statement = row.Handle;
        switch (raw.sqlite3_column_type(statement, ordinal))
        {
            case raw.SQLITE_INTEGER when column.Type == "BOOLEAN":
                builder.Add(raw.sqlite3_column_int64(statement, ordinal) != 0);
                break;
            case raw.SQLITE_INTEGER:
                builder.AddInteger(raw.sqlite3_column_int64(statement, ordinal));
                break;
            case raw.SQLITE_FLOAT when column.Type == "FLOAT":
                builder.AddNumber(WithDigitsOfSingle(raw.sqlite3_column_double(statement, ordinal)));
                break;
            case raw.SQLITE_FLOAT:
                builder.AddNumber(raw.sqlite3_column_double(statement, ordinal));
                break;
            case raw.SQLITE_TEXT:
                // Asking for the length converts the text to UTF-8, if the database holds UTF-16.
                int utf8Length = raw.sqlite3_column_bytes(statement, ordinal);
                builder.AddText(raw.sqlite3_column_blob(statement, ordinal)[..utf8Length]);
                break;
            default:
                builder.AddNull();
                break;
        }
    }

    /// <summary>
    /// SQLite stores a single-precision 24.6 as 24.600000381469727. This gives the shortest decimal that stands for the
    /// same single. A number that was stored with more precision stays as it is.
    /// </summary>
    private static double WithDigitsOfSingle(double number)
    {
        float single = (float)number;
        if (single != number)
            return number;

        Span<char> digits = stackalloc char[MaxSingleChars];
        single.TryFormat(digits, out int length, provider: CultureInfo.InvariantCulture);
        return double.Parse(digits[..length], CultureInfo.InvariantCulture);
    }

    private FeaturePage CreatePage(long[] numbers, Box box) => new(box, needs => ReadPage(numbers, needs));

    private FeatureTable ReadPage(long[] numbers, FeatureNeeds needs)
    {
        var fields = FeatureIds.WithIdField(needs, _idField).Fields;
        string fieldList = string.Concat(fields.Select(field => ", " + SqlNames.Quote(_fields[field].Name)));
        string geometry = needs.Shapes ? _quotedGeometry : "NULL";
        string sql = $"""
            SELECT {_quotedKey}, {geometry}{fieldList} FROM {_quotedTable}
            WHERE {_quotedKey} IN ({string.Join(',', numbers)}) ORDER BY 1
            """;

        var shapesBuilder = SpareShapesBuilders.Take();
        PartSink addPart = shapesBuilder.AddPart;
        var foundNumbers = new List<long>(numbers.Length);
        ColumnBuilder[] builders = [.. fields.Select(_ => new ColumnBuilder())];
        _file.ForEachRow(sql, row =>
        {
            ReadGeometry(row, addPart);
            shapesBuilder.EndFeature();
            foundNumbers.Add(raw.sqlite3_column_int64(row.Handle, KeyOrdinal));
            for (int i = 0; i < fields.Length; i++)
                AddValue(builders[i], row, FirstFieldOrdinal + i, _fields[fields[i]]);
        });

        // A page's geometry and attributes may be read at different times, and are paired by their order.
        if (!foundNumbers.SequenceEqual(numbers))
            throw FileBytes.Changed();

        var columns = new Column?[_fields.Count];
        for (int i = 0; i < fields.Length; i++)
            columns[fields[i]] = builders[i].Build();
        var ids = FeatureIds.Among(columns, _idField);
        var shapes = SpareShapesBuilders.Finish(shapesBuilder);
        return new FeatureTable(numbers, needs.Shapes ? shapes : null, ids, columns);
    }

    private sealed record TableColumn(string Name, string Type, bool IsKey);
}
