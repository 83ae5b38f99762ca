using System.Buffers;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.Unicode;

namespace MapServer.Rendering.Columns;

/// <summary>Collects the values of one field, row by row, without an object for each. Not thread-safe.</summary>
internal sealed class ColumnBuilder
{
    // Each kind of value has a list of its own, by row. A list reaches only as far as the last value of its kind.
    private readonly List<double> _numbers = [];
    private readonly List<long> _largeIntegers = [];
    private readonly List<int> _textCodes = [];
    private readonly List<int> _otherCodes = [];

    private TextPool? _texts;

    /// <summary>The codes of truth values, and of strings that UTF-8 cannot hold.</summary>
    private Dictionary<Value, int>? _codesOfOthers;
    private byte[] _utf8Buffer = [];

    /// <summary>The number of rows so far.</summary>
    public int Count { get; private set; }

    public void Add(Value value)
    {
        if (value.IsNull)
            AddNull();
        else if (value.IsNumber)
            AddNumber(value.Number);
        else if (value.IsText)
            AddText(value.Text);
        else
            AddOther(value);
    }

    public void AddNull() => Count++;

    /// <summary>NaN and the infinities become null.</summary>
    public void AddNumber(double number)
    {
        if (double.IsFinite(number))
            AddRow(_numbers, number, none: double.NaN);
        else
            AddNull();
    }

    /// <summary>A number that a double cannot hold keeps its digits, and reads back as text.</summary>
    public void AddInteger(long number)
    {
        if (number is >= -Value.LargestExactInteger and <= Value.LargestExactInteger)
            AddNumber(number);
        else
            AddRow(_largeIntegers, number, none: 0);
    }

    /// <summary>Bytes that are not valid UTF-8 read back as replacement characters.</summary>
    public void AddText(ReadOnlySpan<byte> utf8)
    {
        _texts ??= new TextPool();
        AddRow(_textCodes, _texts.Add(utf8), none: 0);
    }

    public void AddText(ReadOnlySpan<char> text)
    {
        int mostBytes = Encoding.UTF8.GetMaxByteCount(text.Length);
        if (_utf8Buffer.Length < mostBytes)
            _utf8Buffer = new byte[Math.Max(mostBytes, 2 * _utf8Buffer.Length)];

        var status = Utf8.FromUtf16(text, _utf8Buffer, out _, out int length, replaceInvalidSequences: false);
        if (status == OperationStatus.Done)
            AddText(_utf8Buffer.AsSpan(0, length));
        else
            AddOther(text.ToString());
    }

    public Column Build()
    {
        List<Column> parts = [];
        if (_numbers.Count > 0)
            parts.Add(NumberPacking.Pack(AllRows(_numbers, none: double.NaN)));
        if (_largeIntegers.Count > 0)
            parts.Add(new LargeIntegerColumn(AllRows(_largeIntegers, none: 0).ToArray()));
        if (_texts is not null)
            parts.Add(_texts.ToColumn(AllRows(_textCodes, none: 0)));
        if (_codesOfOthers is not null)
        {
            var codes = NarrowIntegers.Of(AllRows(_otherCodes, none: 0), _codesOfOthers.Count);
            parts.Add(new CodedColumn([Value.Null, .. _codesOfOthers.Keys], codes));
        }

        return parts switch
        {
            [] => Column.OfNulls,
            [var only] => only,
            _ => new MixedColumn([.. parts]),
        };
    }

    private void AddOther(Value value)
    {
        _codesOfOthers ??= [];
        _codesOfOthers.TryAdd(value, _codesOfOthers.Count + 1);
        AddRow(_otherCodes, _codesOfOthers[value], none: 0);
    }

    private void AddRow<T>(List<T> list, T item, T none)
    {
        AllRows(list, none);
        list.Add(item);
        Count++;
    }

    /// <summary>Lengthens a list to all rows so far.</summary>
    /// <param name="none">What the list holds in a row that is null, or has another kind of value.</param>
    private Span<T> AllRows<T>(List<T> list, T none)
    {
        while (list.Count < Count)
            list.Add(none);
        return CollectionsMarshal.AsSpan(list);
    }
}
