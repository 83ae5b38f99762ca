using System.Text;

namespace MapServer.Geodesy.Definitions;

/// <summary>Parses well-known text into a tree of nodes. Brackets may be square or round.</summary>
internal sealed class WktParser
{
    private const int MaxDepth = 16;

    private readonly string _text;
    private int _position;

    private WktParser(string text) => _text = text;

    /// <summary>The character that is next to be read; null at the end of the text.</summary>
    private char? Next => _position < _text.Length ? _text[_position] : null;

    private bool IsAtOpeningBracket => Next is '[' or '(';

    /// <summary>Reads the first node and ignores the rest, since Esri puts a vertical system after it.</summary>
    public static WktNode Parse(string text)
    {
        var parser = new WktParser(text);
        string keyword = parser.ReadWord();
        return parser.ReadNode(keyword, depth: 0);
    }

    /// <summary>Reads the brackets that follow a keyword, and all that is between them.</summary>
    private WktNode ReadNode(string keyword, int depth)
    {
        if (depth > MaxDepth || !IsAtOpeningBracket)
            throw Malformed();

        var node = new WktNode(keyword.ToUpperInvariant(), Values: [], Children: []);
        do
        {
            // Step over the opening bracket or the comma.
            _position++;
            string word = ReadWord();
            if (IsAtOpeningBracket)
                node.Children.Add(ReadNode(word, depth + 1));
            else
                node.Values.Add(word);
            SkipWhiteSpace();
        } while (Next == ',');

        ReadClosingBracket();
        return node;
    }

    /// <summary>Reads up to the next comma or bracket, dropping quotes and the white space outside them.</summary>
    private string ReadWord()
    {
        var word = new StringBuilder();
        bool isQuoted = false;
        while (Next is { } character)
        {
            if (!isQuoted && character is ',' or '[' or ']' or '(' or ')')
                break;

            if (character == '"')
                isQuoted = !isQuoted;
            else if (isQuoted || !char.IsWhiteSpace(character))
                word.Append(character);
            _position++;
        }
        return word.ToString();
    }

    private void ReadClosingBracket()
    {
        if (Next is not { } character)
            throw Malformed();

        _position++;
        if (character is not (']' or ')'))
            throw Malformed();
    }

    private void SkipWhiteSpace()
    {
        while (Next is { } character && char.IsWhiteSpace(character))
            _position++;
    }

    private CrsException Malformed() => new($"The CRS's WKT is malformed or cut short at character {_position}.");
}
