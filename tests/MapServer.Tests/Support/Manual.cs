using System.Text.RegularExpressions;

namespace MapServer.Tests.Support;

internal static class Manual
{
    public static IEnumerable<string> ExamplesIn(string page) =>
        Regex
            .Matches(
                File.ReadAllText(Path.Combine(Outside.Repository, "docs", page)),
                "```yaml\n(.*?)```",
                RegexOptions.Singleline
            )
            .Select(example => example.Groups[1].Value);
}
