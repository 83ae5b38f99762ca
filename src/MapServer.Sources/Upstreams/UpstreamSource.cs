using MapServer.Rendering.Caching;
using MapServer.Rendering.Loading;
using MapServer.Rendering.Primitives;
using MapServer.Rendering.Rasters;
using MapServer.Rendering.Views;

namespace MapServer.Sources.Upstreams;

/// <summary>A source of pictures from another server, with what WMS, WMTS and XYZ share.</summary>
internal abstract class UpstreamSource : RasterSource
{
    /// <summary>The key under which a request's style is passed on, beside its dimensions.</summary>
    protected const string StylesKey = "STYLES";

    /// <summary>How far beyond its area of use a system is still taken to work.</summary>
    protected const double AreaOfUseMarginDegrees = 15;

    private static readonly Dictionary<string, string> NoParameters = [];

    protected UpstreamSource(UpstreamClient client, bool isTileService, SourceOptions options, SourceContext context)
    {
        Client = client;
        Options = options;
        Context = context;
        Fingerprint = Fingerprints.Of(options.Json);
        Cache = new UpstreamCache(client, Fingerprint, isTileService, options, context);
    }

    public override Crs Crs => Crs.Wgs84;

    public override Box Bounds => Extent.Unwrapped;

    /// <summary>The configured bounds, or else the union of the layers' extents, or else the world.</summary>
    public override GeoExtent Extent
    {
        get
        {
            if (Options.Bounds != null)
                return ToExtent(Options.Bounds);
            var extents = OfferedLayers.Select(layer => ToExtent(layer.Degrees)).DefaultIfEmpty(GeoExtent.World);
            return extents.Aggregate((union, extent) => union.Union(extent));
        }
    }

    public override string Fingerprint { get; }

    public UpstreamClient Client { get; }

    /// <summary>The source's layers as the service describes them. Empty while that is unknown.</summary>
    public virtual IReadOnlyList<OfferedLayer> OfferedLayers => [];

    /// <summary>A fingerprint that changes when the service's description does.</summary>
    public virtual string Stamp => "";

    internal override IReadOnlyList<Band> Bands => Band.OfPicture;

    internal override bool HasColors => true;

    internal override bool IsVolatile => true;

    internal override bool IsRemote => true;

    internal override bool HasStoredTiles => true;

    internal override IReadOnlyList<Dimension> Dimensions =>
        [
            .. OfferedLayers
                .SelectMany(layer => layer.Dimensions)
                .DistinctBy(offered => offered.Name)
                .Select(ToDimension),
        ];

    protected SourceOptions Options { get; }

    protected SourceContext Context { get; }

    protected UpstreamCache Cache { get; }

    /// <summary>Waits for the service's description, and checks the settings against it.</summary>
    /// <exception cref="SourceException">The service is out of reach, or lacks what the settings name.</exception>
    public virtual Task VerifyAsync() => Task.CompletedTask;

    internal override void Expire() => Cache.Expire();

    internal sealed override ValueTask<IReadOnlyList<TileSet>> SelectAsync(
        Viewport? view,
        IReadOnlyDictionary<string, double[]>? dimensions,
        RequestScope scope
    )
    {
        // A caller without a view wants statistics of the whole, which another server's picture cannot give.
        if (view is null)
            throw new SourceException("A stretch of another server's picture needs `min` and `max`.");
        return SelectAsync(view, NoParameters, scope);
    }

    internal sealed override ValueTask<IReadOnlyList<TileSet>> SelectForAsync(
        Viewport view,
        ViewLayer layer,
        RequestScope scope
    ) => SelectAsync(view, ForwardedParametersOf(layer), scope);

    /// <summary>Gives a request's style and dimensions that are to be sent upstream, under their WMS keys.</summary>
    protected static IReadOnlyDictionary<string, string> ForwardedParametersOf(ViewLayer layer) =>
        layer.UpstreamParameters ?? NoParameters;

    /// <param name="forwarded">The style and dimensions of the request, under their WMS keys.</param>
    protected abstract ValueTask<IReadOnlyList<TileSet>> SelectAsync(
        Viewport view,
        IReadOnlyDictionary<string, string> forwarded,
        RequestScope scope
    );

    private static GeoExtent ToExtent(IReadOnlyList<double>? degrees) =>
        degrees is [var west, var south, var east, var north]
            ? new GeoExtent(west, south, east, north)
            : GeoExtent.World;

    /// <summary>
    /// Makes a dimension that only repeats the upstream's text for its values, since the upstream picks among them.
    /// Its one numeric value, 0, is a placeholder.
    /// </summary>
    private static Dimension ToDimension(OfferedDimension offered) =>
        new(offered.Name.ToLowerInvariant(), offered.Units, [0]) { Stated = (offered.Values, offered.Default) };
}
