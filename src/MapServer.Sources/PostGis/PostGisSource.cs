using MapServer.Rendering.Caching;
using MapServer.Rendering.Columns;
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

    internal override IReadOnlyList<FieldType> FieldTypes { get; } = [.. layer.Fields.Select(column => column.Type)];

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
        FeatureNeeds needs,
        RequestScope scope
    )
    {
        boxes = Array.FindAll(boxes, box => !box.IsEmpty);
        if (boxes.Length == 0)
            return [];

        var table = await ReadFeaturesAsync(boxes, needs, scope.Cancellation);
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

    private async Task<FeatureTable> ReadFeaturesAsync(Box[] boxes, FeatureNeeds needs, CancellationToken cancellation)
    {
        var shapes = new ShapesBuilder();
        List<string?> ids = [];
        ColumnBuilder[] builders = [.. needs.Fields.Select(_ => new ColumnBuilder())];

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
            for (int i = 0; i < builders.Length; i++)
                builders[i].Add(ReadValue(row, FirstFieldOrdinal + i));
        }

        string sql = FeatureSql(boxes.Length, needs);
        await database.ForEachRowAsync(sql, boxes.SelectMany(ParametersOf), AddRow, cancellation);
        SkippedFeatures += index.Skipped;

        long[] numbers = [.. ids.Select((_, position) => (long)position)];
        var columns = new Column?[Fields.Count];
        for (int i = 0; i < builders.Length; i++)
            columns[needs.Fields[i]] = builders[i].Build();
        return new FeatureTable(numbers, shapes.Build(), Column.Of(ids.Select(id => (Value)id)), columns);
    }

    private static ViewLimitException TooManyRows() =>
        new(
            $"This view holds more than {MaxRowsPerView:N0} rows of one layer. "
                + "Zoom in, or give the layer a `maxScale`."
        );

    private static void ReadGeometry(NpgsqlDataReader row, PartSink sink) =>
        Wkb.Read(row.GetFieldValue<byte[]>(GeometryOrdinal), sink);

    private string FeatureSql(int boxCount, FeatureNeeds needs)
    {
        string fieldList = string.Concat(needs.Fields.Select(field => ", " + layer.Fields[field].Sql));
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
