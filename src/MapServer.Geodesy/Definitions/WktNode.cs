using System.Globalization;
using System.Text;

namespace MapServer.Geodesy.Definitions;

/// <summary>One <c>KEYWORD[...]</c> of well-known text, with its plain values apart from its nested nodes.</summary>
internal sealed record WktNode(string Keyword, List<string> Values, List<WktNode> Children)
{
    private const int Deepest = 16;

    public string Name => Values.Count > 0 ? Values[0] : "";

    /// <summary>The EPSG code that the node claims.</summary>
    public string? Code =>
        Child("AUTHORITY", "ID") is { Values: [var authority, var code, ..] }
        && authority.Equals("EPSG", StringComparison.OrdinalIgnoreCase)
            ? code
            : null;

    /// <summary>Reads the first node. Esri puts a vertical system after it.</summary>
    public static WktNode Parse(string text)
    {
        int at = 0;
        string keyword = Word(text, ref at);
        return Read(keyword, text, ref at, 0);
    }

    /// <summary>A name without its letter case, spaces and punctuation.</summary>
    public static string Simplify(string name) =>
        string.Concat(name.Where(char.IsAsciiLetterOrDigit)).ToLowerInvariant();

    public WktNode? Child(params string[] keywords) => Children.Find(child => keywords.Contains(child.Keyword));

    public IEnumerable<WktNode> All(string keyword) => Children.Where(child => child.Keyword == keyword);

    public double Number(int index) =>
        index < Values.Count
        && double.TryParse(Values[index], NumberStyles.Float, CultureInfo.InvariantCulture, out double number)
            ? number
            : throw new CrsException($"The WKT's {Keyword} \"{Name}\" lacks a number.");

    private static WktNode Read(string keyword, string text, ref int at, int depth)
    {
        if (depth > Deepest || at == text.Length || text[at] is not ('[' or '('))
            throw Malformed(at);
        var node = new WktNode(keyword.ToUpperInvariant(), [], []);
        do
        {
            at++;
            string word = Word(text, ref at);
            if (at < text.Length && text[at] is '[' or '(')
                node.Children.Add(Read(word, text, ref at, depth + 1));
            else
                node.Values.Add(word);
            while (at < text.Length && char.IsWhiteSpace(text[at]))
                at++;
        } while (at < text.Length && text[at] == ',');
        return at < text.Length && text[at++] is ']' or ')' ? node : throw Malformed(at);
    }

    private static string Word(string text, ref int at)
    {
        var word = new StringBuilder();
        for (
            bool quoted = false;
            at < text.Length && (quoted || text[at] is not (',' or '[' or ']' or '(' or ')'));
            at++
        )
        {
            if (text[at] == '"')
                quoted = !quoted;
            else if (quoted || !char.IsWhiteSpace(text[at]))
                word.Append(text[at]);
        }
        return word.ToString();
    }

    private static CrsException Malformed(int at) => new($"The CRS's WKT is malformed or cut short at character {at}.");
}
