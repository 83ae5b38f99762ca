using System.Runtime.InteropServices;
using System.Text;

namespace MapServer.Rendering.Columns;

/// <summary>
/// Holds the texts of a column as UTF-8, and gives each a code from 1 up. A text that comes again gets the same code,
/// until so many have differed that looking them up no longer pays. Not thread-safe.
/// </summary>
internal sealed class TextPool : IEqualityComparer<int>, IAlternateEqualityComparer<ReadOnlySpan<byte>, int>
{
    /// <summary>Up to so many different texts always become shared strings, however seldom they repeat.</summary>
    private const int FewTexts = 32;

    /// <summary>So many different texts are seen before the pool judges whether they repeat.</summary>
    private const int TrialTexts = 4096;

    /// <summary>A string costs about as much more than its UTF-8 as this many rows save by sharing it.</summary>
    private const int RowsPerSharedString = 4;

    private readonly List<byte> _utf8 = [];

    /// <summary>Where the text of each code ends. Code 0 stands for null.</summary>
    private readonly List<int> _ends = [0];

    /// <summary>The codes, compared by their texts. It is null once texts are no longer looked up.</summary>
    private HashSet<int>.AlternateLookup<ReadOnlySpan<byte>>? _codes;
    private int _addedCount;

    public TextPool() => _codes = new HashSet<int>(this).GetAlternateLookup<ReadOnlySpan<byte>>();

    private int TextCount => _ends.Count - 1;

    /// <returns>The text's code.</returns>
    public int Add(ReadOnlySpan<byte> text)
    {
        _addedCount++;
        if (_codes is not { } codes)
            return Append(text);
        if (codes.TryGetValue(text, out int code))
            return code;

        code = Append(text);
        codes.Set.Add(code);
        bool mostDiffer = TextCount > _addedCount - _addedCount / 8;
        if (TextCount >= TrialTexts && mostDiffer)
            _codes = null;
        return code;
    }

    /// <param name="rowCodes">The code of each row's text, or 0 for null.</param>
    public Column ToColumn(ReadOnlySpan<int> rowCodes)
    {
        var codes = NarrowIntegers.Of(rowCodes, TextCount);
        bool textsRepeat = TextCount <= Math.Max(FewTexts, _addedCount / RowsPerSharedString);
        if (!textsRepeat)
            return new TextColumn([.. _utf8], NarrowIntegers.Of(CollectionsMarshal.AsSpan(_ends), _utf8.Count), codes);

        var distinct = new Value[_ends.Count];
        for (int code = 1; code < distinct.Length; code++)
            distinct[code] = Encoding.UTF8.GetString(TextOf(code));
        return new CodedColumn(distinct, codes);
    }

    bool IEqualityComparer<int>.Equals(int first, int second) => TextOf(first).SequenceEqual(TextOf(second));

    int IEqualityComparer<int>.GetHashCode(int code) => Hash(TextOf(code));

    bool IAlternateEqualityComparer<ReadOnlySpan<byte>, int>.Equals(ReadOnlySpan<byte> text, int code) =>
        text.SequenceEqual(TextOf(code));

    int IAlternateEqualityComparer<ReadOnlySpan<byte>, int>.GetHashCode(ReadOnlySpan<byte> text) => Hash(text);

    int IAlternateEqualityComparer<ReadOnlySpan<byte>, int>.Create(ReadOnlySpan<byte> text) => Append(text);

    private static int Hash(ReadOnlySpan<byte> text)
    {
        var hash = new HashCode();
        hash.AddBytes(text);
        return hash.ToHashCode();
    }

    private int Append(ReadOnlySpan<byte> text)
    {
        _utf8.AddRange(text);
        _ends.Add(_utf8.Count);
        return TextCount;
    }

    private ReadOnlySpan<byte> TextOf(int code) => CollectionsMarshal.AsSpan(_utf8)[_ends[code - 1].._ends[code]];
}
