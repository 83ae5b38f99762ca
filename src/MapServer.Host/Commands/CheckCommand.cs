using System.CommandLine;

namespace MapServer.Host.Commands;

internal static class CheckCommand
{
    public static Command Create()
    {
        var paths = CommandLine.Paths(ArgumentArity.OneOrMore);
        var command = new Command("check", "Opens everything, and prints each layer's CRS and extent and every fault.")
        {
            paths,
        };
        command.SetAction(
            async (parsed, _) =>
            {
                var console = parsed.InvocationConfiguration;
                using var site = await CommandLine.OpenAsync(parsed.GetValue(paths)!, console.Error, opened =>
                {
                    foreach (var layer in opened.Root.Leaves)
                    {
                        var (crs, extent) = (layer.Source!.Crs, layer.Source.Extent);
                        console.Output.WriteLine(
                            FormattableString.Invariant(
                                $"{layer.Name}: {crs.Id} ({crs.Name}), longitude {extent.West:0.#####} to {extent.East:0.#####}, latitude {extent.South:0.#####} to {extent.North:0.#####}"
                            )
                        );
                    }
                });
                return site is null ? 1 : 0;
            }
        );
        return command;
    }
}
