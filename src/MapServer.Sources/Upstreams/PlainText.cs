using System.Net;
using System.Text.RegularExpressions;

namespace MapServer.Sources.Upstreams;

/// <summary>Extracts the words from another server's HTML or XML.</summary>
internal static partial class PlainText
{
    /// <summary>The result is text and not markup, so it is escaped again wherever it is written.</summary>
    public static string Of(string markup)
    {
        string visible = InvisibleElements().Replace(markup, " ");
        string withoutCData = visible
            .Replace("<![CDATA[", " ", StringComparison.Ordinal)
            .Replace("]]>", " ", StringComparison.Ordinal);
        string withoutTags = Tags().Replace(withoutCData, " ");
        string decoded = WebUtility.HtmlDecode(withoutTags);
        return SpacesAndControls().Replace(decoded, " ").Trim();
    }

    [GeneratedRegex(
        @"<script.*?</script|<style.*?</style|<head.*?</head",
        RegexOptions.IgnoreCase | RegexOptions.Singleline | RegexOptions.NonBacktracking
    )]
    private static partial Regex InvisibleElements();

    /// <summary>Matches tags, and the last bracket that the removal of an invisible element leaves behind.</summary>
    [GeneratedRegex("<[^<>]*>| >", RegexOptions.NonBacktracking)]
    private static partial Regex Tags();

    [GeneratedRegex(@"[\s\p{Cc}]+")]
    private static partial Regex SpacesAndControls();
}
