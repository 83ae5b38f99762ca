using System.Text;
using System.Text.RegularExpressions;
using MapServer.Rendering.Loading;
using MapServer.Rendering.Rasters;

namespace MapServer.Sources.Upstreams;

/// <summary>Tiles at an address with {z}, {x} and {y} or {-y} in it, and perhaps {s}.</summary>
internal sealed partial class XyzSource : UpstreamSource
{
    private const string DefaultSubdomain = "a";

    private readonly string _template;
    private readonly IReadOnlyList<string> _subdomains;

    /// <summary>The one tile set, in the list that each view gets.</summary>
    private readonly TileSet[] _sets;

    public XyzSource(SourceOptions options, SourceContext context)
        : base(CreateClient(options, context), isTileService: true, options, context)
    {
        _template = options.Url!;
        ValidateTemplate(_template);
        _subdomains = options.Subdomains is { Count: > 0 } ? options.Subdomains : [DefaultSubdomain];

        var grid = GridOf(options.Grid, context.Catalog);
        int tileSize = options.Grid?.TileSize ?? grid.TileSize;
        var matrices = TileMatrix
            .Of(grid)
            .Take(options.MinZoom..(options.MaxZoom + 1))
            .Select(matrix => matrix.WithTileSize(tileSize));
        var bounds = options.Bounds is null ? grid.Bounds : Extents.FromGeographic(grid.Crs, Extent);
        _sets =
        [
            new RemoteTileSet(grid.Crs, matrices, bounds, Cache, (matrix, column, row, _) =>
                TileUrl(matrix, column, row)
            ),
        ];
    }

    /// <summary>Tries the coarsest tile in the middle of the bounds, since the service has no description.</summary>
    public override async Task VerifyAsync()
    {
        const string Advice = "Check the `url`, or give the `minZoom` and `bounds` of the service.";

        var set = _sets[0];
        int coarsest = set.Levels.Count - 1;
        var level = set.Levels[coarsest];
        if (set.Locate(set.Bounds.Center, coarsest) is not { } middlePixel)
            return;

        int column = (int)middlePixel.X / level.TileWidth;
        int row = (int)middlePixel.Y / level.TileHeight;
        var address = new TileAddress(coarsest, column, row, TileAddress.Colors);
        try
        {
            var tile = await set.LoadAsync(address, scope: default);
            if (tile == Tile.Missing)
                Context.Warn($"The upstream has no tile at zoom {Options.MinZoom}. {Advice}");
        }
        catch (SourceException error)
        {
            throw new SourceException($"{error.Message} That was for zoom {Options.MinZoom}. {Advice}", error);
        }
    }

    protected override ValueTask<IReadOnlyList<TileSet>> SelectAsync(
        Viewport view,
        IReadOnlyDictionary<string, string> forwarded,
        RequestScope scope
    ) => new(_sets);

    /// <summary>Creates the client for the first subdomain, since {s} is not valid in a host name.</summary>
    private static UpstreamClient CreateClient(SourceOptions options, SourceContext context)
    {
        string subdomain = options.Subdomains?.ElementAtOrDefault(0) ?? DefaultSubdomain;
        return new UpstreamClient(options.Url?.Replace("{s}", subdomain, StringComparison.Ordinal), options, context);
    }

    private static void ValidateTemplate(string template)
    {
        // The last of these matches both {y} and {-y}.
        string[] required = ["{z}", "{x}", "y}"];
        if (!required.All(field => template.Contains(field, StringComparison.Ordinal)))
            throw new SourceException("The `url` needs {z}, {x} and {y} in it.");

        var unknown = UnknownField().Match(template);
        if (unknown.Success)
        {
            throw new SourceException(
                $"The `url` has {unknown.Value} in it. Only {{z}}, {{x}}, {{y}}, {{-y}} and {{s}} are filled in."
            );
        }
    }

    private static TileGrid GridOf(GridOptions? grid, CrsCatalog catalog)
    {
        if (grid is null || (grid.Crs is null && grid.Bounds is null))
            return TileGrid.WebMercatorQuad;
        return grid.Build(name: "", catalog.Find(grid.Crs ?? "EPSG:3857"));
    }

    /// <summary>Matches a word in braces other than {z}, {x}, {y} and {s}.</summary>
    [GeneratedRegex(@"\{(?![zxys]\})\w{1,20}\}")]
    private static partial Regex UnknownField();

    private Uri TileUrl(TileMatrix matrix, long column, long row)
    {
        // Neighbouring tiles go to different subdomains, and one tile always goes to the same.
        string subdomain = _subdomains[(int)((column + row) % _subdomains.Count)];
        var url = new StringBuilder(_template)
            .Replace("{s}", subdomain)
            .Replace("{z}", matrix.Id)
            .Replace("{x}", $"{column}")
            .Replace("{y}", $"{row}")
            .Replace("{-y}", $"{matrix.Rows - 1 - row}");
        return Client.WithParameters(new Uri(url.ToString()));
    }
}
