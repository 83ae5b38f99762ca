using System.Text.RegularExpressions;

namespace MapServer.Rendering.Expressions;

internal enum TokenKind
{
    Time,
    Number,
    Text,
    QuotedName,
    Word,
    Symbol,
    End,
}

/// <summary>A cursor over the tokens of CQL text.</summary>
internal sealed partial class CqlTokens
{
    public const int LongestText = 65536;
    private readonly string _text;
    private readonly List<(TokenKind Kind, string Text, int Start)> _tokens = [];
    private int _next;

    public CqlTokens(string text)
    {
        _text =
            text.Length <= LongestText
                ? text
                : throw new FormatException($"An expression is limited to {LongestText:N0} characters.");
        foreach (Match match in Token().Matches(text))
        {
            var kind = (TokenKind)Enumerable.Range(0, 6).First(group => match.Groups[group + 1].Success);
            string content = kind is TokenKind.Text or TokenKind.QuotedName
                ? match.Value[1..^1].Replace(new(match.Value[0], 2), match.Value[..1], StringComparison.Ordinal)
                : match.Value;
            _tokens.Add((kind, content, match.Index));
        }
        _tokens.Add((TokenKind.End, "", text.Length));
    }

    public TokenKind Kind => _tokens[_next].Kind;

    public string Text => _tokens[_next].Text;

    /// <summary>Whether a keyword or symbol comes next, or so many tokens later.</summary>
    public bool Sees(string word, int ahead = 0) =>
        _tokens[Math.Min(_next + ahead, _tokens.Count - 1)] is (TokenKind.Word or TokenKind.Symbol, var text, _)
        && text.Equals(word, StringComparison.OrdinalIgnoreCase);

    public bool Accept(string word)
    {
        bool seen = Sees(word);
        if (seen)
            _next++;
        return seen;
    }

    public void Expect(string word)
    {
        if (!Accept(word))
            throw Unexpected($"\"{word}\"");
    }

    public string Take() => Kind == TokenKind.End ? throw Unexpected("More") : _tokens[_next++].Text;

    /// <summary>The text from here to the end of the next pair of brackets.</summary>
    public string TakeBracketed()
    {
        int start = _tokens[_next].Start,
            depth = 0;
        while (true)
        {
            if (Sees("(") && ++depth > 8)
                throw Expression.TooLarge();
            if (Sees(")") && --depth <= 0)
                return _text[start..(_tokens[_next++].Start + 1)];
            Take();
        }
    }

    public FormatException Unexpected(string expected) =>
        new(
            Kind == TokenKind.End
                ? $"{expected} is expected at the end."
                : $"{expected} is expected at character {_tokens[_next].Start + 1}, not \"{(Text.Length > 40 ? Text[..40] : Text)}\"."
        );

    [GeneratedRegex(
        """
            ([0-9]{4}-[0-9]{2}-[0-9]{2}(?:T[0-9:.]+(?:Z|[+-][0-9]{2}:[0-9]{2})?)?)
            |((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)
            |('(?>[^']+|'')*')
            |("(?>[^"]+|"")*")
            |([\p{L}_][\w:.]*)
            |(<>|!=|<=|>=|==|\|\||\S)
            """,
        RegexOptions.IgnorePatternWhitespace
    )]
    private static partial Regex Token();
}
