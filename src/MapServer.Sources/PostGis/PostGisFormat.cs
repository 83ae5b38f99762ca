using MapServer.Sources.Contracts;

namespace MapServer.Sources.PostGis;

/// <summary>Declares PostGIS tables, views and queries.</summary>
internal sealed class PostGisFormat : ServiceFormat
{
    public override SourceType Type => SourceType.Postgis;

    public override IReadOnlyList<string> Settings { get; } =
    [
        nameof(SourceOptions.Url),
        nameof(SourceOptions.Table),
        nameof(SourceOptions.Sql),
        nameof(SourceOptions.Geometry),
        nameof(SourceOptions.Id),
    ];

    public override async Task<DataSource> OpenAsync(SourceOptions options, SourceContext context)
    {
        if (options.Url is null)
        {
            throw new SourceException(
                "A PostGIS source needs a `url`, such as postgresql://user:password@host/database."
            );
        }
        var database = new PostGisConnection(options.Url);

        bool hasTable = options.Table != null;
        bool hasQuery = options.Sql != null;
        if (hasTable == hasQuery)
            throw new SourceException("A PostGIS source needs either a `table` or an `sql` query.");

        var settings = new PostGisSettings(options.Table, options.Sql, options.Geometry, options.Id);
        var layer = await PostGisInspector.DescribeAsync(database, settings);
        var source = new PostGisSource(database, layer, layer.FindCrs(options, context));
        context.WarnAboutCrs(source);
        return source;
    }
}
