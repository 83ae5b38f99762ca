using System.CommandLine;
using MapServer.Host.Configuration;
using MapServer.Host.Maps;
using MapServer.Host.Sites;
using Microsoft.Extensions.Primitives;

namespace MapServer.Host.Commands;

internal static class CommandLine
{
    /// <summary>The options that choose among a layer's maps. Each stands for the WMS parameter of its name.</summary>
    public static IReadOnlyList<Option<string>> Choices { get; } =
    [
        new("--styles") { Description = "A comma list, one for each layer" },
        new("--time") { Description = "[default: the latest]" },
        new("--elevation") { Description = "[default: the nearest to zero]" },
    ];

    public static Parameters ParametersOf(ParseResult parsed) =>
        new(Choices.Select(option => KeyValuePair.Create(option.Name[2..], new StringValues(parsed.GetValue(option)))));

    public static async Task<int> RunAsync(string[] arguments, TextWriter output, TextWriter error)
    {
        if (NativeLibraries.FindProblem() is { } problem)
            return Fail(error, problem);
        var root = new RootCommand("A headless map rendering server.")
        {
            ServeCommand.Create(),
            CheckCommand.Create(),
            InitCommand.Create(),
            RenderCommand.Create(),
            SeedCommand.Create(),
            ProbeCommand.Create(),
        };

        // The web host handles SIGTERM itself, and takes the time that running requests need.
        return await root.Parse(arguments)
            .InvokeAsync(
                new()
                {
                    Output = output,
                    Error = error,
                    ProcessTerminationTimeout = null,
                }
            );
    }

    public static Argument<string[]> Paths(ArgumentArity arity) =>
        new("PATH") { Description = "One YAML file, or data files and folders", Arity = arity };

    /// <summary>Opens a site and prints what was found. Gives null if there was a fault.</summary>
    public static async Task<Site?> OpenAsync(
        string[] paths,
        TextWriter error,
        Action<Site>? describe = null,
        bool waitsForUpstreams = true
    )
    {
        if (
            paths.FirstOrDefault(path =>
                (path.StartsWith('-') || double.TryParse(path, out _)) && !Path.Exists(path)
            ) is
            { } stray
        )
        {
            Fail(
                error,
                $"\"{stray}\" is neither an option nor a file. A list of values has commas and no spaces, and --help names the options."
            );
            return null;
        }
        var findings = new Findings { WaitsForUpstreams = waitsForUpstreams };
        var site = await SiteBuilder.OpenAsync(paths, findings);
        describe?.Invoke(site);
        foreach (string warning in findings.Warnings)
            error.WriteLine($"warning: {warning}");
        foreach (string fault in findings.Faults)
            Fail(error, fault);
        if (findings.Faults.Count == 0)
            return site;
        site.Dispose();
        return null;
    }

    /// <summary>Prints the message and gives the exit code of a failure.</summary>
    public static int Fail(TextWriter error, string message)
    {
        error.WriteLine($"error: {message}");
        return 1;
    }
}
