using System.CommandLine;
using MapServer.Host.Configuration;
using YamlDotNet.Serialization;

namespace MapServer.Host.Commands;

internal static class InitCommand
{
    public static Command Create()
    {
        var paths = new Argument<string[]>("PATH") { Description = "Data files and folders", Arity = ArgumentArity.OneOrMore };
        var command = new Command("init", "Prints the YAML that serving these paths implies, to be saved in the current folder.") { paths };
        command.SetAction(async (parsed, _) =>
        {
            var console = parsed.InvocationConfiguration;
            string[] given = parsed.GetValue(paths)!;
            if (given.FirstOrDefault(ConfigurationFile.IsYaml) is { } yaml) return CommandLine.Fail(console.Error, $"{yaml} is a configuration already. Give data files or folders.");
            using var site = await CommandLine.OpenAsync(given, console.Error);
            if (site is null) return 1;
            new SerializerBuilder().WithQuotingNecessaryStrings().WithIndentedSequences().DisableAliases().Build().Serialize(console.Output, new
            {
                service = new { title = site.Service.Title, crs = site.Service.Crs },
                layers = site.Root.Members.Select(layer => new { name = layer.Name, title = layer.Title, source = layer.Configuration.Source is { Table: { } table, Path: var path } ? new { path, table } : (object?)layer.Configuration.Source!.Path }),
            });
            return 0;
        });
        return command;
    }
}
