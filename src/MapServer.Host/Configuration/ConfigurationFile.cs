using System.Text;
using System.Text.RegularExpressions;
using YamlDotNet.Core;
using YamlDotNet.RepresentationModel;

namespace MapServer.Host.Configuration;

/// <summary>Reads the YAML configuration file.</summary>
internal static partial class ConfigurationFile
{
    private const int MaxMegabytes = 16;
    private const int MaxBytes = MaxMegabytes * 1024 * 1024;

    /// <summary>The character that a decoder puts in place of bytes that it cannot read.</summary>
    private const char ReplacementCharacter = '\uFFFD';

    /// <summary>Matches the spaces and no-break spaces that indent a line.</summary>
    private const string IndentPattern = @"^[ \u00A0]+";

    /// <summary>Matches no-break spaces after the key or the dash that starts a line.</summary>
    private const string AfterKeyPattern = @"(?<=^[ \u00A0-]*(?:\w+:|-))\u00A0+";

    public static bool IsYaml(string path) => Path.GetExtension(path).ToLowerInvariant() is ".yaml" or ".yml";

    /// <summary>
    /// Reads the configuration, leaving out faulty values, so that the layers can still be opened and their faults
    /// reported too. Gives null if the file cannot be opened or is not YAML.
    /// </summary>
    public static ServerConfiguration? Read(string path, Findings findings)
    {
        try
        {
            var yaml = Load(path, findings);
            return Bind(yaml, path, findings);
        }
        catch (YamlException error)
        {
            findings.Fault(path, error.End.Line, $"This is not valid YAML. {error.Message}");
        }
        catch (Exception error) when (error is FileNotFoundException or DirectoryNotFoundException)
        {
            findings.Fault(about: null, $"{path}: There is no such file.");
        }
        catch (Exception error)
            when (error is IOException or UnauthorizedAccessException or InvalidOperationException or ArgumentException)
        {
            findings.Fault(about: null, $"{path}: {error.Message}");
        }

        return null;
    }

    private static YamlStream Load(string path, Findings findings)
    {
        if (new FileInfo(path).Length > MaxBytes)
            throw new IOException($"The file is larger than {MaxMegabytes} MB.");

        string text = Decode(File.ReadAllBytes(path));
        ReportUndecodedLine(text, path, findings);

        var yaml = new YamlStream();
        yaml.Load(new StringReader(ReplaceNoBreakSpaces(text)));
        return yaml;
    }

    private static ServerConfiguration Bind(YamlStream yaml, string path, Findings findings)
    {
        if (yaml.Documents.Count == 0)
            return new ServerConfiguration();

        if (yaml.Documents.Count > 1)
        {
            long line = yaml.Documents[1].RootNode.Start.Line;
            findings.Fault(path, line, "A second YAML document starts here. Remove the --- line before it.");
        }

        var binder = new YamlBinder(path, findings);
        object? configuration = binder.Bind(yaml.Documents[0].RootNode, typeof(ServerConfiguration), "the file");
        return configuration as ServerConfiguration ?? new ServerConfiguration();
    }

    /// <summary>Decodes UTF-8 or UTF-16, with or without a byte-order mark.</summary>
    private static string Decode(byte[] bytes)
    {
        // The first character is ASCII, so in UTF-16 one of its two bytes is zero.
        var encodingIfUnmarked = bytes switch
        {
            [not 0, 0, ..] => Encoding.Unicode,
            [0, not 0, ..] => Encoding.BigEndianUnicode,
            _ => Encoding.UTF8,
        };
        using var reader = new StreamReader(new MemoryStream(bytes), encodingIfUnmarked);
        return reader.ReadToEnd();
    }

    /// <summary>Reports the first line that is not Unicode, since its code page cannot be guessed.</summary>
    private static void ReportUndecodedLine(string text, string path, Findings findings)
    {
        int index = text.IndexOf(ReplacementCharacter, StringComparison.Ordinal);
        if (index < 0)
            return;

        int line = text.AsSpan(0, index).Count('\n') + 1;
        findings.Fault(path, line, "This line is not in UTF-8. Save the file as UTF-8.");
    }

    /// <summary>
    /// Mends text that was copied from a web page. Such text has no-break spaces in its indents and after its keys,
    /// where YAML would take them for letters.
    /// </summary>
    private static string ReplaceNoBreakSpaces(string text) =>
        StructuralSpaces().Replace(text, spaces => new string(' ', spaces.Length));

    [GeneratedRegex(IndentPattern + "|" + AfterKeyPattern, RegexOptions.Multiline)]
    private static partial Regex StructuralSpaces();
}
