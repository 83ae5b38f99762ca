using System.CommandLine;
using MapServer.Host.Configuration;
using MapServer.Host.Requests;
using MapServer.Host.Sites;
using MapServer.Rendering.Primitives;
using MapServer.Rendering.Views;
using Microsoft.Extensions.Primitives;

namespace MapServer.Host.Commands;

/// <summary>Runs the command that the arguments name, and holds what the commands share.</summary>
internal static class CommandLine
{
    public const int SuccessExitCode = 0;
    public const int FailureExitCode = 1;

    /// <summary>The options that choose among a layer's maps. Each stands for the WMS parameter of its name.</summary>
    public static IReadOnlyList<Option<string>> WmsOptions { get; } =
    [
        new("--styles") { Description = "A comma list, one for each layer" },
        new("--time") { Description = "[default: the latest]" },
        new("--elevation") { Description = "[default: the nearest to zero]" },
    ];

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
        var invocation = new InvocationConfiguration
        {
            Output = output,
            Error = error,

            // The web host handles SIGTERM itself, and takes the time that running requests need.
            ProcessTerminationTimeout = null,
        };
        return await root.Parse(arguments).InvokeAsync(invocation);
    }

    public static Argument<string[]> CreatePathsArgument(ArgumentArity arity) =>
        new("PATH") { Description = "One YAML file, or data files and folders", Arity = arity };

    /// <summary>Turns the values of <see cref="WmsOptions"/> into request parameters.</summary>
    public static Parameters ReadWmsOptions(ParseResult parsed)
    {
        var values = new Dictionary<string, StringValues>();
        foreach (var option in WmsOptions)
            values[option.Name.TrimStart('-')] = parsed.GetValue(option);
        return new Parameters(values);
    }

    /// <summary>Opens a site and prints its warnings and faults. Gives null if there was a fault.</summary>
    /// <param name="describe">Called with the site before the findings are printed, even if it has faults.</param>
    public static async Task<Site?> OpenSiteAsync(
        string[] paths,
        TextWriter error,
        Action<Site>? describe = null,
        bool waitsForUpstreams = true,
        bool isCheck = false
    )
    {
        if (paths.FirstOrDefault(IsStrayArgument) is { } stray)
        {
            PrintError(
                error,
                $"\"{stray}\" is neither an option nor a file. "
                    + "A list of values has commas and no spaces, and --help names the options."
            );
            return null;
        }

        var findings = new Findings { WaitsForUpstreams = waitsForUpstreams, IsCheck = isCheck };
        var site = await SiteBuilder.OpenAsync(paths, findings);
        describe?.Invoke(site);
        foreach (string warning in findings.Warnings)
            PrintWarning(error, warning);
        foreach (string fault in findings.Faults)
            PrintError(error, fault);

        if (findings.Faults.Count == 0)
            return site;
        site.Dispose();
        return null;
    }

    /// <summary>Whether a failure to draw or write maps is for the user to mend, and so needs no stack trace.</summary>
    public static bool IsDrawingFailure(Exception failure) =>
        failure
            is RequestException
                or ViewLimitException
                or LayerException
                or IOException
                or UnauthorizedAccessException;

    /// <summary>Names the layer that failed and the cause, which a client of the server is never told.</summary>
    public static string MessageWithCause(LayerException failure) =>
        $"{failure.Message} {failure.InnerException!.Message}";

    /// <summary>Prints the message and gives the exit code of a failure.</summary>
    public static int Fail(TextWriter error, string message)
    {
        PrintError(error, message);
        return FailureExitCode;
    }

    public static void PrintWarning(TextWriter error, string message) => error.WriteLine($"warning: {message}");

    private static void PrintError(TextWriter error, string message) => error.WriteLine($"error: {message}");

    /// <summary>Whether a supposed path is really a misspelt option, or a number from a list with spaces.</summary>
    private static bool IsStrayArgument(string path)
    {
        bool looksLikeOptionOrNumber = path.StartsWith('-') || double.TryParse(path, out _);
        return looksLikeOptionOrNumber && !Path.Exists(path);
    }
}
