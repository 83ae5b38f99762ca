using System.Buffers.Binary;
using System.Globalization;
using MapServer.Rendering.Columns;
using MapServer.Rendering.Features;
using MapServer.Sources.Vectors;
using Npgsql;

namespace MapServer.Sources.PostGis;

/// <summary>Asks for the features in some boxes, and makes a table of them in the order of their ids.</summary>
/// <param name="globe">The range of the coordinates, if they are longitudes and latitudes.</param>
internal sealed class FeatureQuery(PostGisLayer layer, Box[] boxes, FeatureNeeds needs, Globe? globe)
{
    private const int MaxRowsPerView = 1_000_000;
    private const int MaxIntegerDigits = 20;

    // The query selects the geometry, then the needed fields, and last the id if that is needed.
    private const int GeometryColumn = 0;
    private const int FirstFieldColumn = 1;

    /// <summary>
    /// Integer ids are sorted here, which spares the database from sorting whole rows. The order of other types is left
    /// to it, because that depends on collations.
    /// </summary>
    private readonly bool _hasIntegerId = layer.HasIntegerId;

    /// <summary>How many rows were left out because their geometry is broken.</summary>
    public int Skipped { get; private set; }

    private int IdColumn => FirstFieldColumn + needs.Fields.Length;

    public async Task<FeatureTable> RunAsync(PostGisConnection database, CancellationToken cancellation)
    {
        var parameters = new SqlParameters();
        var selected = SelectedSql();
        string order = _hasIntegerId ? "" : $"ORDER BY {layer.IdSql} ";
        string sql =
            $"SELECT {string.Join(", ", selected)} FROM {layer.FromSql} "
            + $"WHERE {WhereSql(parameters)} {order}LIMIT {MaxRowsPerView + 1}";

        using var rows = new RawRows(selected.Count);
        await database.ForEachRowAsync(sql, parameters.Values, AddRow, cancellation);
        return Decode(rows);

        void AddRow(NpgsqlDataReader row)
        {
            if (rows.Count == MaxRowsPerView)
                throw TooManyRows();
            rows.Add(row);
        }
    }

    private static ViewLimitException TooManyRows() =>
        new(
            $"This view holds more than {MaxRowsPerView:N0} rows of one layer. "
                + "Zoom in, or give the layer a `maxScale`."
        );

    private static Column DecodeColumn(
        RawRows rows,
        List<int> order,
        int column,
        Action<ColumnBuilder, ReadOnlySpan<byte>> addValue
    )
    {
        var builder = new ColumnBuilder();
        foreach (int row in order)
        {
            if (rows.IsNull(row, column))
                builder.AddNull();
            else
                addValue(builder, rows.BytesOf(row, column));
        }
        return builder.Build();
    }

    private List<string> SelectedSql()
    {
        List<string> selected = [$"ST_AsBinary({layer.GeometrySql})"];
        selected.AddRange(needs.Fields.Select(field => layer.Fields[field].ValueSql));
        if (_hasIntegerId)
            selected.Add($"{layer.IdSql}::bigint");
        else if (needs.Ids)
            selected.Add($"({layer.IdSql})::text");
        return selected;
    }

    private string WhereSql(SqlParameters parameters)
    {
        string touchesAnyBox = string.Join(" OR ", boxes.Select(box => TouchesBoxSql(box, parameters)));
        string meetsCondition = new ConditionSql(layer.Fields, parameters).Write(needs.Condition);
        return $"({touchesAnyBox}) AND {meetsCondition}";
    }

    private string TouchesBoxSql(Box box, SqlParameters parameters)
    {
        double[] corners = [box.MinX, box.MinY, box.MaxX, box.MaxY];
        string cornersSql = string.Join(", ", corners.Select(coordinate => parameters.Add(coordinate)));

        // The operator && tests whether two bounding boxes overlap.
        return $"{layer.GeometrySql} && ST_MakeEnvelope({cornersSql}, {layer.Srid})";
    }

    private FeatureTable Decode(RawRows rows)
    {
        var (shapes, soundRows) = DecodeShapes(rows, OrderOf(rows));

        var columns = new Column?[layer.Fields.Count];
        foreach (var (index, field) in needs.Fields.Index())
            columns[field] = DecodeColumn(rows, soundRows, FirstFieldColumn + index, layer.Fields[field].AddTo);

        var ids = needs.Ids ? DecodeColumn(rows, soundRows, IdColumn, AddId) : null;
        long[] numbers = [.. soundRows.Select((_, position) => (long)position)];
        var table = new FeatureTable(numbers, shapes, ids, columns);
        return globe?.Cut(table) ?? table;
    }

    /// <summary>Lists the rows by rising id. As in SQL, those without an id come last.</summary>
    private int[] OrderOf(RawRows rows)
    {
        int[] order = [.. Enumerable.Range(0, rows.Count)];
        if (!_hasIntegerId)
            return order;

        long[] ids = new long[rows.Count];
        for (int row = 0; row < ids.Length; row++)
        {
            bool hasId = !rows.IsNull(row, IdColumn);
            ids[row] = hasId ? BinaryPrimitives.ReadInt64BigEndian(rows.BytesOf(row, IdColumn)) : long.MaxValue;
        }
        Array.Sort(keys: ids, items: order);
        return order;
    }

    /// <summary>Reads the geometries, and lists the rows in which they are not broken.</summary>
    private (Shapes Shapes, List<int> SoundRows) DecodeShapes(RawRows rows, int[] order)
    {
        var shapes = new ShapesBuilder();
        List<int> soundRows = new(order.Length);

        // The index serves only to count the broken geometries, so the features need no numbers or names in it.
        var index = new FeatureIndex();
        var check = new GeometryCheck(index, shapes) { Globe = globe };

        // One delegate serves all rows.
        int currentRow = 0;
        Action<PartSink> readGeometry = sink => Wkb.Read(rows.BytesOf(currentRow, GeometryColumn), sink);
        foreach (int row in order)
        {
            currentRow = row;
            if (check.TryAdd(number: 0, nameFeature: () => "", readGeometry))
                soundRows.Add(row);
        }

        Skipped = index.Skipped;
        return (shapes.Build(), soundRows);
    }

    /// <summary>An id is text, whatever the type of its column.</summary>
    private void AddId(ColumnBuilder ids, ReadOnlySpan<byte> bytes)
    {
        if (!_hasIntegerId)
        {
            ids.AddText(bytes);
            return;
        }

        Span<byte> digits = stackalloc byte[MaxIntegerDigits];
        long id = BinaryPrimitives.ReadInt64BigEndian(bytes);
        id.TryFormat(digits, out int length, provider: CultureInfo.InvariantCulture);
        ids.AddText(digits[..length]);
    }
}
