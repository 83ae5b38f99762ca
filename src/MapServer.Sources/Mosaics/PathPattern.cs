using System.Text.RegularExpressions;
using Microsoft.Extensions.FileSystemGlobbing;

namespace MapServer.Sources.Mosaics;

/// <summary>A folder, or a path with <c>*</c>, <c>**</c> and <c>{dimension}</c> in it.</summary>
internal static partial class PathPattern
{
    public static bool IsOne(string path) => !File.Exists(path) && (Directory.Exists(path) || Wildcard().IsMatch(path));

    /// <summary>The data files that match, in order of their paths, each with its value in each dimension. Hidden files are left out.</summary>
    public static List<(string Path, Dictionary<string, double> Values)> Match(string pattern)
    {
        string root = pattern;
        while (!Directory.Exists(root))
            root = Path.GetDirectoryName(root) ?? throw new SourceException("There is no such folder.");
        string rest = root == pattern ? "**/*" : Path.GetRelativePath(root, pattern).Replace('\\', '/');
        var matcher = new Matcher(StringComparison.Ordinal).AddInclude(
            Wildcard().Replace(rest, part => part.Value[0] == '{' ? "*" : part.Value)
        );
        var shape = new Regex(
            '^'
                + string.Concat(
                    Wildcard()
                        .Split(rest)
                        .Select(part =>
                            part switch
                            {
                                "**/" => "(?:.*/)?",
                                "*" => "[^/]*?",
                                ['{', .. var name, '}'] when Wildcard().IsMatch(part) =>
                                    $"(?<{name.ToLowerInvariant()}>[^/]+)",
                                _ => Regex.Escape(part),
                            }
                        )
                )
                + '$',
            RegexOptions.ExplicitCapture
        );

        List<(string, Dictionary<string, double>)> files = [];
        foreach (string path in matcher.GetResultsInFullPath(root).Order(StringComparer.Ordinal))
        {
            string relative = Path.GetRelativePath(root, path).Replace('\\', '/');
            if (
                relative.Split('/').Any(part => part.StartsWith('.'))
                || !DataSources.IsRasterFile(path)
                || shape.Match(relative) is not { Success: true } match
            )
            {
                continue;
            }

            files.Add(
                (
                    path,
                    match
                        .Groups.Values.Skip(1)
                        .ToDictionary(
                            part => part.Name,
                            part =>
                                Dimension.Parse(part.Name, part.Value)?.First
                                ?? throw new SourceException(
                                    $"In {relative}, \"{part.Value}\" is not {(part.Name == Dimension.Time ? "a time such as 2024-03-16 or 20240316T1200" : "a number")}."
                                )
                        )
                )
            );
        }
        return files.Count > 0 ? files : throw new SourceException("No raster file matches.");
    }

    [GeneratedRegex(@"(\*\*/|\*|\{[A-Za-z][A-Za-z0-9_]*\})")]
    private static partial Regex Wildcard();
}
