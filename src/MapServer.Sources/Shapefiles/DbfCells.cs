using System.Globalization;
using System.Text;
using MapServer.Rendering.Columns;

namespace MapServer.Sources.Shapefiles;

/// <summary>Decodes the cells of a <c>.dbf</c> file. Immutable.</summary>
internal sealed class DbfCells(Encoding encoding)
{
    /// <summary>A cell has at most 255 bytes, and no encoding makes more than two characters of a byte.</summary>
    private const int MaxCellChars = 512;
    private const int AsciiCodeCount = 128;
    private const char ReplacementCharacter = '\uFFFD';

    // The types of columns. Any other type is read as text.
    private const char NumericType = 'N';
    private const char FloatType = 'F';
    private const char LogicalType = 'L';
    private const char DateType = 'D';

    private readonly bool _extendsAscii = ExtendsAscii(encoding);

    private static ReadOnlySpan<byte> NullDate => "00000000"u8;

    public static FieldType TypeOf(DbfColumn column) =>
        column.Type switch
        {
            NumericType or FloatType => column.Decimals == 0 ? FieldType.Integer : FieldType.Double,
            LogicalType => FieldType.Boolean,
            DateType => FieldType.Date,
            _ => FieldType.Text,
        };

    /// <summary>Adds the value of a cell to a column.</summary>
    public void Add(ColumnBuilder builder, char type, ReadOnlySpan<byte> paddedCell)
    {
        int lastUsed = paddedCell.LastIndexOfAnyExcept((byte)' ', (byte)0);
        var cell = paddedCell[..(lastUsed + 1)].TrimStart((byte)' ');
        if (cell.IsEmpty)
            builder.AddNull();
        else if (type is NumericType or FloatType)
            AddNumber(builder, cell);
        else if (type == LogicalType)
            builder.Add(ParseLogical(cell));
        else if (type == DateType)
            AddDate(builder, cell);
        else if (_extendsAscii && Ascii.IsValid(cell))
            builder.AddText(cell);
        else
            AddDecodedText(builder, cell);
    }

    /// <summary>Whether text that has only ASCII's codes means the same in an encoding.</summary>
    private static bool ExtendsAscii(Encoding encoding)
    {
        byte[] codes = [.. Enumerable.Range(0, AsciiCodeCount).Select(code => (byte)code)];
        bool hasNoShiftStates = encoding.IsSingleByte || encoding is UTF8Encoding;
        return hasNoShiftStates && Ascii.Equals(codes, encoding.GetString(codes));
    }

    private static void AddNumber(ColumnBuilder builder, ReadOnlySpan<byte> cell)
    {
        if (long.TryParse(cell, CultureInfo.InvariantCulture, out long integer))
        {
            builder.AddInteger(integer);
            return;
        }

        // Some writers use a decimal comma.
        if (!double.TryParse(cell, NumberStyles.Float, CultureInfo.InvariantCulture, out double number))
            number = Value.ParseNumber(Encoding.ASCII.GetString(cell).Replace(',', '.'));
        builder.AddNumber(number);
    }

    private static Value ParseLogical(ReadOnlySpan<byte> cell) =>
        (char)cell[0] switch
        {
            'T' or 't' or 'Y' or 'y' => true,
            'F' or 'f' or 'N' or 'n' => false,
            _ => default(Value),
        };

    /// <summary>Rewrites a date from YYYYMMDD to YYYY-MM-DD. A cell that holds no date gives null.</summary>
    private static void AddDate(ColumnBuilder builder, ReadOnlySpan<byte> cell)
    {
        if (cell.Length != NullDate.Length || cell.SequenceEqual(NullDate))
        {
            builder.AddNull();
            return;
        }

        const byte Dash = (byte)'-';
        ReadOnlySpan<byte> date = [cell[0], cell[1], cell[2], cell[3], Dash, cell[4], cell[5], Dash, cell[6], cell[7]];
        builder.AddText(date);
    }

    private void AddDecodedText(ColumnBuilder builder, ReadOnlySpan<byte> cell)
    {
        Span<char> buffer = stackalloc char[MaxCellChars];
        ReadOnlySpan<char> text = buffer[..encoding.GetChars(cell, buffer)];

        // A letter that the end of the cell cuts in half is decoded as a replacement character.
        builder.AddText(text.TrimEnd(ReplacementCharacter));
    }
}
