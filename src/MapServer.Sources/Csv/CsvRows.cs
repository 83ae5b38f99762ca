using System.Text;

namespace MapServer.Sources.Csv;

/// <summary>
/// Splits UTF-8 text into rows of trimmed cells. A cell that starts with a quotation mark may hold separators, line
/// breaks and doubled quotation marks. Any other quotation mark is just text. Not thread-safe.
/// </summary>
internal sealed class CsvRows(ArraySegment<byte> text, byte separator)
{
    private const byte Quote = (byte)'"';
    private const byte Return = (byte)'\r';
    private const byte LineFeed = (byte)'\n';

    /// <summary>The cells of the current row. Most are stretches of the text itself.</summary>
    private readonly List<ArraySegment<byte>> _cells = [];
    private int _firstLine;

    /// <summary>Where the next row starts in the text.</summary>
    public int Position { get; set; }

    /// <summary>Where the current row starts in the text.</summary>
    public int RowStart { get; private set; }

    /// <summary>How many lines have been read, which is the number of the current row's last line.</summary>
    public int Line { get; private set; }

    public int CellCount => _cells.Count;

    /// <summary>Whether the current row runs on over other lines because a quotation mark has no partner.</summary>
    public bool HasUnclosedQuote
    {
        get
        {
            if (Line == _firstLine)
                return false;
            ReadOnlySpan<byte> row = text.AsSpan(RowStart..Position);
            bool spansLines = row.TrimEnd(" \t\r\n"u8).ContainsAny(Return, LineFeed);
            return spansLines && int.IsOddInteger(row.Count(Quote));
        }
    }

    /// <summary>A cell of the current row, which is empty if the column is absent or the row is too short.</summary>
    public ReadOnlySpan<byte> this[int? column] => column < _cells.Count ? _cells[column.Value].AsSpan() : [];

    public static int CountLineBreaks(ReadOnlySpan<byte> lines) =>
        lines.ContainsAny(Return, LineFeed) ? lines.Count(Return) + lines.Count(LineFeed) - lines.Count("\r\n"u8) : 0;

    /// <summary>Whether all cells of the current row are empty, from one column on.</summary>
    public bool IsBlankFrom(int firstColumn)
    {
        for (int column = firstColumn; column < _cells.Count; column++)
        {
            if (_cells[column].Count > 0)
                return false;
        }
        return true;
    }

    /// <summary>Moves to the next row, which may be blank. Returns false at the end of the text.</summary>
    public bool Read()
    {
        ReadOnlySpan<byte> all = text;
        if (Position >= all.Length)
            return false;

        _cells.Clear();
        RowStart = Position;
        Line++;
        _firstLine = Line;
        while (true)
        {
            _cells.Add(Trim(ReadCell(all)));
            if (Position == all.Length)
                return true;

            bool isLastCell = all[Position] != separator;
            bool isAtTwoByteBreak = isLastCell && all[Position..] is [Return, LineFeed, ..];
            Position += isAtTwoByteBreak ? 2 : 1;
            if (isLastCell)
                return true;
        }
    }

    /// <summary>Removes white space of any script from both ends.</summary>
    private static ArraySegment<byte> Trim(ArraySegment<byte> cell)
    {
        if (cell.Count == 0 || (IsVisibleAscii(cell[0]) && IsVisibleAscii(cell[^1])))
            return cell;

        while (cell.Count > 0)
        {
            Rune.DecodeFromUtf8(cell, out var first, out int firstLength);
            Rune.DecodeLastFromUtf8(cell, out var last, out int lastLength);
            if (Rune.IsWhiteSpace(first))
                cell = cell[firstLength..];
            else if (Rune.IsWhiteSpace(last))
                cell = cell[..^lastLength];
            else
                break;
        }
        return cell;
    }

    private static bool IsVisibleAscii(byte symbol) => symbol is > (byte)' ' and <= (byte)'~';

    /// <summary>Gives the place of the mark that closes a quotation, or the end of the text if none does.</summary>
    private static int FindClosingQuote(ReadOnlySpan<byte> all, int start)
    {
        while (true)
        {
            int distance = all[start..].IndexOf(Quote);
            if (distance < 0)
                return all.Length;
            if (all[(start + distance)..] is not [Quote, Quote, ..])
                return start + distance;
            start += distance + 2;
        }
    }

    /// <summary>
    /// Copies a quotation with its doubled marks made single, and then the rest of its cell as it is.
    /// </summary>
    private static ArraySegment<byte> Unquote(ReadOnlySpan<byte> quotation, ReadOnlySpan<byte> rest)
    {
        byte[] cell = new byte[quotation.Length + rest.Length];
        int length = 0;
        for (int index = 0; index < quotation.Length; index++)
        {
            cell[length] = quotation[index];
            length++;
            if (quotation[index] == Quote)
                index++;
        }
        rest.CopyTo(cell.AsSpan(length));
        return new ArraySegment<byte>(cell, 0, length + rest.Length);
    }

    private ArraySegment<byte> ReadCell(ReadOnlySpan<byte> all)
    {
        while (Position < all.Length && all[Position] == ' ')
            Position++;
        if (Position == all.Length || all[Position] != Quote)
            return ReadToEndOfCell(all);

        int closingQuote = FindClosingQuote(all, Position + 1);
        var quotation = text[(Position + 1)..closingQuote];
        Line += CountLineBreaks(quotation);
        Position = Math.Min(closingQuote + 1, all.Length);

        var rest = ReadToEndOfCell(all);
        bool isUsableAsItIs = rest.Count == 0 && !quotation.AsSpan().Contains(Quote);
        return isUsableAsItIs ? quotation : Unquote(quotation, rest);
    }

    private ArraySegment<byte> ReadToEndOfCell(ReadOnlySpan<byte> all)
    {
        int length = all[Position..].IndexOfAny(separator, Return, LineFeed);
        if (length < 0)
            length = all.Length - Position;
        var cell = text.Slice(Position, length);
        Position += length;
        return cell;
    }
}
