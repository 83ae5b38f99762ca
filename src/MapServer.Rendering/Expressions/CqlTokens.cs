using System.Text.RegularExpressions;

namespace MapServer.Rendering.Expressions;

/// <summary>The kinds of CQL token, in the order of the groups of the pattern that finds them.</summary>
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
    private const int MaxTextLength = 65536;
    private const int MaxBracketDepth = 8;
    private const int MaxLengthInMessage = 40;

    private readonly string _text;
    private readonly List<Token> _tokens = [];
    private int _index;

    public CqlTokens(string text)
    {
        if (text.Length > MaxTextLength)
            throw new FormatException($"An expression is limited to {MaxTextLength:N0} characters.");

        _text = text;
        foreach (Match match in TokenPattern().Matches(text))
        {
            var kind = KindOf(match);
            bool isQuoted = kind is TokenKind.Text or TokenKind.QuotedName;
            _tokens.Add(new Token(kind, isQuoted ? Unquote(match.Value) : match.Value, match.Index));
        }
        _tokens.Add(new Token(TokenKind.End, Text: "", Start: text.Length));
    }

    /// <summary>The kind of the token that comes next.</summary>
    public TokenKind Kind => Next.Kind;

    private Token Next => _tokens[_index];

    /// <summary>Whether a keyword or symbol comes next, or so many tokens later.</summary>
    public bool Sees(string word, int ahead = 0)
    {
        var token = _tokens[Math.Min(_index + ahead, _tokens.Count - 1)];
        bool isBare = token.Kind is TokenKind.Word or TokenKind.Symbol;
        return isBare && token.Text.Equals(word, StringComparison.OrdinalIgnoreCase);
    }

    /// <summary>Moves past a keyword or symbol if it comes next, and says whether it did.</summary>
    public bool Accept(string word)
    {
        bool seen = Sees(word);
        if (seen)
            _index++;
        return seen;
    }

    /// <summary>Moves past whichever of some keywords or symbols comes next, and gives it. Null if none does.</summary>
    public string? AcceptAny(string[] words)
    {
        foreach (string word in words)
        {
            if (Accept(word))
                return word;
        }
        return null;
    }

    /// <summary>Moves past a keyword or symbol that must come next.</summary>
    public void Expect(string word)
    {
        if (!Accept(word))
            throw Unexpected($"\"{word}\"");
    }

    /// <summary>Moves past the next token, and gives its text.</summary>
    public string Take()
    {
        if (Kind == TokenKind.End)
            throw Unexpected(expected: "More");
        string text = Next.Text;
        _index++;
        return text;
    }

    /// <summary>Takes the text from here to the end of the next pair of brackets, as it was written.</summary>
    public string TakeBracketed()
    {
        int start = Next.Start;
        int depth = 0;
        while (true)
        {
            int tokenStart = Next.Start;
            if (Accept("("))
            {
                depth++;
                if (depth > MaxBracketDepth)
                    throw Expression.TooLarge();
            }
            else if (Accept(")"))
            {
                depth--;
                if (depth <= 0)
                    return _text[start..(tokenStart + 1)];
            }
            else
            {
                Take();
            }
        }
    }

    /// <summary>The error for finding the next token in place of what was expected.</summary>
    public FormatException Unexpected(string expected)
    {
        if (Kind == TokenKind.End)
            return new FormatException($"{expected} is expected at the end.");

        string found = Next.Text.Length > MaxLengthInMessage ? Next.Text[..MaxLengthInMessage] : Next.Text;
        return new FormatException($"{expected} is expected at character {Next.Start + 1}, not \"{found}\".");
    }

    private static TokenKind KindOf(Match match)
    {
        // Group 0 is the whole match, so the groups of the kinds start at 1.
        int group = 1;
        while (!match.Groups[group].Success)
            group++;
        return (TokenKind)(group - 1);
    }

    /// <summary>Strips the quotes around a token. Within it, a doubled quote stands for one.</summary>
    private static string Unquote(string quoted)
    {
        string quote = quoted[..1];
        return quoted[1..^1].Replace(quote + quote, quote, StringComparison.Ordinal);
    }

    [GeneratedRegex(
        """
            ([0-9]{4}-[0-9]{2}-[0-9]{2}(?:T[0-9:.]+(?:Z|[+-][0-9]{2}:[0-9]{2})?)?)  # Time
            |((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)                     # Number
            |('(?>[^']+|'')*')                                                      # Text
            |("(?>[^"]+|"")*")                                                      # QuotedName
            |([\p{L}_][\w:.]*)                                                      # Word
            |(<>|!=|<=|>=|==|\|\||\S)                                               # Symbol
            """,
        RegexOptions.IgnorePatternWhitespace
    )]
    private static partial Regex TokenPattern();

    /// <param name="Start">The index of the token's first character in the whole text.</param>
    private readonly record struct Token(TokenKind Kind, string Text, int Start);
}
