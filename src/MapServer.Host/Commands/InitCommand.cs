using System.CommandLine;
using MapServer.Host.Configuration;
using MapServer.Host.Sites;
using YamlDotNet.Serialization;

namespace MapServer.Host.Commands;

/// <summary>The command <c>init</c>, which prints a first configuration for data files and folders.</summary>
internal static class InitCommand
{
    private const string Description =
        "Prints the YAML that serving these paths implies, to be saved in the current folder.";

    public static Command Create()
    {
        var paths = new Argument<string[]>("PATH")
        {
            Description = "Data files and folders",
            Arity = ArgumentArity.OneOrMore,
        };
        var command = new Command("init", Description) { paths };
        command.SetAction((parsed, _) => RunAsync(parsed.GetValue(paths)!, parsed.InvocationConfiguration));
        return command;
    }

    private static async Task<int> RunAsync(string[] paths, InvocationConfiguration console)
    {
        if (paths.FirstOrDefault(ConfigurationFile.IsYaml) is { } yaml)
            return CommandLine.Fail(console.Error, $"{yaml} is a configuration already. Give data files or folders.");

        // A layer with a fault is printed too, since the setting that mends it goes into the YAML.
        using var site = await CommandLine.OpenSiteAsync(paths, console.Error, describe: opened =>
            PrintYaml(opened, paths, console.Output)
        );
        return site is null ? CommandLine.FailureExitCode : CommandLine.SuccessExitCode;
    }

    private static void PrintYaml(Site site, string[] paths, TextWriter output)
    {
        var configuration = site.Configuration;
        if (configuration.Layers.Count == 0)
            return;

        // A file that a folder's site does without would be a fault in the YAML, so it is printed as a comment.
        bool IsLeftOut(LayerConfiguration layer) =>
            site.Layers.Count > 0 && !site.Layers.ContainsKey(layer.Name!) && !paths.Contains(layer.Source!.Path);

        var document = new
        {
            service = new { title = configuration.Service.Title, crs = configuration.Service.Crs },
            layers = configuration.Layers.Where(layer => !IsLeftOut(layer)).Select(DescribeLayer),
        };
        var serializer = new SerializerBuilder()
            .WithQuotingNecessaryStrings()
            .WithIndentedSequences()
            .DisableAliases()
            .Build();
        serializer.Serialize(output, document);

        foreach (var layer in configuration.Layers.Where(IsLeftOut))
        {
            string entry = serializer.Serialize(new[] { DescribeLayer(layer) });
            foreach (string line in entry.TrimEnd().ReplaceLineEndings("\n").Split('\n'))
                output.WriteLine($"  # {line}");
        }
    }

    private static object DescribeLayer(LayerConfiguration layer)
    {
        // A source without a table is written in its short form, as the path alone.
        string? path = layer.Source!.Path;
        string? table = layer.Source.Table;
        object? source = table is null ? path : new { path, table };
        return new
        {
            name = layer.Name,
            title = layer.Title,
            source,
        };
    }
}
