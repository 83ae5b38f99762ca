using MapServer.Rendering.Features;
using MapServer.Sources.Files;
using MapServer.Sources.Vectors;
using Microsoft.Data.Sqlite;

namespace MapServer.Sources.GeoPackage;

/// <summary>A table of features. A feature's number is its primary key.</summary>
internal sealed class GeoPackageFeatures
{
    private readonly SqliteFile _file;
    private readonly SourceOptions _options;
    private readonly List<(string Name, string Type)> _fields;
    private readonly string _table,
        _key,
        _geometry;
    private readonly long _system;
    private readonly int? _idField;

    public GeoPackageFeatures(SqliteFile file, string table, SourceOptions options)
    {
        (string geometry, _system) = file.List(
            "SELECT column_name, srs_id FROM gpkg_geometry_columns WHERE table_name = $1",
            row => (row.GetString(0), row.GetInt64(1)),
            table
        )
            is [var only]
            ? only
            : throw new SourceException($"The table \"{table}\" has no geometry column.");
        var columns = file.List(
            "SELECT name, upper(type), pk FROM pragma_table_info($1)",
            row => (Name: row.GetString(0), Type: row.GetString(1), IsKey: row.GetBoolean(2)),
            table
        );

        // In a view, the standard has the first column stand for the key.
        string key = columns.OrderByDescending(column => column.IsKey).FirstOrDefault().Name
            ?? throw new SourceException($"The table \"{table}\" is listed, but does not exist.");
        _fields =
        [
            .. columns
                .Where(column =>
                    column.Name != key
                    && !column.Name.Equals(geometry, StringComparison.OrdinalIgnoreCase)
                    && !column.Type.StartsWith("BLOB", StringComparison.Ordinal)
                )
                .Select(column => (column.Name, column.Type)),
        ];
        (_file, _options, _table, _key, _geometry) = (
            file,
            options,
            SqliteFile.Quote(table),
            SqliteFile.Quote(key),
            SqliteFile.Quote(geometry)
        );
        _idField = TableBuilder.FindIdField(Fields, options);
    }

    private string[] Fields => [.. _fields.Select(column => column.Name)];

    public PagedSource Index(Digest fingerprint, SourceContext context)
    {
        var (index, check) = (new FeatureIndex(), new GeometryCheck());
        _file.Each($"SELECT {_key}, {_geometry} FROM {_table}", row =>
            check.TryAdd(index, row.GetInt64(0), () => $"feature {row.GetInt64(0)}", sink => ReadGeometry(row, sink))
        );
        return index.Build(
            Fields,
            () => GeoPackageFile.CrsOf(_file, _system, context.Catalog),
            fingerprint,
            _options,
            context,
            PageOf,
            _file
        );
    }

    /// <summary>A header with flags and perhaps a box comes before the WKB.</summary>
    private static void ReadGeometry(SqliteDataReader row, PartSink sink)
    {
        if (row.IsDBNull(1))
            return;
        if (row.GetValue(1) as byte[] is not [(byte)'G', (byte)'P', _, var flags, _, _, _, _, ..] blob)
            throw new FormatException("Its geometry is not in GeoPackage's format.");
        int header =
            8
            + (flags >> 1 & 7) switch
            {
                0 => 0,
                1 => 32,
                2 or 3 => 48,
                _ => 64,
            };
        if ((flags & 16) == 0)
            Wkb.Read(blob.AsSpan(Math.Min(header, blob.Length)), sink);
    }

    private FeaturePage PageOf(long[] numbers, Box box) => new(box, withValues =>
        {
            var (shapes, found, rows) = (new ShapesBuilder(), new List<long>(), new List<Value[]>());
            string columns = withValues
                ? string.Concat(_fields.Select(column => ", " + SqliteFile.Quote(column.Name)))
                : "";
            _file.Each(
                $"SELECT {_key}, {_geometry}{columns} FROM {_table} WHERE {_key} IN ({string.Join(',', numbers)}) ORDER BY 1",
                row =>
                {
                    ReadGeometry(row, shapes.AddPart);
                    shapes.EndFeature();
                    found.Add(row.GetInt64(0));
                    if (withValues)
                    {
                        rows.Add([
                            .. _fields.Select(
                                (column, i) =>
                                    row.GetValue(i + 2) switch
                                    {
                                        long whole => column.Type == "BOOLEAN" ? (Value)(whole != 0) : whole,
                                        double number => number,
                                        string text => text,
                                        _ => default(Value),
                                    }
                            ),
                        ]);
                    }
                }
            );
            Value[][]? values = withValues ? [.. rows] : null;
            return new(shapes.Build(), [.. found], TableBuilder.IdsOf(values, _idField), values);
        });
}
