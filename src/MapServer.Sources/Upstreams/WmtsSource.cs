using System.Text.RegularExpressions;
using System.Xml.Linq;
using MapServer.Rendering.Rasters;

namespace MapServer.Sources.Upstreams;

/// <summary>One layer of a WMTS 1.0. Tiles are asked of the configured address by key and value, or by the layer's template if that is the address of a capabilities file.</summary>
internal sealed partial class WmtsSource : UpstreamSource
{
    private readonly Description<Service> _service;

    public WmtsSource(SourceOptions options, SourceContext context)
        : base(new(options.Url, options, context), isTileService: true, options, context)
    {
        string name = options.Layers is [var only]
            ? only
            : throw new SourceException("A WMTS source needs `layers`, with one name.");
        var address = IsRest
            ? Client.With(Client.Url)
            : Client.With(Client.Url, ("SERVICE", "WMTS"), ("REQUEST", "GetCapabilities"), ("VERSION", "1.0.0"));
        _service = new(
            token =>
                Client.GetAsync(
                    address,
                    null,
                    reply => Read(UpstreamXml.Parse(reply, Client, root => root == "Capabilities"), name),
                    token
                ),
            options.Refresh,
            context.Clock
        );
    }

    public override IReadOnlyList<OfferedLayer> Offered => _service.Current is { } service ? [service.Layer] : [];

    public override string Stamp => _service.Stamp;

    private bool IsRest => Client.Url.AbsolutePath.EndsWith(".xml", StringComparison.OrdinalIgnoreCase);

    public override async Task VerifyAsync() => await _service.GetAsync(default);

    protected override async ValueTask<IReadOnlyList<TileSet>> SelectAsync(
        Viewport view,
        IReadOnlyDictionary<string, string> passed,
        CancellationToken cancellation
    )
    {
        var service = await _service.GetAsync(cancellation);
        var (code, crs) = CrsChoice.Among(service.Layer.Systems, Options.Crs, view.Crs, Extent, Context.Catalog);
        var set = service.Sets.First(own => own.System == code);
        var values = new Dictionary<string, string>(StringComparer.OrdinalIgnoreCase)
        {
            ["Layer"] = service.Layer.Name!,
            ["Style"] = passed.GetValueOrDefault("STYLES")
                ?? Options.Styles?.ElementAtOrDefault(0)
                ?? service.Layer.Styles.FirstOrDefault()?.Name
                ?? "default",
            ["TileMatrixSet"] = set.Name,
        };
        foreach (var dimension in service.Layer.Dimensions)
        {
            values.TryAdd(
                dimension.Name,
                passed.GetValueOrDefault(Dimension.ParameterOf(dimension.Name)) ?? dimension.Default ?? "default"
            );
        }

        // Dots alone would step out of the template's path.
        if (values.Values.Any(value => value is "." or ".."))
            throw new ViewLimitException("A dimension's value is not one that the layer has.");
        var matrices = set.Levels.Select(level => new TileMatrix(
            level.Id,
            crs.NorthingFirst ? new(level.Corner[1], level.Corner[0]) : new(level.Corner[0], level.Corner[1]),
            new Xy(1, 1) * (level.Scale * Viewport.PixelMetres / crs.MetresPerUnit),
            level.Sizes[0],
            level.Sizes[1],
            level.Sizes[2],
            level.Sizes[3]
        ));
        return
        [
            new RemoteTileSet(
                crs,
                matrices,
                Extents.FromGeographic(crs, Extent.Intersect(crs.AreaOfUse.Inflate(15, 15)) ?? Extent),
                Cache,
                (matrix, column, row, _) =>
                {
                    if (
                        set.Levels.First(level => level.Id == matrix.Id).Limits
                            is [var left, var top, var right, var bottom]
                        && (column < left || column > right || row < top || row > bottom)
                    )
                    {
                        return null;
                    }
                    var all = new Dictionary<string, string>(values, StringComparer.OrdinalIgnoreCase)
                    {
                        ["TileMatrix"] = matrix.Id,
                        ["TileRow"] = $"{row}",
                        ["TileCol"] = $"{column}",
                    };
                    return IsRest && service.Template is { } template
                        ? Client.With(
                            new(
                                Variable()
                                    .Replace(template, found =>
                                        Uri.EscapeDataString(all.GetValueOrDefault(found.Groups[1].Value, ""))
                                            .Replace("%3A", ":", StringComparison.Ordinal)
                                    )
                            )
                        )
                        : Client.With(
                            Client.Url,
                            [
                                ("SERVICE", "WMTS"),
                                ("REQUEST", "GetTile"),
                                ("VERSION", "1.0.0"),
                                ("FORMAT", service.Format),
                                .. all.Select(pair => (pair.Key.ToUpperInvariant(), (string?)pair.Value)),
                            ]
                        );
                }
            ),
        ];
    }

    protected override void Dispose(bool disposing)
    {
        _service.Dispose();
        base.Dispose(disposing);
    }

    [GeneratedRegex(@"\{(\w+)\}")]
    private static partial Regex Variable();

    private static MatrixSet? ReadSet(XElement link, XElement? set) =>
        set is null
            ? null
            : new(
                set.Text("Identifier")!,
                set.Text("SupportedCRS") ?? "",
                [
                    .. from level in set.All("TileMatrix")
                    let corner = level.Pair("TopLeftCorner")
                        ?? throw new SourceException("A tile matrix has no corner.")
                    let limits = link.One("TileMatrixSetLimits")
                        .All("TileMatrixLimits")
                        .FirstOrDefault(own => own.Text("TileMatrix") == level.Text("Identifier"))
                    select new Level(
                        level.Text("Identifier") ?? "",
                        level.Number("ScaleDenominator") ?? 0,
                        [corner.X, corner.Y],
                        [
                            .. ((string[])["TileWidth", "TileHeight", "MatrixWidth", "MatrixHeight"]).Select(name =>
                                (int)(level.Number(name) ?? 0)
                            ),
                        ],
                        limits is null
                            ? null
                            :
                            [
                                .. ((string[])["MinTileCol", "MinTileRow", "MaxTileCol", "MaxTileRow"]).Select(name =>
                                    (long)(limits.Number(name) ?? 0)
                                ),
                            ]
                    ),
                ]
            );

    private Service Read(XElement root, string name)
    {
        var layers = root.One("Contents").All("Layer").ToList();
        var layer = layers.Find(own => own.Text("Identifier") == name)
            ?? throw new SourceException(
                $"It has no layer \"{name}\".{Spelling.Suggest(name, layers.Select(own => own.Text("Identifier") ?? ""))}"
            );
        MatrixSet[] sets =
        [
            .. layer
                .All("TileMatrixSetLink")
                .Select(link =>
                    ReadSet(
                        link,
                        root.One("Contents")
                            .All("TileMatrixSet")
                            .FirstOrDefault(set => set.Text("Identifier") == link.Text("TileMatrixSet"))
                    )
                )
                .OfType<MatrixSet>(),
        ];
        string format = Options.Format
            ?? layer
                .All("Format")
                .Select(own => own.Value.Trim())
                .OrderBy(own => own != "image/png")
                .FirstOrDefault("image/png");
        string? template = layer
            .All("ResourceURL")
            .Where(own => own.Text("resourceType") == "tile")
            .OrderBy(own => own.Text("format") != format)
            .FirstOrDefault()
            .Text("template");
        if (
            IsRest
            && !(Uri.TryCreate(template, UriKind.Absolute, out var address) && address.Scheme is "http" or "https")
        )
        {
            throw new SourceException("It gives no template for tiles. Configure the address of the service instead.");
        }

        var box = layer.One("WGS84BoundingBox");
        return new(
            new(
                name,
                layer.Text("Title"),
                layer.Text("Abstract"),
                box.Pair("LowerCorner") is { } low && box.Pair("UpperCorner") is { } high
                    ? [low.X, low.Y, high.X, high.Y]
                    : null,
                [.. sets.Select(set => set.System)],
                [
                    .. layer
                        .All("Style")
                        .OrderBy(style => style.Text("isDefault") != "true")
                        .Select(style => new OfferedStyle(style.Text("Identifier") ?? "", style.Text("Title"))),
                ],
                [
                    .. layer
                        .All("Dimension")
                        .Select(own => new OfferedDimension(
                            own.Text("Identifier") ?? "",
                            own.Text("UOM") ?? "",
                            string.Join(',', own.All("Value").Select(value => value.Value.Trim())),
                            own.Text("Default")
                        )),
                ],
                false,
                null,
                null,
                []
            ),
            sets,
            format,
            template
        );
    }

    private sealed record Service(OfferedLayer Layer, MatrixSet[] Sets, string Format, string? Template);

    private sealed record MatrixSet(string Name, string System, Level[] Levels);

    /// <param name="Sizes">A tile's width and height, and the columns and rows.</param>
    private sealed record Level(string Id, double Scale, double[] Corner, int[] Sizes, long[]? Limits);
}
