using System.Text;
using System.Text.RegularExpressions;
using YamlDotNet.Core;
using YamlDotNet.RepresentationModel;

namespace MapServer.Host.Configuration;

internal static partial class ConfigurationFile
{
    private const int LargestFile = 16 << 20;

    public static bool IsYaml(string path) => Path.GetExtension(path).ToLowerInvariant() is ".yaml" or ".yml";

    /// <summary>Gives whatever could be read, so that the layers' faults can be reported along with the file's.</summary>
    public static ServerConfiguration? Read(string path, Findings findings)
    {
        try
        {
            if (new FileInfo(path).Length > LargestFile)
                throw new IOException($"The file is larger than {LargestFile >> 20} MB.");
            var yaml = new YamlStream();
            yaml.Load(new StringReader(Decode(File.ReadAllBytes(path), path, findings)));
            if (yaml.Documents.Count > 1)
            {
                findings.Fault(
                    path,
                    yaml.Documents[1].RootNode.Start.Line,
                    "A second YAML document starts here. Remove the --- line before it."
                );
            }

            return (
                    yaml.Documents.Count == 0
                        ? null
                        : new YamlBinder(path, findings).Bind(
                            yaml.Documents[0].RootNode,
                            typeof(ServerConfiguration),
                            "the file"
                        )
                ) as ServerConfiguration
                ?? new();
        }
        catch (YamlException error)
        {
            findings.Fault(path, error.End.Line, $"This is not valid YAML. {error.Message}");
        }
        catch (Exception error)
            when (error is IOException or UnauthorizedAccessException or InvalidOperationException or ArgumentException)
        {
            findings.Fault(
                null,
                $"{path}: {(error is FileNotFoundException or DirectoryNotFoundException ? "There is no such file." : error.Message)}"
            );
        }
        return null;
    }

    /// <summary>UTF-8 or UTF-16, with or without a byte-order mark. A legacy code page cannot be told from its peers, so it is a fault.</summary>
    private static string Decode(byte[] bytes, string path, Findings findings)
    {
        var unmarked = bytes switch
        {
            [not 0, 0, ..] => Encoding.Unicode,
            [0, not 0, ..] => Encoding.BigEndianUnicode,
            _ => Encoding.UTF8,
        };
        using var reader = new StreamReader(new MemoryStream(bytes), unmarked);
        string text = reader.ReadToEnd();
        if (text.IndexOf('\uFFFD', StringComparison.Ordinal) is >= 0 and var at)
        {
            findings.Fault(
                path,
                text.AsSpan(0, at).Count('\n') + 1,
                "This line is not in UTF-8. Save the file as UTF-8."
            );
        }

        // Text copied from a web page has no-break spaces in its indents and after its keys, where YAML takes them for letters.
        return StraySpaces().Replace(text, spaces => new string(' ', spaces.Length));
    }

    [GeneratedRegex(@"^[ \u00A0]+|(?<=^[ \u00A0-]*(?:\w+:|-))\u00A0+", RegexOptions.Multiline)]
    private static partial Regex StraySpaces();
}
