using System.Net;
using System.Text.RegularExpressions;

namespace MapServer.Sources.Upstreams;

internal static partial class PlainText
{
    /// <summary>The words of another server's HTML or XML. The result is text, and is escaped again wherever it is written.</summary>
    public static string Of(string markup) =>
        Gaps()
            .Replace(
                WebUtility.HtmlDecode(
                    Tags()
                        .Replace(
                            Unseen()
                                .Replace(markup, " ")
                                .Replace("<![CDATA[", " ", StringComparison.Ordinal)
                                .Replace("]]>", " ", StringComparison.Ordinal),
                            " "
                        )
                ),
                " "
            )
            .Trim();

    [GeneratedRegex(
        @"<script.*?</script|<style.*?</style|<head.*?</head",
        RegexOptions.IgnoreCase | RegexOptions.Singleline | RegexOptions.NonBacktracking
    )]
    private static partial Regex Unseen();

    [GeneratedRegex("<[^<>]*>| >", RegexOptions.NonBacktracking)]
    private static partial Regex Tags();

    [GeneratedRegex(@"[\s\p{Cc}]+")]
    private static partial Regex Gaps();
}
