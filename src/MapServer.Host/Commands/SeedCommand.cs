using System.CommandLine;
using MapServer.Host.Layers;
using MapServer.Host.Maps;
using MapServer.Host.Requests;
using MapServer.Host.Seeding;
using MapServer.Host.Sites;
using MapServer.Rendering.Encoders;
using MapServer.Rendering.Views;
using Microsoft.Data.Sqlite;
using Microsoft.Extensions.Logging.Abstractions;
using Spectre.Console;

namespace MapServer.Host.Commands;

/// <summary>The command <c>seed</c>, which draws tiles ahead of time into an MBTiles file or into Redis.</summary>
internal static class SeedCommand
{
    private const double WorldWidthDegrees = 360;
    private const double PoleLatitude = 90;

    /// <summary>The part of the world that Web Mercator tiles cover.</summary>
    private static readonly Box WebMercatorDegrees = new(MinX: -180, MinY: -85.0511, MaxX: 180, MaxY: 85.0511);

    private static readonly Option<string> LayersOption = new("--layer", "--layers")
    {
        Description = "A layer, or a comma list, bottom first",
        Required = true,
    };
    private static readonly Option<string> ZoomOption = new("--zoom")
    {
        Description = "A level or a range, such as 0-8",
        Required = true,
    };
    private static readonly Option<string> OutputOption = new("--output", "-o")
    {
        Description = "The .mbtiles file to write or go on with [default: the configuration's Redis]",
    };
    private static readonly Option<string> BoxOption = new("--bbox")
    {
        Description = "west,south,east,north in degrees [default: around the layers]",
    };
    private static readonly Option<string> FormatOption = new("--format")
    {
        Description = "png, jpg or webp",
        DefaultValueFactory = _ => "png",
    };
    private static readonly Option<string> GridOption = new("--grid")
    {
        Description = "Another grid, for Redis only",
        DefaultValueFactory = _ => TileGrid.WebMercatorQuad.Name,
    };
    private static readonly Option<string> ShardOption = new("--shard")
    {
        Description = "i/n: the i-th of n parts, from 1",
        DefaultValueFactory = _ => "1/1",
    };
    private static readonly Option<bool> DoubleResolutionOption = new("--2x")
    {
        Description = "Tiles of double resolution",
    };
    private static readonly Option<bool> RestartOption = new("--restart")
    {
        Description = "Draws every tile again, instead of going on",
    };

    public static Command Create()
    {
        var paths = CommandLine.CreatePathsArgument(ArgumentArity.OneOrMore);
        var command = new Command("seed", "Draws tiles ahead of time, into MBTiles or Redis.")
        {
            paths,
            LayersOption,
            ZoomOption,
            OutputOption,
            BoxOption,
            FormatOption,
            GridOption,
            ShardOption,
            DoubleResolutionOption,
            RestartOption,
        };
        foreach (var option in CommandLine.WmsOptions)
            command.Add(option);
        command.SetAction((parsed, cancellation) => RunAsync(parsed.GetValue(paths)!, parsed, cancellation));
        return command;
    }

    private static async Task<int> RunAsync(string[] paths, ParseResult parsed, CancellationToken cancellation)
    {
        var error = parsed.InvocationConfiguration.Error;
        using var site = await CommandLine.OpenSiteAsync(paths, error);
        if (site is null)
            return CommandLine.FailureExitCode;

        try
        {
            await SeedAsync(site, parsed, cancellation);
            return CommandLine.SuccessExitCode;
        }
        catch (LayerException failure)
        {
            return CommandLine.Fail(
                error,
                $"{CommandLine.MessageWithCause(failure)} The same command goes on from here."
            );
        }
        catch (SqliteException failure)
        {
            string? file = parsed.GetValue(OutputOption);
            return CommandLine.Fail(error, $"{file} cannot be written. {failure.Message} The tiles so far are kept.");
        }
        catch (Exception failure) when (CommandLine.IsDrawingFailure(failure))
        {
            return CommandLine.Fail(error, failure.Message);
        }
    }

    private static async Task SeedAsync(Site site, ParseResult parsed, CancellationToken cancellation)
    {
        var layers = LayerSelection.Find(site, LayersOption.Name, parsed.GetRequiredValue(LayersOption));
        var series = ParseSeries(site, parsed, layers);
        var area = ParseArea(parsed.GetValue(BoxOption), layers);
        var plan = ParsePlan(parsed, series.Grid, area);

        bool restart = parsed.GetValue(RestartOption);
        using SeedTarget target = parsed.GetValue(OutputOption) is { } file
            ? OpenMbTiles(file, series, layers, area, restart)
            : await OpenRedisAsync(site, series);

        var console = parsed.InvocationConfiguration;
        var seeder = new Seeder(site, series, target, restart);
        long tileCount = plan.CountTilesOfShard();
        await CreateProgressDisplay(console.Error)
            .StartAsync(progress =>
            {
                var bar = progress.AddTask($"{tileCount:N0} tiles", maxValue: Math.Max(1, tileCount));
                return seeder.RunAsync(plan.Tiles(), onTileDone: () => bar.Increment(1), cancellation);
            });
        console.Output.WriteLine($"{seeder.DrawnCount} tile(s) drawn, {tileCount - seeder.DrawnCount} already there.");
    }

    private static Progress CreateProgressDisplay(TextWriter writer)
    {
        var console = AnsiConsole.Create(new AnsiConsoleSettings { Out = new AnsiConsoleOutput(writer) });
        ProgressColumn[] columns =
        [
            new TaskDescriptionColumn(),
            new ProgressBarColumn(),
            new PercentageColumn(),
            new RemainingTimeColumn(),
        ];
        return console.Progress().Columns(columns);
    }

    private static TileSeries ParseSeries(Site site, ParseResult parsed, Layer[] layers)
    {
        var grid = Grids.Find(site, GridOption.Name, parsed.GetValue(GridOption)!);
        var format = ImageFormats.Parse(FormatOption.Name, parsed.GetValue(FormatOption)!);
        if (format is ImageFormat.GeoTiff or ImageFormat.JpegOrPng)
            throw RequestException.Invalid(FormatOption.Name, "It is png, png8, jpg or webp.");

        var parameters = CommandLine.ReadWmsOptions(parsed);
        var styledLayers = LayerSelection.InStyles(layers, parameters);
        int scale = parsed.GetValue(DoubleResolutionOption) ? 2 : 1;
        return TileSeriesFactory.Create(site, grid, styledLayers, format, parameters, scale);
    }

    private static GeoExtent ParseArea(string? boxText, Layer[] layers)
    {
        if (boxText is null)
            return layers.Select(layer => layer.Extent).Aggregate((union, extent) => union.Union(extent));

        var box = ViewParameters.ParseBox(BoxOption.Name, boxText, WorldWidthDegrees);
        if (box.MinY < -PoleLatitude || box.MaxY > PoleLatitude)
            throw RequestException.Invalid(BoxOption.Name, "It is west,south,east,north in degrees.");
        return GeoExtent.Of(box);
    }

    private static SeedPlan ParsePlan(ParseResult parsed, TileGrid grid, GeoExtent area)
    {
        var (firstZoom, lastZoom) = Parameters.ParseRange(ZoomOption.Name, parsed.GetRequiredValue(ZoomOption));
        int finestZoom = grid.UnitsPerPixel.Count - 1;
        if (lastZoom > finestZoom)
            throw RequestException.Invalid(ZoomOption.Name, $"The grid's levels go from 0 to {finestZoom}.");

        // A shard i/n obeys the rules of a range i-n: two whole numbers, of which the first is no greater.
        string shardAsRange = parsed.GetValue(ShardOption)!.Replace('/', '-');
        var (shardNumber, shardCount) = Parameters.ParseRange(ShardOption.Name, shardAsRange);
        if (shardNumber == 0)
            throw RequestException.Invalid(ShardOption.Name, "Shards count from 1, as in 1/4.");

        var boxes = area.Parts.Select(part => Extents.FromGeographic(grid.Crs, GeoExtent.Of(part))).ToArray();
        var plan = new SeedPlan(grid, boxes, firstZoom, lastZoom, shardIndex: shardNumber - 1, shardCount);
        double totalTiles = plan.CountTilesOfAllShards();
        if (totalTiles is > 0 and <= SeedPlan.MaxTiles)
            return plan;

        throw RequestException.Invalid(
            ZoomOption.Name,
            $"That is {totalTiles:N0} tiles, and a seed takes from 1 to {SeedPlan.MaxTiles:N0}. "
                + "Change --zoom or --bbox."
        );
    }

    private static MbTilesWriter OpenMbTiles(
        string file,
        TileSeries series,
        Layer[] layers,
        GeoExtent area,
        bool restart
    )
    {
        if (!file.EndsWith(".mbtiles", StringComparison.OrdinalIgnoreCase))
        {
            throw RequestException.Invalid(
                OutputOption.Name,
                "A seed is written as MBTiles, so the name must end in .mbtiles."
            );
        }

        if (series.Grid != TileGrid.WebMercatorQuad)
            throw RequestException.Invalid(GridOption.Name, "MBTiles holds only WebMercatorQuad.");

        string title = string.Join(", ", layers.Select(layer => layer.Title));
        var degrees = area.Envelope.Intersect(WebMercatorDegrees);
        string? attribution = layers[0].Configuration.Attribution?.Title;
        return new MbTilesWriter(file, series, title, degrees, attribution, restart);
    }

    private static async Task<RedisTarget> OpenRedisAsync(Site site, TileSeries series)
    {
        var redis = site.Engine.Responses.Redis;
        if (redis is null)
        {
            throw RequestException.Invalid(
                OutputOption.Name,
                "Name an .mbtiles file, or set `cache.redis` to seed that."
            );
        }

        await redis.StartAsync(NullLogger.Instance);
        if (!redis.IsUp)
            throw new IOException("Redis is out of reach.");
        return new RedisTarget(site.Engine, series);
    }
}
