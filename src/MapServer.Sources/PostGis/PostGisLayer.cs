using MapServer.Rendering.Columns;
using MapServer.Sources.Files;

namespace MapServer.Sources.PostGis;

/// <summary>A row of <c>spatial_ref_sys</c>: a code such as EPSG:4326, and a WKT or PROJ definition.</summary>
internal sealed record SpatialReference(string Code, string Definition);

/// <summary>What is known about a table, view or query once it has been inspected, and the SQL that reads it.</summary>
internal sealed class PostGisLayer
{
    /// <summary>The text after FROM, which gives the table or query the alias "source".</summary>
    public required string FromSql { get; init; }

    public required string GeometrySql { get; init; }

    public required string IdSql { get; init; }

    public bool HasIntegerId => Fields.Any(column => column.ColumnSql == IdSql && column.Type == FieldType.Integer);

    public required IReadOnlyList<PostGisField> Fields { get; init; }

    public required Box Bounds { get; init; }

    /// <summary>0 if all geometries are points, 1 if lines, 2 if areas, or null if they are mixed.</summary>
    public required int? Dimension { get; init; }

    public required int Srid { get; init; }

    /// <summary>What the database knows of the SRID, or null if it is not listed.</summary>
    public required SpatialReference? SpatialReference { get; init; }

    /// <summary>Decides the layer's CRS, from the <c>crs</c> setting or else from the database.</summary>
    public Crs FindCrs(SourceOptions options, SourceContext context)
    {
        var namedCrs = DataCrs.Read(options, context, () => ParseSpatialReference(context.Catalog));
        return DataCrs.CheckOrAssume(namedCrs, Bounds, context);
    }

    private Crs? ParseSpatialReference(CrsCatalog catalog)
    {
        if (SpatialReference is not { } reference)
            return null;
        return catalog.Parse(catalog.Has(reference.Code) ? reference.Code : reference.Definition);
    }
}
