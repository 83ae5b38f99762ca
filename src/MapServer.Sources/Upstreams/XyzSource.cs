using System.Text.RegularExpressions;
using MapServer.Rendering.Rasters;

namespace MapServer.Sources.Upstreams;

/// <summary>Tiles at an address with {z}, {x} and {y} or {-y} in it, and perhaps {s}.</summary>
internal sealed partial class XyzSource : UpstreamSource
{
    private readonly TileSet[] _sets;

    public XyzSource(SourceOptions options, SourceContext context)
        : base(
            new(
                options.Url?.Replace("{s}", options.Subdomains?.ElementAtOrDefault(0) ?? "a", StringComparison.Ordinal),
                options,
                context
            ),
            isTileService: true,
            options,
            context
        )
    {
        string template = options.Url!;
        if (
            !template.Contains("{z}", StringComparison.Ordinal)
            || !template.Contains("{x}", StringComparison.Ordinal)
            || !template.Contains("y}", StringComparison.Ordinal)
        )
        {
            throw new SourceException("The `url` needs {z}, {x} and {y} in it.");
        }

        if (OtherField().Match(template) is { Success: true } other)
        {
            throw new SourceException(
                $"The `url` has {other.Value} in it. Only {{z}}, {{x}}, {{y}}, {{-y}} and {{s}} are filled in."
            );
        }

        var grid = options.Grid is { Crs: not null } or { Bounds: not null }
            ? options.Grid.Build("", context.Catalog.Find(options.Grid.Crs ?? "EPSG:3857"))
            : TileGrid.WebMercatorQuad;
        var matrices = TileMatrix
            .Of(grid)
            .Take(options.MinZoom..(options.MaxZoom + 1))
            .Select(matrix => matrix.WithTileSize(options.Grid?.TileSize ?? grid.TileSize));
        var servers = options.Subdomains is [_, ..] given ? given : ["a"];
        _sets =
        [
            new RemoteTileSet(
                grid.Crs,
                matrices,
                options.Bounds is null ? grid.Bounds : Extents.FromGeographic(grid.Crs, Extent),
                Cache,
                (matrix, column, row, _) =>
                    Client.With(
                        new(
                            new System.Text.StringBuilder(template)
                                .Replace("{s}", servers[(int)((column + row) % servers.Count)])
                                .Replace("{z}", matrix.Id)
                                .Replace("{x}", $"{column}")
                                .Replace("{y}", $"{row}")
                                .Replace("{-y}", $"{matrix.Rows - 1 - row}")
                                .ToString()
                        )
                    )
            ),
        ];
    }

    /// <summary>There is no description, so the coarsest tile in the middle of the bounds is tried.</summary>
    public override async Task VerifyAsync()
    {
        var (set, level) = (_sets[0], _sets[0].Levels[^1]);
        if (set.Locate(set.Bounds.Center, set.Levels.Count - 1) is not { } middle)
            return;
        const string Advice = "Check the `url`, or give the `minZoom` and `bounds` of the service.";
        try
        {
            var address = new TileAddress(
                set.Levels.Count - 1,
                (int)middle.X / level.TileWidth,
                (int)middle.Y / level.TileHeight,
                TileAddress.Colors
            );
            if (await set.LoadAsync(address, default) == Tile.Missing)
                Context.Warn($"The upstream has no tile at zoom {Options.MinZoom}. {Advice}");
        }
        catch (SourceException error)
        {
            throw new SourceException($"{error.Message} That was for zoom {Options.MinZoom}. {Advice}", error);
        }
    }

    protected override ValueTask<IReadOnlyList<TileSet>> SelectAsync(
        Viewport view,
        IReadOnlyDictionary<string, string> passed,
        CancellationToken cancellation
    ) => new(_sets);

    [GeneratedRegex(@"\{(?![zxys]\})\w{1,20}\}")]
    private static partial Regex OtherField();
}
