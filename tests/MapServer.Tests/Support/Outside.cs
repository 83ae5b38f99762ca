using System.Diagnostics;

namespace MapServer.Tests.Support;

/// <summary>Programs and data from outside the repository. A test that lacks one is skipped, but fails under .ci/run.</summary>
internal static class Outside
{
    /// <summary>Debian's own interpreter, which sees the python3-* packages.</summary>
    public const string Python = "/usr/bin/python3";

    public static string Repository { get; } = FindRepository();

    /// <summary>Whether generated files are to be written anew instead of only compared.</summary>
    public static bool IsAccepting => Environment.GetEnvironmentVariable("MAPSERVER_TESTS_ACCEPT") == "1";

    public static void Require(bool present, string what)
    {
        if (present)
            return;
        if (Environment.GetEnvironmentVariable("MAPSERVER_TESTS_REQUIRE_ALL") == "1")
            Assert.Fail($"{what} is missing.");
        Assert.Skip($"{what} is missing.");
    }

    /// <summary>Reference values, OGC schemas and the OGC test data set.</summary>
    public static string Reference(string name) =>
        Existing(
            Environment.GetEnvironmentVariable("MAPSERVER_REFERENCE_DATA")
                ?? Path.Combine(Repository, "..", "shared", "data"),
            name,
            "Reference data"
        );

    /// <summary>A file that tools/test-data builds.</summary>
    public static string RealData(string name) =>
        Existing(
            Environment.GetEnvironmentVariable("MAPSERVER_TEST_DATA")
                ?? Path.Combine(Repository, "artifacts", "test-data"),
            name,
            "The output of tools/test-data"
        );

    public static string Program(string name)
    {
        string? path = Environment
            .GetEnvironmentVariable("PATH")!
            .Split(Path.PathSeparator)
            .Select(folder => Path.Combine(folder, name))
            .FirstOrDefault(File.Exists);
        Require(path != null, $"The program {name}");
        return path!;
    }

    /// <summary>Runs a program that must succeed, and gives what it printed.</summary>
    public static string Run(string program, params IEnumerable<string> arguments)
    {
        var result = Try(new ProcessStartInfo(Program(program), arguments));
        Assert.True(
            result.ExitCode == 0,
            $"{program} {string.Join(' ', arguments)} failed:\n{result.Error}{result.Output}"
        );
        return result.Output;
    }

    public static string RunPython(string module, string script, params string[] arguments)
    {
        Require(
            Try(new ProcessStartInfo(Program(Python), ["-c", $"import {module}"])).ExitCode == 0,
            $"The Python module {module}"
        );
        return Run(Python, ["-c", script, .. arguments]);
    }

    public static (int ExitCode, string Output, string Error) Try(ProcessStartInfo start, string input = "")
    {
        start.RedirectStandardInput = start.RedirectStandardOutput = start.RedirectStandardError = true;
        using var process = Process.Start(start)!;
        Task<string> output = process.StandardOutput.ReadToEndAsync(),
            error = process.StandardError.ReadToEndAsync();
        process.StandardInput.Write(input);
        process.StandardInput.Close();
        if (!process.WaitForExit(TimeSpan.FromMinutes(2)))
        {
            process.Kill(entireProcessTree: true);
            Assert.Fail($"{start.FileName} did not end.");
        }
        return (process.ExitCode, output.Result, error.Result);
    }

    private static string Existing(string folder, string name, string what)
    {
        string path = Path.GetFullPath(Path.Combine(folder, name));
        Require(Path.Exists(path), $"{what} ({name})");
        return path;
    }

    private static string FindRepository()
    {
        var folder = new DirectoryInfo(AppContext.BaseDirectory);
        while (!File.Exists(Path.Combine(folder.FullName, "MapServer.sln")))
            folder = folder.Parent!;
        return folder.FullName;
    }
}
