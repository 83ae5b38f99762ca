using MapServer.Rendering.Caching;
using MapServer.Rendering.Features;
using MapServer.Rendering.Loading;
using MapServer.Sources.Vectors;
using Npgsql;

namespace MapServer.Sources.PostGis;

/// <summary>
/// A table, view or query that is asked for the features in each view's box. The box is the only part of a request
/// that ever reaches SQL.
/// </summary>
internal sealed class PostGisSource(PostGisConnection database, PostGisLayer layer, Crs crs) : FeatureSource
{
    private const int MaxRowsPerView = 1_000_000;
    private const int MaxDimensionValues = 100_000;
    private const double SearchMarginDegrees = 10;
    private const int ParametersPerBox = 4;

    // A query for features selects the id, then the geometry, and then any fields.
    private const int IdOrdinal = 0;
    private const int GeometryOrdinal = 1;
    private const int FirstFieldOrdinal = 2;

    public override Crs Crs { get; } = crs;

    public override Box Bounds => layer.Bounds;

    public override string Fingerprint { get; } =
        Fingerprints.Of(database.Name, layer.FromSql, layer.GeometrySql, layer.IdSql, crs.Key);

    internal override IReadOnlyList<string> Fields { get; } = [.. layer.Fields.Select(column => column.Name)];

    internal override int? GeometryDimension => layer.Dimension;

    internal override bool IsVolatile => true;

    internal override bool IsRemote => true;

    /// <summary>The search covers all that the CRS is meant for, because rows may be added anywhere.</summary>
    internal override (Box Bounds, GeoExtent Extent) SearchArea
    {
        get
        {
            // A box without height that spans the world widens the bounds to every longitude.
            var allLongitudes = Crs.WorldWidth is { } width ? new Box(-width / 2, 0, width / 2, 0) : Bounds;
            var areaOfUse = Crs.AreaOfUse.Inflate(SearchMarginDegrees, SearchMarginDegrees);
            return (Bounds.Union(allLongitudes), Extent.Union(areaOfUse));
        }
    }

    internal override async ValueTask<IReadOnlyList<FeaturePage>> FindAsync(
        Box[] boxes,
        bool withValues,
        RequestScope scope
    )
    {
        boxes = Array.FindAll(boxes, box => !box.IsEmpty);
        if (boxes.Length == 0)
            return [];

        var table = await ReadFeaturesAsync(boxes, withValues, scope.Cancellation);
        return [new FeaturePage(table.Shapes.Bounds, _ => table) { IsInMemory = true, IsTransient = true }];
    }

    internal override IEnumerable<Value> ValuesOf(int field)
    {
        string sql = $"SELECT DISTINCT {layer.Fields[field].Sql} FROM {layer.FromSql} LIMIT {MaxDimensionValues + 1}";
        var values = database.ListAsync(sql, row => ReadValue(row, ordinal: 0)).GetAwaiter().GetResult();
        if (values.Count > MaxDimensionValues)
        {
            throw new SourceException(
                $"A dimension from PostGIS is limited to {MaxDimensionValues:N0} different values."
            );
        }
        return values;
    }

    private static Value ReadValue(NpgsqlDataReader row, int ordinal) =>
        row.GetValue(ordinal) switch
        {
            long integer => (Value)integer,
            double number => number,
            bool truth => truth,
            string text => text,
            _ => default(Value),
        };

    private static object[] ParametersOf(Box box) => [box.MinX, box.MinY, box.MaxX, box.MaxY];

    private async Task<FeatureTable> ReadFeaturesAsync(Box[] boxes, bool withValues, CancellationToken cancellation)
    {
        var shapes = new ShapesBuilder();
        List<string?> ids = [];
        List<Value[]> rows = [];

        // The index serves only to count the broken geometries, so the features need no numbers or names in it.
        var index = new FeatureIndex();
        var check = new GeometryCheck(index, shapes);

        void AddRow(NpgsqlDataReader row)
        {
            if (ids.Count == MaxRowsPerView)
                throw TooManyRows();

            bool isSound = check.TryAdd(number: 0, nameFeature: () => "", sink => ReadGeometry(row, sink));
            if (!isSound)
                return;
            ids.Add(row.GetValue(IdOrdinal) as string);
            rows.Add(withValues ? ReadValues(row) : []);
        }

        string sql = FeatureSql(boxes.Length, withValues);
        await database.ForEachRowAsync(sql, boxes.SelectMany(ParametersOf), AddRow, cancellation);
        SkippedFeatures += index.Skipped;

        long[] numbers = [.. ids.Select((_, position) => (long)position)];
        return new FeatureTable(shapes.Build(), numbers, [.. ids], [.. rows]);
    }

    private static ViewLimitException TooManyRows() =>
        new(
            $"This view holds more than {MaxRowsPerView:N0} rows of one layer. "
                + "Zoom in, or give the layer a `maxScale`."
        );

    private static void ReadGeometry(NpgsqlDataReader row, PartSink sink) =>
        Wkb.Read(row.GetFieldValue<byte[]>(GeometryOrdinal), sink);

    private Value[] ReadValues(NpgsqlDataReader row)
    {
        var values = new Value[layer.Fields.Count];
        for (int field = 0; field < values.Length; field++)
            values[field] = ReadValue(row, FirstFieldOrdinal + field);
        return values;
    }

    /// <summary>Writes the query for a view. It asks for one row over the limit, so that an excess shows.</summary>
    private string FeatureSql(int boxCount, bool withValues)
    {
        string fieldList = withValues ? string.Concat(layer.Fields.Select(field => ", " + field.Sql)) : "";
        string touchesAnyBox = string.Join(" OR ", Enumerable.Range(0, boxCount).Select(TouchesBoxSql));
        return $"SELECT ({layer.IdSql})::text, ST_AsBinary({layer.GeometrySql}){fieldList} FROM {layer.FromSql} "
            + $"WHERE {touchesAnyBox} ORDER BY {layer.IdSql} LIMIT {MaxRowsPerView + 1}";
    }

    private string TouchesBoxSql(int boxIndex)
    {
        // SQL parameters are numbered from 1. The operator && tests whether two bounding boxes overlap.
        int first = ParametersPerBox * boxIndex + 1;
        string corners = $"${first}, ${first + 1}, ${first + 2}, ${first + 3}";
        return $"{layer.GeometrySql} && ST_MakeEnvelope({corners}, {layer.Srid})";
    }
}
