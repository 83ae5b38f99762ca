using System.Text;

namespace MapServer.Rendering.Columns;

/// <summary>A column of texts that mostly differ. They are held as UTF-8, and become strings only when read.</summary>
/// <param name="utf8">All texts, one after the other.</param>
/// <param name="ends">Where the text of each code ends, which is where that of the next starts.</param>
/// <param name="codes">The code of each row's text, or 0 for null.</param>
internal sealed class TextColumn(byte[] utf8, NarrowIntegers ends, NarrowIntegers codes) : Column
{
    public override long Bytes => utf8.Length + ends.Bytes + codes.Bytes;

    public override Value this[int row]
    {
        get
        {
            int code = codes[row];
            return code == 0 ? Value.Null : Encoding.UTF8.GetString(TextOf(code));
        }
    }

    public override void CopyTo(ColumnBuilder builder, int row)
    {
        int code = codes[row];
        if (code == 0)
            builder.AddNull();
        else
            builder.AddText(TextOf(code));
    }

    private ReadOnlySpan<byte> TextOf(int code) => utf8.AsSpan(ends[code - 1]..ends[code]);
}
