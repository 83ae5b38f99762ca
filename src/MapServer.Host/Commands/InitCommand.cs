using System.CommandLine;
using MapServer.Host.Configuration;
using YamlDotNet.Serialization;

namespace MapServer.Host.Commands;

internal static class InitCommand
{
    public static Command Create()
    {
        var paths = new Argument<string[]>("PATH")
        {
            Description = "Data files and folders",
            Arity = ArgumentArity.OneOrMore,
        };
        var command = new Command(
            "init",
            "Prints the YAML that serving these paths implies, to be saved in the current folder."
        )
        {
            paths,
        };
        command.SetAction(
            async (parsed, _) =>
            {
                var console = parsed.InvocationConfiguration;
                string[] given = parsed.GetValue(paths)!;
                if (given.FirstOrDefault(ConfigurationFile.IsYaml) is { } yaml)
                {
                    return CommandLine.Fail(
                        console.Error,
                        $"{yaml} is a configuration already. Give data files or folders."
                    );
                }

                // A layer with a fault is printed too, since the YAML is where its setting goes.
                using var site = await CommandLine.OpenAsync(given, console.Error, opened =>
                    Print(opened.Configuration, console.Output)
                );
                return site is null ? 1 : 0;
            }
        );
        return command;
    }

    private static void Print(ServerConfiguration configuration, TextWriter output)
    {
        if (configuration.Layers.Count == 0)
            return;
        new SerializerBuilder()
            .WithQuotingNecessaryStrings()
            .WithIndentedSequences()
            .DisableAliases()
            .Build()
            .Serialize(
                output,
                new
                {
                    service = new { title = configuration.Service.Title, crs = configuration.Service.Crs },
                    layers = configuration.Layers.Select(layer => new
                    {
                        name = layer.Name,
                        title = layer.Title,
                        source = layer.Source is { Table: { } table, Path: var path }
                            ? new { path, table }
                            : (object?)layer.Source!.Path,
                    }),
                }
            );
    }
}
