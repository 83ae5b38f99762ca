using MapServer.Rendering.Caching;
using MapServer.Rendering.Columns;
using MapServer.Rendering.Features;
using MapServer.Rendering.Loading;
using MapServer.Sources.Vectors;
using Npgsql;

namespace MapServer.Sources.PostGis;

/// <summary>
/// A table, view or query that is asked for the features of each view. What comes from a request reaches SQL only as
/// parameters.
/// </summary>
internal sealed class PostGisSource(PostGisConnection database, PostGisLayer layer, Crs crs) : FeatureSource
{
    private const int MaxDimensionValues = 100_000;
    private const double SearchMarginDegrees = 10;

    /// <summary>How the codes of PostgreSQL's errors about values begin, such as that of a cast that fails.</summary>
    private const string DataExceptionClass = "22";

    public override Crs Crs { get; } = crs;

    public override Box Bounds => layer.Bounds;

    public override string Fingerprint { get; } =
        Fingerprints.Of(database.Name, layer.FromSql, layer.GeometrySql, layer.IdSql, crs.Key);

    internal override IReadOnlyList<string> Fields { get; } = [.. layer.Fields.Select(column => column.Name)];

    internal override IReadOnlyList<FieldType> FieldTypes { get; } = [.. layer.Fields.Select(column => column.Type)];

    internal override int? GeometryDimension => layer.Dimension;

    internal override bool IsVolatile => true;

    internal override bool IsRemote => true;

    internal override bool TestsConditions => true;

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
        string sql =
            $"SELECT DISTINCT {layer.Fields[field].ValueSql} FROM {layer.FromSql} LIMIT {MaxDimensionValues + 1}";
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

    private static bool IsAboutValue(SourceException error) =>
        error.InnerException is PostgresException refusal
        && refusal.SqlState.StartsWith(DataExceptionClass, StringComparison.Ordinal);

    private async Task<FeatureTable> ReadFeaturesAsync(Box[] boxes, FeatureNeeds needs, CancellationToken cancellation)
    {
        try
        {
            var query = new FeatureQuery(layer, boxes, needs, Crs.IsGeographic ? new Globe(Crs) : null);
            var table = await query.RunAsync(database, cancellation);
            SkippedFeatures += query.Skipped;
            return table;
        }
        catch (SourceException error) when (needs.Condition != Condition.Always && IsAboutValue(error))
        {
            // A test can reach a row that the source's own WHERE was meant to keep from a cast, or have a constant that
            // the database's encoding lacks. The filters are applied here anyway, so the query can do without it.
            return await ReadFeaturesAsync(boxes, needs with { Condition = Condition.Always }, cancellation);
        }
    }
}
