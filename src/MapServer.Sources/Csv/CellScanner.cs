using System.Text;

namespace MapServer.Sources.Csv;

/// <summary>Takes digits, words and marks off the start of a cell.</summary>
internal ref struct CellScanner(ReadOnlySpan<byte> cell)
{
    private ReadOnlySpan<byte> _rest = cell;

    public readonly bool IsAtEnd => _rest.IsEmpty;

    /// <summary>The next byte, or 0 at the end.</summary>
    public readonly char Next => _rest.IsEmpty ? '\0' : (char)_rest[0];

    /// <summary>Gives the number that a few digits spell.</summary>
    public static int NumberOf(ReadOnlySpan<byte> digits)
    {
        int number = 0;
        foreach (byte digit in digits)
            number = 10 * number + (digit - '0');
        return number;
    }

    /// <summary>Takes a text, in either case, if it comes next.</summary>
    public bool TryTake(ReadOnlySpan<byte> text)
    {
        if (_rest.Length < text.Length || !Ascii.EqualsIgnoreCase(_rest[..text.Length], text))
            return false;
        _rest = _rest[text.Length..];
        return true;
    }

    public ReadOnlySpan<byte> TakeDigits()
    {
        int length = 0;
        while (length < _rest.Length && char.IsAsciiDigit((char)_rest[length]))
            length++;
        return Take(length);
    }

    /// <summary>Takes a word. Every byte beyond ASCII counts as part of a letter.</summary>
    public ReadOnlySpan<byte> TakeLetters()
    {
        int length = 0;
        while (length < _rest.Length && (char.IsAsciiLetter((char)_rest[length]) || !Ascii.IsValid(_rest[length])))
            length++;
        return Take(length);
    }

    public ReadOnlySpan<byte> TakeAnyOf(ReadOnlySpan<byte> marks)
    {
        int length = 0;
        while (length < _rest.Length && marks.Contains(_rest[length]))
            length++;
        return Take(length);
    }

    /// <summary>Skips spaces, including the no-break ones that some systems put before AM and PM.</summary>
    public void SkipSpaces() => TakeAnyOf(" \u00A0\u202F"u8);

    private ReadOnlySpan<byte> Take(int length)
    {
        var taken = _rest[..length];
        _rest = _rest[length..];
        return taken;
    }
}
