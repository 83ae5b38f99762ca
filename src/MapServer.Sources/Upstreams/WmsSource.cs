using System.Collections.Concurrent;
using System.Net;
using MapServer.Rendering.Caching;
using MapServer.Rendering.Contracts;
using MapServer.Rendering.Encoders;
using MapServer.Rendering.Legends;
using MapServer.Rendering.Loading;
using MapServer.Rendering.Rasters;
using MapServer.Rendering.Views;

namespace MapServer.Sources.Upstreams;

/// <summary>Layers of another WMS, fetched for each view or on a grid of tiles.</summary>
internal sealed class WmsSource : UpstreamSource
{
    private const int DefaultSizeLimitPixels = 4096;
    private const int MaxLegendPixels = 4 << 20;

    private const int PlanCacheBytes = 1 << 20;
    private const int BytesPerPlan = 400;

    /// <summary>An extent that spans more longitude than this counts as the whole world.</summary>
    private const double WorldwideDegrees = 300;

    /// <summary>A projected extent gets a margin on each side: its size divided by this.</summary>
    private const int ExtentMarginDivisor = 100;

    /// <summary>The map for a GetFeatureInfo has so many pixels on each side of its middle one.</summary>
    private const int QueryRadiusPixels = 50;

    /// <summary>A level is fine enough if a view's pixel has at least this share of the area of its pixel.</summary>
    private const double LevelAreaTolerance = 0.98;

    private static readonly string[] PreferredFormats = ["image/png", "image/webp", "image/gif", "image/jpeg"];

    private readonly ServiceDescription<WmsService> _service;
    private readonly bool _ownsService;
    private readonly Memo<(string Stamp, Crs View), List<LayerRun>> _runsByViewCrs;
    private readonly ConcurrentDictionary<string, WmsSource> _singleLayerSources = new();
    private readonly WmsImages _images;

    // The source's layers are looked up once for each reading of the capabilities.
    private readonly Lock _layersLock = new();
    private WmsService? _layersReadFrom;
    private OfferedLayer[] _layers = [];

    public WmsSource(SourceOptions options, SourceContext context)
        : this(new UpstreamClient(options.Url, options, context), sharedService: null, options, context) { }

    private WmsSource(
        UpstreamClient client,
        ServiceDescription<WmsService>? sharedService,
        SourceOptions options,
        SourceContext context
    )
        : base(client, isTileService: false, options, context)
    {
        Validate(options, context.Catalog);

        _ownsService = sharedService is null;
        _service = sharedService ?? WatchCapabilities(client, options, context.Clock);
        _images = new WmsImages(Cache, Fingerprint, options, context);
        _runsByViewCrs = new(PlanCacheBytes, key => PlanRuns(key.View), _ => BytesPerPlan);
    }

    public override IReadOnlyList<OfferedLayer> OfferedLayers
    {
        get
        {
            try
            {
                return _service.Current is { } service ? LayersOf(service) : [];
            }
            catch (SourceException)
            {
                return [];
            }
        }
    }

    /// <summary>The service's whole tree of layers. Empty while that is unknown.</summary>
    public IReadOnlyList<OfferedLayer> Roots => _service.Current?.Roots ?? [];

    public override string Stamp => _service.Stamp;

    internal override bool HasStoredTiles => IsTiled;

    private bool IsTiled => Options.Tiled || Options.Grid != null || Options.MetaTile > 1;

    /// <summary>The largest map that may be asked for, in pixels.</summary>
    private (int Width, int Height) SizeLimit =>
        (
            Options.MaxWidth ?? _service.Current?.MaxWidth ?? DefaultSizeLimitPixels,
            Options.MaxHeight ?? _service.Current?.MaxHeight ?? DefaultSizeLimitPixels
        );

    private int MaxSquareSide => Math.Min(SizeLimit.Width, SizeLimit.Height);

    /// <summary>Gives a source for one layer, with the same service and settings, and the same lifetime.</summary>
    public WmsSource ForLayer(string layer) =>
        _singleLayerSources.GetOrAdd(layer, _ => new WmsSource(
            Client,
            _service,
            Options with
            {
                Layers = [layer],
            },
            Context
        ));

    public override async Task VerifyAsync()
    {
        var service = await _service.GetAsync(scope: default);
        var layers = LayersOf(service);
        if (Options.Crs is { } code && Array.Find(layers, layer => !IsOfferedIn(layer, code)) is { } lacking)
            Context.Warn($"The upstream does not offer \"{lacking.Name}\" in {code}, so another system is used.");
    }

    internal override async ValueTask<IReadOnlyList<FeatureInfo>?> QueryAsync(
        ViewLayer layer,
        Viewport view,
        Xy pixel,
        int limit,
        RequestScope scope
    )
    {
        var service = await _service.GetAsync(scope);
        if (UpstreamFeatures.ChooseFormat(service.InfoFormats) is not { } format)
            return [];

        var calls = await CallsForAsync(view, ForwardedParametersOf(layer), scope);
        var topmostFirst = Enumerable.Reverse(calls);
        List<FeatureInfo> found = [];
        foreach (var call in topmostFirst)
        {
            if (found.Count >= limit)
                break;
            string[] queriedLayers = [.. call.Layers.Where(IsQueryable)];
            if (queriedLayers.Length == 0)
                continue;
            if (QueryViewAround(pixel, view, call, scope.Cancellation) is not { } queryView)
                continue;

            var middle = new Xy(QueryRadiusPixels, QueryRadiusPixels);
            var address = call.FeatureInfoAddress(queryView, middle, queriedLayers, format, limit);
            var features = await Client.GetAsync(
                address,
                etag: null,
                reply => UpstreamFeatures.Read(reply, format, Client),
                scope
            );
            found.AddRange(features);
        }
        return [.. found.Take(limit)];
    }

    internal override async ValueTask<IReadOnlyList<LegendRow>> LoadLegendAsync(ViewLayer layer, RequestScope scope)
    {
        var service = await _service.GetAsync(scope);
        var layers = LayersOf(service);
        string[] styles = StylesOf(ForwardedParametersOf(layer), layers.Length);

        // The topmost layer comes first. A layer without styles has no legend.
        List<LegendRow> rows = [];
        for (int i = layers.Length - 1; i >= 0; i--)
        {
            if (layers[i].Styles.Length == 0)
                continue;

            var address = Client.WithParameters(
                Client.Url,
                ("SERVICE", "WMS"),
                ("VERSION", service.Version),
                ("REQUEST", "GetLegendGraphic"),
                ("SLD_VERSION", "1.1.0"),
                ("LAYER", layers[i].Name),
                ("STYLE", styles[i]),
                ("FORMAT", "image/png")
            );
            var picture = await Client.GetAsync(address, etag: null, ReadLegend, scope);
            rows.Add(Legend.Picture(picture));
        }
        return rows;
    }

    protected override async ValueTask<IReadOnlyList<TileSet>> SelectAsync(
        Viewport view,
        IReadOnlyDictionary<string, string> forwarded,
        RequestScope scope
    )
    {
        var calls = await CallsForAsync(view, forwarded, scope);
        if (IsTiled)
            return TileSetsFor(calls, view.DpiScale);

        List<Task<TileSet>> fetches = [];
        foreach (var call in calls)
        {
            foreach (var part in UpstreamViews.Cover(view, call.Crs, call.Extent, scope.Cancellation))
                fetches.Add(_images.FetchAsync(call, part, SizeLimit, scope));
        }
        return await Task.WhenAll(fetches);
    }

    protected override void Dispose(bool disposing)
    {
        if (_ownsService)
            _service.Dispose();
        base.Dispose(disposing);
    }

    private static void Validate(SourceOptions options, CrsCatalog catalog)
    {
        if (options.Version is not (null or "1.1.1" or "1.3.0"))
            throw new SourceException("`version` is 1.1.1 or 1.3.0.");
        if (options.Styles?.Count > (options.Layers?.Count ?? 0))
            throw new SourceException("There are more `styles` than `layers`.");

        // An unknown CRS throws when it is looked up, and a faulty grid when it is built.
        var sourceCrs = options.Crs is { } sourceCode ? catalog.Find(sourceCode) : null;
        var gridCrs = options.Grid?.Crs is { } gridCode ? catalog.Find(gridCode) : null;
        if ((gridCrs ?? sourceCrs) is { } crs)
            options.Grid?.Build(name: "", crs);
    }

    private static ServiceDescription<WmsService> WatchCapabilities(
        UpstreamClient client,
        SourceOptions options,
        TimeProvider clock
    )
    {
        var address = client.WithParameters(
            client.Url,
            ("SERVICE", "WMS"),
            ("REQUEST", "GetCapabilities"),
            ("VERSION", options.Version ?? "1.3.0")
        );

        WmsService Read(UpstreamReply reply)
        {
            var root = UpstreamXml.Parse(reply, client, name =>
                name.EndsWith("Capabilities", StringComparison.Ordinal)
            );
            return WmsService.Read(root);
        }

        return new ServiceDescription<WmsService>(
            shared => client.GetAsync(address, etag: null, Read, shared),
            options.Refresh,
            clock
        );
    }

    /// <summary>Gives null for an image so far outside the data's extent that no symbol reaches it.</summary>
    private static Uri? MetaTileAddress(WmsCall call, TileMatrix matrix, Viewport image, double dpiScale)
    {
        var reach = matrix.PixelSize * UpstreamViews.SymbolReachPixels;
        if (call.Extent is { } extent && !extent.Inflate(reach.X, reach.Y).Intersects(image.Bounds))
            return null;
        return call.MapAddress(image with { DpiScale = dpiScale });
    }

    private bool IsOfferedIn(OfferedLayer layer, string code)
    {
        var chosen = CrsChoice.Among(layer.Systems, code, Crs.Wgs84, Extent, Context.Catalog);
        return chosen.Crs.Equals(Context.Catalog.Find(code));
    }

    private bool IsQueryable(string name) => OfferedLayers.Any(layer => layer.Name == name && layer.Queryable);

    /// <summary>
    /// Gives a small map at the scale that was drawn, with the queried spot in the middle of its middle pixel. Gives
    /// null if the call draws nothing in the view, or its system has no such spot.
    /// </summary>
    private Viewport? QueryViewAround(Xy pixel, Viewport view, WmsCall call, CancellationToken cancellation)
    {
        var spot = Transform.Between(view.Crs, call.Crs).Apply(view.PixelToMap.Apply(pixel));
        if (!spot.IsFinite)
            return null;
        if (UpstreamViews.Cover(view, call.Crs, call.Extent, cancellation) is not [var drawn, ..])
            return null;

        if (call.Crs.WorldWidth is { } worldWidth)
        {
            double worldsAway = Math.Floor((spot.X - UpstreamViews.WorldOf(call.Crs).MinX) / worldWidth);
            spot = spot with { X = spot.X - worldWidth * worldsAway };
        }

        var pixelSize = new Xy(drawn.ScaleX, drawn.ScaleY);
        if (IsTiled)
            pixelSize = MatrixFor(pixelSize, call, view.DpiScale).PixelSize;

        const int SidePixels = 2 * QueryRadiusPixels + 1;
        var halfSize = pixelSize * (SidePixels / 2.0);
        var box = Box.Around(spot).Inflate(halfSize.X, halfSize.Y);
        return Viewport.Of(call.Crs, box, SidePixels, SidePixels, rotation: 0, view.DpiScale);
    }

    /// <summary>Finds the coarsest level that is fine enough for a pixel size, or else the finest.</summary>
    private TileMatrix MatrixFor(Xy pixelSize, WmsCall call, double dpiScale)
    {
        var matrices = MatricesOf(call, dpiScale).ToList();
        double pixelArea = pixelSize.X * pixelSize.Y;
        return matrices.Find(matrix => matrix.PixelSize.X * matrix.PixelSize.Y * LevelAreaTolerance <= pixelArea)
            ?? matrices[^1];
    }

    private Tile ReadLegend(UpstreamReply reply)
    {
        if (reply.Status != HttpStatusCode.OK || ImageDecoder.FormatOf(reply.Body) is null)
            throw new SourceException($"It sent no legend. {Client.Excerpt(reply.Body)}");
        return ImageDecoder.Decode(reply.Body, MaxLegendPixels);
    }

    /// <summary>Gives a tile set for each call. The gutter and the metatiles shrink to fit the size limit.</summary>
    private List<TileSet> TileSetsFor(List<WmsCall> calls, double dpiScale)
    {
        int maxSide = MaxSquareSide;
        int tileSide = MatricesOf(calls[0], dpiScale).First().TileWidth;
        int gutterPixels = Math.Clamp((maxSide - tileSide) / 2, 0, Options.Gutter);
        int metaTileSize = Math.Clamp((maxSide - 2 * gutterPixels) / tileSide, 1, Options.MetaTile);

        return calls.ConvertAll<TileSet>(call => new RemoteTileSet(
            call.Crs,
            MatricesOf(call, dpiScale),
            call.Extent ?? UpstreamViews.WorldOf(call.Crs),
            Cache,
            (matrix, _, _, image) => MetaTileAddress(call, matrix, image, dpiScale),
            metaTileSize,
            gutterPixels,
            isSparse: false
        ));
    }

    /// <summary>Gives the configured layers, or else the topmost named ones.</summary>
    private OfferedLayer[] LayersOf(WmsService service)
    {
        lock (_layersLock)
        {
            if (!ReferenceEquals(_layersReadFrom, service))
            {
                _layers = [.. Options.Layers?.Select(service.FindLayer) ?? service.TopmostNamedLayers()];
                _layersReadFrom = service;
            }

            if (_layers.Length == 0)
                throw new SourceException("The upstream has no named layer.") { IsUpstream = true };
            return _layers;
        }
    }

    /// <summary>Gives each layer's style: the request's, or else the configured one, or else the default.</summary>
    private string[] StylesOf(IReadOnlyDictionary<string, string> forwarded, int layerCount)
    {
        string? requested = forwarded.GetValueOrDefault(StylesKey);
        string[] styles = new string[layerCount];
        for (int i = 0; i < layerCount; i++)
            styles[i] = requested ?? Options.Styles?.ElementAtOrDefault(i) ?? "";
        return styles;
    }

    /// <summary>Gives the calls that draw the source's layers for a view, from the bottom up.</summary>
    private async ValueTask<List<WmsCall>> CallsForAsync(
        Viewport view,
        IReadOnlyDictionary<string, string> forwarded,
        RequestScope scope
    )
    {
        // With `layers`, `crs` and `version` all set, the capabilities are not waited for.
        bool isFullyConfigured = Options.Layers != null && Options.Crs != null && Options.Version != null;
        var service = isFullyConfigured ? _service.Current : await _service.GetAsync(scope);

        string[] names = service is null ? [.. Options.Layers!] : [.. LayersOf(service).Select(layer => layer.Name!)];
        string[] styles = StylesOf(forwarded, names.Length);
        string version = Options.Version ?? service!.Version;
        string format = Options.Format ?? ChooseFormat(service);
        var dimensions = forwarded.Where(pair => pair.Key != StylesKey);

        var runs = _runsByViewCrs[(Stamp, view.Crs)];
        return runs.ConvertAll(run => new WmsCall(
            Client,
            version,
            run.CrsCode,
            run.Crs,
            run.Extent,
            names[run.Layers],
            styles[run.Layers],
            format,
            dimensions
        ));
    }

    private static string ChooseFormat(WmsService? service) =>
        Array.Find(PreferredFormats, format => service?.Formats.Contains(format) == true) ?? PreferredFormats[0];

    /// <summary>Groups the layers into runs for as long as they share a system, so that their order is kept.</summary>
    private List<LayerRun> PlanRuns(Crs viewCrs)
    {
        string? configuredCode = Options.Grid?.Crs ?? Options.Crs;
        string[][] systemsByLayer = _service.Current is { } service
            ? [.. LayersOf(service).Select(layer => layer.Systems)]
            : [.. Options.Layers!.Select(_ => new[] { configuredCode! })];

        List<LayerRun> runs = [];
        int start = 0;
        while (start < systemsByLayer.Length)
        {
            var (end, sharedSystems) = FindEndOfRun(systemsByLayer, start);
            var (code, crs) = CrsChoice.Among(sharedSystems, configuredCode, viewCrs, Extent, Context.Catalog);
            ValidateGridCrs(crs, configuredCode);
            runs.Add(new LayerRun(start..end, code, crs, ExtentIn(crs)));
            start = end;
        }
        return runs;
    }

    /// <summary>
    /// Extends a run for as long as all its layers share a known system. Gives the index after its last layer, and
    /// the systems that they share.
    /// </summary>
    private (int End, string[] SharedSystems) FindEndOfRun(string[][] systemsByLayer, int start)
    {
        string[] shared = systemsByLayer[start];
        for (int next = start + 1; next < systemsByLayer.Length; next++)
        {
            string[] stillShared = [.. shared.Intersect(systemsByLayer[next], StringComparer.OrdinalIgnoreCase)];
            if (!stillShared.Any(Context.Catalog.Has))
                return (next, shared);
            shared = stillShared;
        }
        return (systemsByLayer.Length, shared);
    }

    /// <summary>A grid's bounds and resolutions mean something only in the system that they were given for.</summary>
    private void ValidateGridCrs(Crs chosen, string? configuredCode)
    {
        if (Options.Grid?.Bounds is null && Options.Grid?.Resolutions is null)
            return;
        if (configuredCode is null || !chosen.Equals(Context.Catalog.Find(configuredCode)))
            throw new SourceException("The grid needs a `crs` that the upstream offers.");
    }

    /// <summary>Projects the data's extent, with a margin. Gives null if the data may be anywhere.</summary>
    private Box? ExtentIn(Crs crs)
    {
        if (Extent.Unwrapped.Width > WorldwideDegrees)
            return null;
        var box = Extents.FromGeographic(crs, Extent);
        return box.IsEmpty ? null : box.Inflate(box.Width / ExtentMarginDivisor, box.Height / ExtentMarginDivisor);
    }

    /// <summary>Gives the levels of a call's grid, coarsest first. Dense screens get tiles of twice the size.</summary>
    private IEnumerable<TileMatrix> MatricesOf(WmsCall call, double dpiScale)
    {
        var grid = GridFor(call.Crs, call.Extent);
        var matrices = TileMatrix.Of(grid);
        int doubledSide = 2 * grid.TileSize;
        if (dpiScale >= 2 && doubledSide <= MaxSquareSide)
            return matrices.Select(matrix => matrix.WithTileSize(doubledSide));
        return matrices;
    }

    private TileGrid GridFor(Crs crs, Box? extent)
    {
        // The usual grids stand for their systems, so that our own tiles fall on the upstream's.
        if (Options.Grid is null && crs.Equals(Crs.WebMercator))
            return TileGrid.WebMercatorQuad;
        if (Options.Grid is null && crs.Equals(Crs.Wgs84))
            return TileGrid.WorldCrs84Quad;

        // A system that wraps around the world needs no margin.
        var area = crs.WorldWidth is null
            ? crs.AreaOfUse.Inflate(AreaOfUseMarginDegrees, AreaOfUseMarginDegrees)
            : crs.AreaOfUse;
        var gridOptions = Options.Grid ?? new GridOptions();
        return gridOptions.Build(name: "", crs, extent ?? Extents.FromGeographic(crs, area));
    }

    /// <summary>Neighbouring layers that are asked for together, in one system.</summary>
    /// <param name="Layers">Their positions among the source's layers.</param>
    private sealed record LayerRun(Range Layers, string CrsCode, Crs Crs, Box? Extent);
}
