using MapServer.Rendering.Caching;
using MapServer.Rendering.Rasters;
using MapServer.Rendering.Views;

namespace MapServer.Sources.Upstreams;

/// <summary>A layer as its service describes it, with what it inherits.</summary>
/// <param name="Degrees">West, south, east and north.</param>
/// <param name="Systems">Codes as the service spells them; first those in which it gives the layer's box.</param>
internal sealed record OfferedLayer(
    string? Name,
    string? Title,
    string? Abstract,
    double[]? Degrees,
    string[] Systems,
    OfferedStyle[] Styles,
    OfferedDimension[] Dimensions,
    bool Queryable,
    double? MinScale,
    double? MaxScale,
    OfferedLayer[] Members
)
{
    public IEnumerable<OfferedLayer> Tree() => Members.SelectMany(member => member.Tree()).Prepend(this);
}

internal sealed record OfferedStyle(string Name, string? Title);

internal sealed record OfferedDimension(string Name, string Units, string Values, string? Default);

/// <summary>Pictures from another server.</summary>
internal abstract class UpstreamSource : RasterSource
{
    protected UpstreamSource(UpstreamClient client, bool isTileService, SourceOptions options, SourceContext context)
    {
        (Client, Options, Context) = (client, options, context);
        Fingerprint = Fingerprints.Of(options.Json);
        Cache = new(client, Fingerprint, isTileService, options, context);
    }

    public override Crs Crs => Crs.Wgs84;

    public override Box Bounds => Extent.Unwrapped;

    public override GeoExtent Extent =>
        (Options.Bounds is { } given ? [given] : Offered.Select(layer => (IReadOnlyList<double>?)layer.Degrees))
            .Select(box =>
                box is [var west, var south, var east, var north]
                    ? new GeoExtent(west, south, east, north)
                    : GeoExtent.World
            )
            .DefaultIfEmpty(GeoExtent.World)
            .Aggregate((a, b) => a.Union(b));

    public override string Fingerprint { get; }

    public UpstreamClient Client { get; }

    /// <summary>The source's layers as the service describes them; none while that is unknown.</summary>
    public virtual IReadOnlyList<OfferedLayer> Offered => [];

    /// <summary>Changes when the service's description does.</summary>
    public virtual string Stamp => "";

    internal override IReadOnlyList<Band> Bands => Band.OfPicture;

    internal override bool HasColors => true;

    internal override bool IsVolatile => true;

    internal override bool IsRemote => true;

    internal override bool HasStoredTiles => true;

    internal override IReadOnlyList<Dimension> Dimensions =>
        [
            .. Offered
                .SelectMany(layer => layer.Dimensions)
                .DistinctBy(own => own.Name)
                .Select(own => new Dimension(own.Name.ToLowerInvariant(), own.Units, [0])
                {
                    Stated = (own.Values, own.Default),
                }),
        ];

    protected SourceOptions Options { get; }

    protected SourceContext Context { get; }

    protected UpstreamCache Cache { get; }

    /// <summary>Waits for the service's description, and checks the settings against it.</summary>
    /// <exception cref="SourceException">The service is out of reach, or lacks what the settings name.</exception>
    public virtual Task VerifyAsync() => Task.CompletedTask;

    internal override void Expire() => Cache.Expire();

    /// <summary>A picture has no statistics to take, so only a view of it can be asked for.</summary>
    internal sealed override ValueTask<IReadOnlyList<TileSet>> SelectAsync(
        Viewport? view,
        IReadOnlyDictionary<string, double[]>? dimensions,
        CancellationToken cancellation
    ) =>
        view is null
            ? throw new SourceException("A stretch of another server's picture needs `min` and `max`.")
            : SelectAsync(view, new Dictionary<string, string>(), cancellation);

    internal sealed override ValueTask<IReadOnlyList<TileSet>> SelectForAsync(
        Viewport view,
        ViewLayer layer,
        CancellationToken cancellation
    ) => SelectAsync(view, layer.Passed ?? new Dictionary<string, string>(), cancellation);

    /// <param name="passed">The style and dimensions of the request, under their WMS keys.</param>
    protected abstract ValueTask<IReadOnlyList<TileSet>> SelectAsync(
        Viewport view,
        IReadOnlyDictionary<string, string> passed,
        CancellationToken cancellation
    );

    protected static OfferedLayer Find(IEnumerable<OfferedLayer> roots, string name) =>
        roots.SelectMany(root => root.Tree()).FirstOrDefault(layer => layer.Name == name)
        ?? throw new SourceException(
            $"The upstream has no layer \"{name}\".{Spelling.Suggest(name, roots.SelectMany(root => root.Tree()).Select(layer => layer.Name).OfType<string>())}"
        )
        {
            IsUpstream = true,
        };
}
