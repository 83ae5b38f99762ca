using System.CommandLine;
using MapServer.Host.Maps;
using MapServer.Host.Sites;
using MapServer.Rendering.Views;

namespace MapServer.Host.Commands;

internal static class RenderCommand
{
    private const int DefaultSide = 1024;
    private static readonly Option<string> Layers = new("--layers")
    {
        Description = "A comma list, bottom first [default: all]",
    };
    private static readonly Option<string> Output = new("--output", "-o")
    {
        Description = "The .png, .jpg, .webp or .tif file to write",
        Required = true,
    };
    private static readonly Option<string> CrsCode = new("--crs")
    {
        Description = "[default: that of the bottom layer]",
    };
    private static readonly Option<string> Bounds = new("--bbox")
    {
        Description = "minx,miny,maxx,maxy, always with easting or longitude first [default: around the layers]",
    };
    private static readonly Option<string> Size = new("--size")
    {
        Description = $"WIDTHxHEIGHT, or the longer side alone [default: {DefaultSide}]",
    };
    private static readonly Option<string> Dpi = new("--dpi") { Description = "[default: 90.71]" };

    public static Command Create()
    {
        var paths = CommandLine.Paths(ArgumentArity.OneOrMore);
        var command = new Command("render", "Draws one map into a file.")
        {
            paths,
            Layers,
            Output,
            CrsCode,
            Bounds,
            Size,
            Dpi,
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
                    var request = Parse(site, parsed);
                    if (site.Files.Includes(parsed.GetRequiredValue(Output)))
                        throw RequestException.Invalid(Output.Name, "The map is drawn from that file. Name another.");
                    using var image = await MapRenderer.RenderAsync(site, request, cancellation);
                    foreach (string notice in image.Outcome.NoticesWith(request.Layers))
                        error.WriteLine($"warning: {notice.Split(' ', 2)[^1]}");
                    foreach (var skipped in image.Outcome.Skipped)
                        error.WriteLine($"warning: {skipped.Message} {skipped.InnerException!.Message}");
                    foreach (string stale in image.Outcome.Stale)
                        error.WriteLine($"warning: Layer \"{stale}\" shows an old copy.");
                    await File.WriteAllBytesAsync(parsed.GetRequiredValue(Output), image.Bytes.Written, cancellation);
                    return 0;
                }
                catch (Exception failure)
                    when (failure
                            is RequestException
                                or ViewLimitException
                                or LayerException
                                or IOException
                                or UnauthorizedAccessException
                    )
                {
                    return CommandLine.Fail(
                        error,
                        failure is LayerException
                            ? $"{failure.Message} {failure.InnerException!.Message}"
                            : failure.Message
                    );
                }
            }
        );
        return command;
    }

    private static MapRequest Parse(Site site, ParseResult parsed)
    {
        var layers = parsed.GetValue(Layers) is { } names
            ? LayerSelection.Find(site, Layers.Name, names)
            : [.. site.Root.Members];
        var format = ImageFormats.Parse(Output.Name, Path.GetExtension(parsed.GetRequiredValue(Output)).TrimStart('.'));
        var crs = parsed.GetValue(CrsCode) is { } code
            ? ViewParameters.FindCrs(site, CrsCode.Name, code, "InvalidCRS")
            : layers[0].Leaves.First().Source!.Crs;
        string? given = parsed.GetValue(Bounds);
        var box =
            given != null
                ? ViewParameters.ParseBox(Bounds.Name, given)
                : layers.Aggregate(Box.Empty, (all, layer) => all.Union(layer.BoundsIn(crs)));
        if (!(box.Width > 0 && box.Height > 0))
            throw RequestException.Invalid(CrsCode.Name, $"{crs} can show no part of these layers.");

        double[] sides =
        [
            .. (parsed.GetValue(Size) ?? $"{DefaultSide}")
                .Split(['x', 'X', ','], 2)
                .Select(side => Parameters.ParseNumber(Size.Name, side)),
        ];
        if (sides is [var longer])
        {
            sides =
            [
                .. ((double[])[box.Width, box.Height]).Select(side =>
                    Math.Max(Math.Min(1, longer), longer * side / Math.Max(box.Width, box.Height))
                ),
            ];
        }

        int width = (int)Parameters.InRange(Size.Name, Math.Round(sides[0]), 1, site.Limits.MaxWidth),
            height = (int)Parameters.InRange(Size.Name, Math.Round(sides[1]), 1, site.Limits.MaxHeight);
        if (given is null && Math.Abs(box.Height / box.Width * width - height) > 1)
        {
            double scale = Math.Max(box.Width / width, box.Height / height);
            box = box.Inflate((scale * width - box.Width) / 2, (scale * height - box.Height) / 2);
        }

        var parameters = CommandLine.ParametersOf(parsed).WithDefault("DPI", parsed.GetValue(Dpi));
        var viewport = Viewport.Of(crs, box, width, height, dpiScale: ViewParameters.ParseDpiScale(parameters));
        var styled = LayerSelection.InStyles(layers, parameters);
        return new(
            styled,
            viewport,
            format,
            ImageFormats.Background(format, transparent: true, Color.White),
            ViewParameters.ParseOptions(site, parameters, styled, isTile: false)
        );
    }
}
