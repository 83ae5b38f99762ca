using System.CommandLine;
using MapServer.Host.Sites;
using static System.FormattableString;

namespace MapServer.Host.Commands;

/// <summary>The command <c>check</c>, which opens a site without serving it and reports what it finds.</summary>
internal static class CheckCommand
{
    public static Command Create()
    {
        var paths = CommandLine.CreatePathsArgument(ArgumentArity.OneOrMore);
        var command = new Command("check", "Opens everything, and prints each layer's CRS and extent and every fault.")
        {
            paths,
        };
        command.SetAction((parsed, _) => RunAsync(parsed.GetValue(paths)!, parsed.InvocationConfiguration));
        return command;
    }

    private static async Task<int> RunAsync(string[] paths, InvocationConfiguration console)
    {
        using var site = await CommandLine.OpenSiteAsync(paths, console.Error, isCheck: true, describe: opened =>
            PrintLayers(opened, console.Output)
        );
        return site is null ? CommandLine.FailureExitCode : CommandLine.SuccessExitCode;
    }

    private static void PrintLayers(Site site, TextWriter output)
    {
        foreach (var layer in site.Root.Leaves)
        {
            var crs = layer.Source!.Crs;
            var extent = layer.Source.Extent;
            string longitudes = Invariant($"{extent.West:0.#####} to {extent.East:0.#####}");
            string latitudes = Invariant($"{extent.South:0.#####} to {extent.North:0.#####}");
            output.WriteLine($"{layer.Name}: {crs.Id} ({crs.Name}), longitude {longitudes}, latitude {latitudes}");
        }
    }
}
