using System.Collections.Concurrent;
using System.Net;
using MapServer.Rendering.Caching;
using MapServer.Rendering.Encoders;
using MapServer.Rendering.Legends;
using MapServer.Rendering.Rasters;
using MapServer.Rendering.Views;

namespace MapServer.Sources.Upstreams;

/// <summary>Layers of another WMS, fetched for each view or on a grid of tiles.</summary>
internal sealed class WmsSource : UpstreamSource
{
    private const int UsualLimit = 4096;
    private readonly Description<WmsService> _service;
    private readonly Memo<(string Stamp, Crs View), List<(Range Layers, string Code, Crs Crs, Box? Extent)>> _plans;
    private readonly ConcurrentDictionary<string, WmsSource> _parts = new();
    private readonly WmsImages _images;
    private readonly bool _ownsService;
    private (WmsService Service, OfferedLayer[] Layers)? _found;

    public WmsSource(SourceOptions options, SourceContext context)
        : this(new(options.Url, options, context), null, options, context) { }

    private WmsSource(
        UpstreamClient client,
        Description<WmsService>? service,
        SourceOptions options,
        SourceContext context
    )
        : base(client, isTileService: false, options, context)
    {
        if (options.Version is not (null or "1.1.1" or "1.3.0"))
            throw new SourceException("`version` is 1.1.1 or 1.3.0.");
        if (options.Styles?.Count > (options.Layers?.Count ?? 0))
            throw new SourceException("There are more `styles` than `layers`.");
        if (
            ((string?[])[options.Crs, options.Grid?.Crs])
                .OfType<string>()
                .Select(context.Catalog.Find)
                .LastOrDefault() is
            { } crs
        )
        {
            options.Grid?.Build("", crs);
        }

        var address = client.With(
            client.Url,
            ("SERVICE", "WMS"),
            ("REQUEST", "GetCapabilities"),
            ("VERSION", options.Version ?? "1.3.0")
        );
        _ownsService = service is null;
        _service = service
            ?? new(
                token =>
                    client.GetAsync(
                        address,
                        null,
                        reply =>
                            WmsService.Read(
                                UpstreamXml.Parse(reply, client, root =>
                                    root.EndsWith("Capabilities", StringComparison.Ordinal)
                                )
                            ),
                        token
                    ),
                options.Refresh,
                context.Clock
            );
        _images = new(Cache, Fingerprint, options, context);
        _plans = new(1 << 20, key => Plan(key.View), _ => 400);
    }

    public override IReadOnlyList<OfferedLayer> Offered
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

    /// <summary>The service's whole tree; empty while it is unknown.</summary>
    public IReadOnlyList<OfferedLayer> Roots => _service.Current?.Roots ?? [];

    public override string Stamp => _service.Stamp;

    internal override bool HasStoredTiles => IsTiled;

    private bool IsTiled => Options.Tiled || Options.Grid != null || Options.MetaTile > 1;

    /// <summary>One layer of the same service, with the same settings. It lives as long as this source.</summary>
    public WmsSource For(string layer) =>
        _parts.GetOrAdd(layer, _ => new(Client, _service, Options with { Layers = [layer] }, Context));

    public override async Task VerifyAsync()
    {
        var offered = LayersOf(await _service.GetAsync(default));
        if (
            Options.Crs is { } code
            && offered.FirstOrDefault(layer =>
                !CrsChoice
                    .Among(layer.Systems, code, Crs.Wgs84, Extent, Context.Catalog)
                    .Crs.Equals(Context.Catalog.Find(code))
            )
                is { } lacking
        )
        {
            Context.Warn($"The upstream does not offer \"{lacking.Name}\" in {code}, so another system is used.");
        }
    }

    internal override async ValueTask<IReadOnlyList<FeatureInfo>?> QueryAsync(
        ViewLayer layer,
        Viewport view,
        Xy pixel,
        int limit,
        CancellationToken cancellation
    )
    {
        if (UpstreamFeatures.Choose((await _service.GetAsync(cancellation)).InfoFormats) is not { } format)
            return [];
        List<FeatureInfo> found = [];
        foreach (
            var (call, extent) in Enumerable.Reverse(
                await CallsAsync(view, layer.Passed ?? new Dictionary<string, string>(), cancellation)
            )
        )
        {
            // A small map at the scale that was drawn, with the spot in the middle of its middle pixel.
            const int Half = 50;
            string[] queried = [.. call.Layers.Where(name => Offered.Any(own => own.Name == name && own.Queryable))];
            var spot = Transform.Between(view.Crs, call.Crs).Apply(view.PixelToMap.Apply(pixel));
            if (
                found.Count >= limit
                || queried.Length == 0
                || !spot.IsFinite
                || UpstreamViews.Cover(view, call.Crs, extent, cancellation) is not [var drawn, ..]
            )
            {
                continue;
            }

            if (call.Crs.WorldWidth is { } world)
            {
                spot = spot with
                {
                    X = spot.X - world * Math.Floor((spot.X - UpstreamViews.WorldOf(call.Crs).MinX) / world),
                };
            }

            var size = new Xy(drawn.ScaleX, drawn.ScaleY);
            if (IsTiled && MatricesOf(call.Crs, extent, view.DpiScale).ToList() is var levels)
            {
                size = (
                    levels.Find(level => level.Pixel.X * level.Pixel.Y * 0.98 <= size.X * size.Y) ?? levels[^1]
                ).Pixel;
            }

            var small = Viewport.Of(
                call.Crs,
                Box.Around(spot).Inflate((Half + 0.5) * size.X, (Half + 0.5) * size.Y),
                2 * Half + 1,
                2 * Half + 1,
                0,
                view.DpiScale
            );
            found.AddRange(
                await Client.GetAsync(
                    call.Info(small, new(Half, Half), queried, format, limit),
                    null,
                    reply => UpstreamFeatures.Read(reply, format, Client),
                    cancellation
                )
            );
        }
        return [.. found.Take(limit)];
    }

    internal override async ValueTask<IReadOnlyList<LegendRow>> LoadLegendAsync(
        ViewLayer layer,
        CancellationToken cancellation
    )
    {
        var service = await _service.GetAsync(cancellation);
        List<LegendRow> rows = [];
        foreach (
            var (own, style) in LayersOf(service)
                .Zip(StylesOf(layer.Passed, LayersOf(service).Length))
                .Reverse()
                .Where(pair => pair.First.Styles.Length > 0)
        )
        {
            var address = Client.With(
                Client.Url,
                ("SERVICE", "WMS"),
                ("VERSION", service.Version),
                ("REQUEST", "GetLegendGraphic"),
                ("SLD_VERSION", "1.1.0"),
                ("LAYER", own.Name),
                ("STYLE", style),
                ("FORMAT", "image/png")
            );
            rows.Add(
                Legend.Picture(
                    await Client.GetAsync(
                        address,
                        null,
                        reply =>
                            reply.Status == HttpStatusCode.OK && ImageDecoder.FormatOf(reply.Body) != null
                                ? ImageDecoder.Decode(reply.Body, 4 << 20)
                                : throw new SourceException($"It sent no legend. {Client.Excerpt(reply.Body)}"),
                        cancellation
                    )
                )
            );
        }
        return rows;
    }

    protected override async ValueTask<IReadOnlyList<TileSet>> SelectAsync(
        Viewport view,
        IReadOnlyDictionary<string, string> passed,
        CancellationToken cancellation
    )
    {
        var calls = await CallsAsync(view, passed, cancellation);
        if (!IsTiled)
        {
            return await Task.WhenAll(
                calls.SelectMany(own =>
                    UpstreamViews
                        .Cover(view, own.Call.Crs, own.Extent, cancellation)
                        .Select(part => _images.FetchAsync(own.Call, part, Limit, cancellation))
                )
            );
        }

        int room = Math.Min(Limit.Width, Limit.Height),
            side = MatricesOf(calls[0].Call.Crs, calls[0].Extent, view.DpiScale).First().TileWidth,
            gutter = Math.Clamp((room - side) / 2, 0, Options.Gutter);
        return
        [
            .. calls.Select(own => new RemoteTileSet(
                own.Call.Crs,
                MatricesOf(own.Call.Crs, own.Extent, view.DpiScale),
                own.Extent ?? UpstreamViews.WorldOf(own.Call.Crs),
                Cache,
                (matrix, _, _, image) =>
                    own.Extent?.Inflate(128 * matrix.Pixel.X, 128 * matrix.Pixel.Y).Intersects(image.Bounds) == false
                        ? null
                        : own.Call.Map(image with { DpiScale = view.DpiScale }),
                Math.Clamp((room - 2 * gutter) / side, 1, Options.MetaTile),
                gutter,
                isSparse: false
            )),
        ];
    }

    protected override void Dispose(bool disposing)
    {
        if (_ownsService)
            _service.Dispose();
        base.Dispose(disposing);
    }

    private (int Width, int Height) Limit =>
        (
            Options.MaxWidth ?? _service.Current?.MaxWidth ?? UsualLimit,
            Options.MaxHeight ?? _service.Current?.MaxHeight ?? UsualLimit
        );

    /// <summary>The configured layers, or else the topmost named ones.</summary>
    private OfferedLayer[] LayersOf(WmsService service)
    {
        static IEnumerable<OfferedLayer> Named(OfferedLayer layer) =>
            layer.Name != null ? [layer] : layer.Members.SelectMany(Named);
        lock (_plans)
        {
            if (!ReferenceEquals(_found?.Service, service))
            {
                _found = (
                    service,
                    [.. Options.Layers?.Select(name => Find(service.Roots, name)) ?? service.Roots.SelectMany(Named)]
                );
            }

            return _found!.Value.Layers is [_, ..] layers
                ? layers
                : throw new SourceException("The upstream has no named layer.") { IsUpstream = true };
        }
    }

    private string[] StylesOf(IReadOnlyDictionary<string, string>? passed, int count) =>
        [
            .. Enumerable
                .Range(0, count)
                .Select(i => passed?.GetValueOrDefault("STYLES") ?? Options.Styles?.ElementAtOrDefault(i) ?? ""),
        ];

    /// <summary>With `layers`, `crs` and `version` all set, the capabilities are not waited for.</summary>
    private async ValueTask<List<(WmsCall Call, Box? Extent)>> CallsAsync(
        Viewport view,
        IReadOnlyDictionary<string, string> passed,
        CancellationToken cancellation
    )
    {
        var service = Options is { Layers: not null, Crs: not null, Version: not null }
            ? _service.Current
            : await _service.GetAsync(cancellation);
        string[] names = [.. service is null ? Options.Layers! : LayersOf(service).Select(layer => layer.Name!)],
            styles = StylesOf(passed, names.Length);
        string format = Options.Format
            ?? ((string[])["image/png", "image/webp", "image/gif", "image/jpeg"]).FirstOrDefault(
                own => service?.Formats.Contains(own) != false,
                "image/png"
            );
        return
        [
            .. _plans[(Stamp, view.Crs)]
                .Select(run =>
                    (
                        new WmsCall(
                            Client,
                            Options.Version ?? service!.Version,
                            run.Code,
                            run.Crs,
                            names[run.Layers],
                            styles[run.Layers],
                            format,
                            passed.Where(pair => pair.Key != "STYLES")
                        ),
                        run.Extent
                    )
                ),
        ];
    }

    /// <summary>Layers go together for as long as they share a system, so that their order is kept.</summary>
    private List<(Range, string, Crs, Box?)> Plan(Crs view)
    {
        string? configured = Options.Grid?.Crs ?? Options.Crs;
        string[][] offered = _service.Current is { } service
            ? [.. LayersOf(service).Select(layer => layer.Systems)]
            : [.. Options.Layers!.Select(_ => (string[])[configured!])];
        List<(Range, string, Crs, Box?)> runs = [];
        for (int start = 0, end; start < offered.Length; start = end)
        {
            var shared = offered[start];
            for (
                end = start + 1;
                end < offered.Length
                    && shared.Intersect(offered[end], StringComparer.OrdinalIgnoreCase).ToArray() is var fewer
                    && fewer.Any(Context.Catalog.Has);
                end++
            )
            {
                shared = fewer;
            }

            var (code, crs) = CrsChoice.Among(shared, configured, view, Extent, Context.Catalog);
            if (
                Options.Grid is { Bounds: not null } or { Resolutions: not null }
                && (configured is null || !crs.Equals(Context.Catalog.Find(configured)))
            )
            {
                throw new SourceException("The grid needs a `crs` that the upstream offers.");
            }

            var box = Extent.Unwrapped.Width > 300 ? Box.Empty : Extents.FromGeographic(crs, Extent);
            runs.Add((start..end, code, crs, box.IsEmpty ? null : box.Inflate(box.Width / 100, box.Height / 100)));
        }
        return runs;
    }

    /// <summary>Coarsest first. The usual grids stand for their systems, so that our own tiles fall on the upstream's.</summary>
    private IEnumerable<TileMatrix> MatricesOf(Crs crs, Box? extent, double dpiScale)
    {
        var grid =
            Options.Grid is null && crs.Equals(Crs.WebMercator) ? TileGrid.WebMercatorQuad
            : Options.Grid is null && crs.Equals(Crs.Wgs84) ? TileGrid.WorldCrs84Quad
            : (Options.Grid ?? new()).Build(
                "",
                crs,
                extent
                    ?? Extents.FromGeographic(
                        crs,
                        crs.WorldWidth is null ? crs.AreaOfUse.Inflate(15, 15) : crs.AreaOfUse
                    )
            );
        return TileMatrix
            .Of(grid)
            .Select(matrix =>
                dpiScale >= 2 && 2 * grid.TileSize <= Math.Min(Limit.Width, Limit.Height)
                    ? matrix.WithTileSize(2 * grid.TileSize)
                    : matrix
            );
    }
}
