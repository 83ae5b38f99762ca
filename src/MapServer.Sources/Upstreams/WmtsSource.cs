using System.Text.RegularExpressions;
using MapServer.Rendering.Loading;
using MapServer.Rendering.Primitives;
using MapServer.Rendering.Rasters;

namespace MapServer.Sources.Upstreams;

/// <summary>
/// One layer of a WMTS 1.0. Tiles are asked of the configured address by key and value. If that is the address of a
/// capabilities file, they are asked for by the layer's template.
/// </summary>
internal sealed partial class WmtsSource : UpstreamSource
{
    private readonly string _layerName;
    private readonly ServiceDescription<WmtsService> _service;

    public WmtsSource(SourceOptions options, SourceContext context)
        : base(new UpstreamClient(options.Url, options, context), isTileService: true, options, context)
    {
        if (options.Layers is not [var layerName])
            throw new SourceException("A WMTS source needs `layers`, with one name.");
        _layerName = layerName;

        var address = IsRest
            ? Client.WithParameters(Client.Url)
            : Client.WithParameters(
                Client.Url,
                ("SERVICE", "WMTS"),
                ("REQUEST", "GetCapabilities"),
                ("VERSION", "1.0.0")
            );
        _service = new ServiceDescription<WmtsService>(
            shared => Client.GetAsync(address, etag: null, ReadCapabilities, shared),
            options.Refresh,
            context.Clock
        );
    }

    public override IReadOnlyList<OfferedLayer> OfferedLayers => _service.Current is { } service ? [service.Layer] : [];

    public override string Stamp => _service.Stamp;

    /// <summary>Whether the address is a capabilities file, so that tiles are asked for by template.</summary>
    private bool IsRest => Client.Url.AbsolutePath.EndsWith(".xml", StringComparison.OrdinalIgnoreCase);

    public override async Task VerifyAsync() => await _service.GetAsync(scope: default);

    protected override async ValueTask<IReadOnlyList<TileSet>> SelectAsync(
        Viewport view,
        IReadOnlyDictionary<string, string> forwarded,
        RequestScope scope
    )
    {
        var service = await _service.GetAsync(scope);
        var (code, crs) = CrsChoice.Among(service.Layer.Systems, Options.Crs, view.Crs, Extent, Context.Catalog);
        var set = service.Sets.First(candidate => candidate.System == code);
        var layerVariables = LayerVariables(service.Layer, set, forwarded);

        Uri? AddressOf(TileMatrix matrix, long column, long row, Viewport image)
        {
            var level = set.Levels.First(candidate => candidate.Id == matrix.Id);
            return level.HasTile(column, row) ? TileUrl(service, layerVariables, level.Id, column, row) : null;
        }

        var usableArea = crs.AreaOfUse.Inflate(AreaOfUseMarginDegrees, AreaOfUseMarginDegrees);
        var bounds = Extents.FromGeographic(crs, Extent.Intersect(usableArea) ?? Extent);
        var matrices = set.Levels.Select(level => level.ToMatrix(crs));
        return [new RemoteTileSet(crs, matrices, bounds, Cache, AddressOf)];
    }

    protected override void Dispose(bool disposing)
    {
        _service.Dispose();
        base.Dispose(disposing);
    }

    [GeneratedRegex(@"\{(\w+)\}")]
    private static partial Regex TemplateVariable();

    private static Uri FillTemplate(string template, Dictionary<string, string> variables)
    {
        string EscapedValueOf(Match variable)
        {
            string value = variables.GetValueOrDefault(variable.Groups[1].Value, defaultValue: "");
            return Uri.EscapeDataString(value).Replace("%3A", ":", StringComparison.Ordinal);
        }

        return new Uri(TemplateVariable().Replace(template, EscapedValueOf));
    }

    private WmtsService ReadCapabilities(UpstreamReply reply)
    {
        var root = UpstreamXml.Parse(reply, Client, name => name == "Capabilities");
        var service = WmtsService.Read(root, _layerName, Options.Format);
        if (IsRest && UpstreamClient.ParseHttpUrl(service.Template) is null)
            throw new SourceException("It gives no template for tiles. Configure the address of the service instead.");
        return service;
    }

    /// <summary>Gives the variables that are the same for all tiles of a view.</summary>
    private Dictionary<string, string> LayerVariables(
        OfferedLayer layer,
        WmtsService.MatrixSet set,
        IReadOnlyDictionary<string, string> forwarded
    )
    {
        string style = forwarded.GetValueOrDefault(StylesKey)
            ?? Options.Styles?.ElementAtOrDefault(0)
            ?? layer.Styles.FirstOrDefault()?.Name
            ?? "default";
        var variables = new Dictionary<string, string>(StringComparer.OrdinalIgnoreCase)
        {
            ["Layer"] = layer.Name!,
            ["Style"] = style,
            ["TileMatrixSet"] = set.Name,
        };
        foreach (var dimension in layer.Dimensions)
        {
            string? requested = forwarded.GetValueOrDefault(Dimension.ParameterOf(dimension.Name));
            variables.TryAdd(dimension.Name, requested ?? dimension.Default ?? "default");
        }

        // Dots alone would step out of the template's path.
        if (variables.Values.Any(value => value is "." or ".."))
            throw new ViewLimitException("A dimension's value is not one that the layer has.");
        return variables;
    }

    private Uri TileUrl(
        WmtsService service,
        Dictionary<string, string> layerVariables,
        string matrixId,
        long column,
        long row
    )
    {
        var variables = new Dictionary<string, string>(layerVariables, StringComparer.OrdinalIgnoreCase)
        {
            ["TileMatrix"] = matrixId,
            ["TileRow"] = $"{row}",
            ["TileCol"] = $"{column}",
        };
        if (IsRest && service.Template is { } template)
            return Client.WithParameters(FillTemplate(template, variables));

        List<(string, string?)> parameters =
        [
            ("SERVICE", "WMTS"),
            ("REQUEST", "GetTile"),
            ("VERSION", "1.0.0"),
            ("FORMAT", service.Format),
        ];
        foreach (var (name, value) in variables)
            parameters.Add((name.ToUpperInvariant(), value));
        return Client.WithParameters(Client.Url, parameters);
    }
}
