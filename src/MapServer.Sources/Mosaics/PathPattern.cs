using System.Text.RegularExpressions;
using MapServer.Rendering.Primitives;
using Microsoft.Extensions.FileSystemGlobbing;

namespace MapServer.Sources.Mosaics;

/// <summary>A file that matches a pattern, with the value that its path gives to each dimension.</summary>
internal sealed record MatchedFile(string Path, Dictionary<string, double> DimensionValues);

/// <summary>Finds the files of a folder, or of a path with <c>*</c>, <c>**</c> and <c>{dimension}</c> in it.</summary>
internal static partial class PathPattern
{
    private const string AllFiles = "**/*";

    public static bool IsFolderOrPattern(string path) =>
        !File.Exists(path) && (Directory.Exists(path) || Wildcard().IsMatch(path));

    /// <summary>
    /// Lists the raster files that match, in the order of their paths, leaving out hidden files. A glob finds the
    /// candidates, and a regular expression then takes the dimensions' values from their paths.
    /// </summary>
    public static List<MatchedFile> Match(string pattern, Func<string, bool> isRasterFile)
    {
        string root = FindExistingFolder(pattern);
        bool isPlainFolder = root == pattern;
        string relativePattern = isPlainFolder ? AllFiles : RelativePath(root, pattern);
        var glob = new Matcher(StringComparison.Ordinal).AddInclude(ToGlob(relativePattern));
        var regex = ToRegex(relativePattern);

        List<MatchedFile> files = [];
        foreach (string path in glob.GetResultsInFullPath(root).Order(StringComparer.Ordinal))
        {
            string relativePath = RelativePath(root, path);
            bool isHidden = relativePath.Split('/').Any(name => name.StartsWith('.'));
            if (isHidden || !isRasterFile(path))
                continue;

            var match = regex.Match(relativePath);
            if (match.Success)
                files.Add(new MatchedFile(path, ParseDimensionValues(match, relativePath)));
        }

        if (files.Count == 0)
            throw new SourceException("No raster file matches.");
        return files;
    }

    /// <summary>Finds the longest start of a pattern that is an existing folder.</summary>
    private static string FindExistingFolder(string pattern)
    {
        string folder = pattern;
        while (!Directory.Exists(folder))
            folder = Path.GetDirectoryName(folder) ?? throw new SourceException("There is no such folder.");
        return folder;
    }

    private static string RelativePath(string root, string path) => Path.GetRelativePath(root, path).Replace('\\', '/');

    private static bool IsDimension(string token) =>
        token.StartsWith('{') && token.EndsWith('}') && Wildcard().IsMatch(token);

    private static string ToGlob(string pattern) =>
        Wildcard().Replace(pattern, wildcard => IsDimension(wildcard.Value) ? "*" : wildcard.Value);

    /// <summary>Makes a regular expression that has a named group for each dimension of a pattern.</summary>
    private static Regex ToRegex(string pattern)
    {
        string[] tokens = Wildcard().Split(pattern);
        string body = string.Concat(tokens.Select(TokenToRegex));
        return new Regex($"^{body}$", RegexOptions.ExplicitCapture);
    }

    private static string TokenToRegex(string token)
    {
        if (IsDimension(token))
        {
            string name = token[1..^1].ToLowerInvariant();
            return $"(?<{name}>[^/]+)";
        }

        return token switch
        {
            "**/" => "(?:.*/)?",
            "*" => "[^/]*?",
            _ => Regex.Escape(token),
        };
    }

    private static Dictionary<string, double> ParseDimensionValues(Match match, string relativePath)
    {
        Dictionary<string, double> values = [];

        // The first group is the whole match.
        foreach (var group in match.Groups.Values.Skip(1))
        {
            // A text such as 2024-03-16 stands for a whole period. The file gets the start of that period.
            double? value = Dimension.Parse(group.Name, group.Value)?.First;
            if (value is null)
            {
                bool isTime = group.Name == Dimension.Time;
                string expected = isTime ? "a time such as 2024-03-16 or 20240316T1200" : "a number";
                throw new SourceException($"In {relativePath}, \"{group.Value}\" is not {expected}.");
            }
            values.Add(group.Name, value.Value);
        }
        return values;
    }

    /// <summary>Matches <c>**/</c>, <c>*</c> or <c>{name}</c>. It captures them, so that a split keeps them.</summary>
    [GeneratedRegex(@"(\*\*/|\*|\{[A-Za-z][A-Za-z0-9_]*\})")]
    private static partial Regex Wildcard();
}
