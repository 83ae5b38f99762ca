using System.CommandLine;
using MapServer.Host.Layers;
using MapServer.Host.Maps;
using MapServer.Host.Seeding;
using MapServer.Host.Sites;
using MapServer.Host.Tiles;
using MapServer.Rendering.Encoders;
using MapServer.Rendering.Views;
using Microsoft.Data.Sqlite;
using Microsoft.Extensions.Logging.Abstractions;
using Spectre.Console;

namespace MapServer.Host.Commands;

internal static class SeedCommand
{
    private static readonly Option<string> Layers = new("--layer", "--layers")
    {
        Description = "A layer, or a comma list, bottom first",
        Required = true,
    };
    private static readonly Option<string> Zoom = new("--zoom")
    {
        Description = "A level or a range, such as 0-8",
        Required = true,
    };
    private static readonly Option<string> Output = new("--output", "-o")
    {
        Description = "The .mbtiles file to write or go on with [default: the configuration's Redis]",
    };
    private static readonly Option<string> Bounds = new("--bbox")
    {
        Description = "west,south,east,north in degrees [default: around the layers]",
    };
    private static readonly Option<string> Format = new("--format")
    {
        Description = "png, jpg or webp",
        DefaultValueFactory = _ => "png",
    };
    private static readonly Option<string> Grid = new("--grid")
    {
        Description = "Another grid, for Redis only",
        DefaultValueFactory = _ => TileGrid.WebMercatorQuad.Name,
    };
    private static readonly Option<string> Shard = new("--shard")
    {
        Description = "i/n: the i-th of n parts, from 1",
        DefaultValueFactory = _ => "1/1",
    };
    private static readonly Option<bool> Retina = new("--2x") { Description = "Tiles of double resolution" };
    private static readonly Option<bool> Restart = new("--restart")
    {
        Description = "Draws every tile again, instead of going on",
    };

    public static Command Create()
    {
        var paths = CommandLine.Paths(ArgumentArity.OneOrMore);
        var command = new Command("seed", "Draws tiles ahead of time, into MBTiles or Redis.")
        {
            paths,
            Layers,
            Zoom,
            Output,
            Bounds,
            Format,
            Grid,
            Shard,
            Retina,
            Restart,
        };
        foreach (var option in CommandLine.Choices)
            command.Add(option);
        command.SetAction(
            async (parsed, cancellation) =>
            {
                var error = parsed.InvocationConfiguration.Error;
                using var site = await CommandLine.OpenAsync(parsed.GetValue(paths)!, error);
                if (site is null)
                    return 1;
                try
                {
                    await SeedAsync(site, parsed, cancellation);
                    return 0;
                }
                catch (Exception failure)
                    when (failure
                            is RequestException
                                or ViewLimitException
                                or LayerException
                                or IOException
                                or UnauthorizedAccessException
                                or SqliteException
                    )
                {
                    return CommandLine.Fail(
                        error,
                        failure is LayerException
                                ? $"{failure.Message} {failure.InnerException!.Message} The same command goes on from here."
                            : failure is SqliteException
                                ? $"{parsed.GetValue(Output)} cannot be written. {failure.Message} The tiles so far are kept."
                            : failure.Message
                    );
                }
            }
        );
        return command;
    }

    private static async Task SeedAsync(Site site, ParseResult parsed, CancellationToken cancellation)
    {
        var (layers, parameters, grid) = (
            LayerSelection.Find(site, Layers.Name, parsed.GetRequiredValue(Layers)),
            CommandLine.ParametersOf(parsed),
            Grids.Find(site, Grid.Name, parsed.GetValue(Grid)!)
        );
        var format = ImageFormats.Parse(Format.Name, parsed.GetValue(Format)!);
        if (format is ImageFormat.GeoTiff or ImageFormat.JpegOrPng)
            throw RequestException.Invalid(Format.Name, "It is png, png8, jpg or webp.");
        var series = TileSeries.Of(
            site,
            grid,
            LayerSelection.InStyles(layers, parameters),
            format,
            parameters,
            parsed.GetValue(Retina) ? 2 : 1
        );
        var area = parsed.GetValue(Bounds) is { } text
            ? ViewParameters.ParseBox(Bounds.Name, text, 360) is { MinY: >= -90, MaxY: <= 90 } box
                ? GeoExtent.Of(box)
                : throw RequestException.Invalid(Bounds.Name, "It is west,south,east,north in degrees.")
            : layers.Select(layer => layer.Extent).Aggregate((a, b) => a.Union(b));
        var plan = Plan(parsed, grid, area);

        bool restart = parsed.GetValue(Restart);
        using var target = await OpenTargetAsync(site, parsed.GetValue(Output), series, layers, area, restart);
        long drawn = 0,
            count = plan.Count;
        var console = AnsiConsole.Create(new() { Out = new AnsiConsoleOutput(parsed.InvocationConfiguration.Error) });
        await console
            .Progress()
            .Columns(
                new TaskDescriptionColumn(),
                new ProgressBarColumn(),
                new PercentageColumn(),
                new RemainingTimeColumn()
            )
            .StartAsync(async progress =>
            {
                var bar = progress.AddTask($"{count:N0} tiles", maxValue: Math.Max(1, count));
                try
                {
                    await Parallel.ForEachAsync(
                        plan.Tiles,
                        new ParallelOptions
                        {
                            MaxDegreeOfParallelism = 2 * Environment.ProcessorCount,
                            CancellationToken = cancellation,
                        },
                        async (tile, token) =>
                        {
                            if (restart || !await target.HasAsync(tile))
                            {
                                // A tile that lacks a layer, or shows an old copy, is never stored.
                                var answer = await site.Engine.Responses.RenderAsync(site, series, tile, token);
                                if (answer.Outcome.Skipped is [var failure, ..])
                                    throw failure;
                                if (answer.Outcome.Stale is [var stale, ..])
                                {
                                    throw new LayerException(
                                        stale,
                                        new SourceException("Its source could not be renewed.")
                                    );
                                }

                                await target.AddAsync(tile, answer.Tile);
                                Interlocked.Increment(ref drawn);
                            }
                            bar.Increment(1);
                        }
                    );
                }
                finally
                {
                    target.Flush();
                }
            });
        parsed.InvocationConfiguration.Output.WriteLine($"{drawn} tile(s) drawn, {count - drawn} already there.");
    }

    private static SeedPlan Plan(ParseResult parsed, TileGrid grid, GeoExtent area)
    {
        var (first, last) = Parameters.ParseRange(Zoom.Name, parsed.GetRequiredValue(Zoom));
        if (last >= grid.UnitsPerPixel.Count)
        {
            throw RequestException.Invalid(
                Zoom.Name,
                $"The grid's levels go from 0 to {grid.UnitsPerPixel.Count - 1}."
            );
        }

        var (shard, shards) = Parameters.ParseRange(Shard.Name, parsed.GetValue(Shard)!.Replace('/', '-'));
        if (shard == 0)
            throw RequestException.Invalid(Shard.Name, "Shards count from 1, as in 1/4.");
        var plan = new SeedPlan(
            grid,
            [.. area.Parts.Select(part => Extents.FromGeographic(grid.Crs, GeoExtent.Of(part)))],
            first,
            last,
            shard - 1,
            shards
        );
        return plan.Total is > 0 and <= SeedPlan.MostTiles
            ? plan
            : throw RequestException.Invalid(
                Zoom.Name,
                $"That is {plan.Total:N0} tiles, and a seed takes from 1 to {SeedPlan.MostTiles:N0}. Change --zoom or --bbox."
            );
    }

    private static async Task<SeedTarget> OpenTargetAsync(
        Site site,
        string? file,
        TileSeries series,
        Layer[] layers,
        GeoExtent area,
        bool restart
    )
    {
        if (file != null)
        {
            return !file.EndsWith(".mbtiles", StringComparison.OrdinalIgnoreCase)
                    ? throw RequestException.Invalid(
                        Output.Name,
                        "A seed is written as MBTiles, so the name must end in .mbtiles."
                    )
                : series.Grid != TileGrid.WebMercatorQuad
                    ? throw RequestException.Invalid(Grid.Name, "MBTiles holds only WebMercatorQuad.")
                : new MbTilesWriter(
                    file,
                    series,
                    string.Join(", ", layers.Select(layer => layer.Title)),
                    area.Envelope.Intersect(new(-180, -85.0511, 180, 85.0511)),
                    layers[0].Configuration.Attribution?.Title,
                    restart
                );
        }
        var redis = site.Engine.Responses.Redis
            ?? throw RequestException.Invalid(Output.Name, "Name an .mbtiles file, or set `cache.redis` to seed that.");
        await redis.StartAsync(NullLogger.Instance);
        return redis.IsUp ? new RedisTarget(site.Engine, series) : throw new IOException("Redis is out of reach.");
    }
}
