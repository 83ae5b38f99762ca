using System.CommandLine;
using MapServer.Host.Layers;
using MapServer.Host.Maps;
using MapServer.Host.Requests;
using MapServer.Host.Sites;
using MapServer.Rendering.Loading;
using MapServer.Rendering.Views;

namespace MapServer.Host.Commands;

/// <summary>The command <c>render</c>, which draws one map into a file.</summary>
internal static class RenderCommand
{
    private const int DefaultLongerSidePixels = 1024;

    private static readonly Option<string> LayersOption = new("--layers")
    {
        Description = "A comma list, bottom first [default: all]",
    };
    private static readonly Option<string> OutputOption = new("--output", "-o")
    {
        Description = "The .png, .jpg, .webp or .tif file to write",
        Required = true,
    };
    private static readonly Option<string> CrsOption = new("--crs")
    {
        Description = "[default: that of the bottom layer]",
    };
    private static readonly Option<string> BoxOption = new("--bbox")
    {
        Description = "minx,miny,maxx,maxy, always with easting or longitude first [default: around the layers]",
    };
    private static readonly Option<string> SizeOption = new("--size")
    {
        Description = $"WIDTHxHEIGHT, or the longer side alone [default: {DefaultLongerSidePixels}]",
    };
    private static readonly Option<string> DpiOption = new("--dpi") { Description = "[default: 90.71]" };

    public static Command Create()
    {
        var paths = CommandLine.CreatePathsArgument(ArgumentArity.OneOrMore);
        var command = new Command("render", "Draws one map into a file.")
        {
            paths,
            LayersOption,
            OutputOption,
            CrsOption,
            BoxOption,
            SizeOption,
            DpiOption,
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
            await RenderAsync(site, parsed, cancellation);
            return CommandLine.SuccessExitCode;
        }
        catch (LayerException failure)
        {
            return CommandLine.Fail(error, CommandLine.MessageWithCause(failure));
        }
        catch (Exception failure) when (CommandLine.IsDrawingFailure(failure))
        {
            return CommandLine.Fail(error, failure.Message);
        }
    }

    private static async Task RenderAsync(Site site, ParseResult parsed, CancellationToken cancellation)
    {
        string outputPath = parsed.GetRequiredValue(OutputOption);
        var request = ParseRequest(site, parsed, outputPath);
        if (site.Files.Includes(outputPath))
            throw RequestException.Invalid(OutputOption.Name, "The map is drawn from that file. Name another.");

        using var image = await MapRenderer.RenderAsync(site, request, new RequestScope(cancellation));
        PrintWarnings(request, image.Outcome, parsed.InvocationConfiguration.Error);
        await File.WriteAllBytesAsync(outputPath, image.Bytes.Written, cancellation);
    }

    private static void PrintWarnings(MapRequest request, MapOutcome outcome, TextWriter error)
    {
        foreach (string notice in outcome.NoticesWith(request.Layers))
        {
            // A notice is worded for the Warning header, and so starts with the code 99.
            string withoutCode = notice.Split(' ', count: 2)[^1];
            CommandLine.PrintWarning(error, withoutCode);
        }

        foreach (var failure in outcome.Skipped)
            CommandLine.PrintWarning(error, CommandLine.MessageWithCause(failure));
        foreach (string layerName in outcome.Stale)
            CommandLine.PrintWarning(error, $"Layer \"{layerName}\" shows an old copy.");
    }

    private static MapRequest ParseRequest(Site site, ParseResult parsed, string outputPath)
    {
        var layers = FindLayers(site, parsed.GetValue(LayersOption));
        var format = ImageFormats.Parse(OutputOption.Name, Path.GetExtension(outputPath).TrimStart('.'));
        var crs = FindCrs(site, parsed.GetValue(CrsOption), layers);

        string? boxText = parsed.GetValue(BoxOption);
        var box = FindBox(boxText, layers, crs);
        var (width, height) = ParseSize(site, parsed.GetValue(SizeOption), box);
        if (boxText is null)
            box = GrowToImageShape(box, width, height);

        var parameters = CommandLine.ReadWmsOptions(parsed);
        parameters.AddDefault("DPI", parsed.GetValue(DpiOption));
        var viewport = Viewport.Of(crs, box, width, height, dpiScale: ViewParameters.ParseDpiScale(parameters));
        var styledLayers = LayerSelection.InStyles(layers, parameters);
        var background = ImageFormats.Background(format, transparent: true, Color.White);
        var options = ViewParameters.ParseOptions(site, parameters, styledLayers, isTile: false);
        return new MapRequest(styledLayers, viewport, format, background, options);
    }

    private static Layer[] FindLayers(Site site, string? names) =>
        names is null ? [.. site.Root.Members] : LayerSelection.Find(site, LayersOption.Name, names);

    private static Crs FindCrs(Site site, string? code, Layer[] layers)
    {
        if (code != null)
            return ViewParameters.FindCrs(site, CrsOption.Name, code, "InvalidCRS");

        var bottomLayer = layers[0].Leaves.First();
        return bottomLayer.Source!.Crs;
    }

    private static Box FindBox(string? text, Layer[] layers, Crs crs)
    {
        var box = text is null ? LayerBounds.UnionOf(layers, crs) : ViewParameters.ParseBox(BoxOption.Name, text);

        bool hasArea = box.Width > 0 && box.Height > 0;
        if (!hasArea)
            throw RequestException.Invalid(CrsOption.Name, $"{crs} can show no part of these layers.");
        return box;
    }

    /// <summary>Reads both sides, or the longer side alone, in which case the image gets the box's shape.</summary>
    private static (int Width, int Height) ParseSize(Site site, string? text, Box box)
    {
        text ??= $"{DefaultLongerSidePixels}";
        string[] parts = text.Split(['x', 'X', ','], count: 2);
        double width;
        double height;
        if (parts.Length == 2)
        {
            width = Parameters.ParseNumber(SizeOption.Name, parts[0]);
            height = Parameters.ParseNumber(SizeOption.Name, parts[1]);
        }
        else
        {
            double longerSide = Parameters.ParseNumber(SizeOption.Name, text);
            double longerBoxSide = Math.Max(box.Width, box.Height);

            // The short side of a thin box gets at least one pixel. But a requested size below one pixel
            // is not raised, so that the range check refuses it.
            double minSidePixels = Math.Min(1, longerSide);
            width = Math.Max(minSidePixels, longerSide * box.Width / longerBoxSide);
            height = Math.Max(minSidePixels, longerSide * box.Height / longerBoxSide);
        }

        return (ToWholePixels(width, site.Limits.MaxWidth), ToWholePixels(height, site.Limits.MaxHeight));
    }

    private static int ToWholePixels(double pixels, int maxPixels) =>
        (int)Parameters.InRange(SizeOption.Name, Math.Round(pixels), 1, maxPixels);

    /// <summary>Grows a box around its centre to the image's shape, unless that is within a pixel already.</summary>
    private static Box GrowToImageShape(Box box, int width, int height)
    {
        double unstretchedHeight = box.Height / box.Width * width;
        bool isStretched = Math.Abs(unstretchedHeight - height) > 1;
        if (!isStretched)
            return box;

        double unitsPerPixel = Math.Max(box.Width / width, box.Height / height);
        double extraWidth = unitsPerPixel * width - box.Width;
        double extraHeight = unitsPerPixel * height - box.Height;
        return box.Inflate(extraWidth / 2, extraHeight / 2);
    }
}
