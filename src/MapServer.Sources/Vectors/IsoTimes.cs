using MapServer.Rendering.Columns;

namespace MapServer.Sources.Vectors;

/// <summary>Recognises the dates and times of ISO 8601, in the form with hyphens and colons.</summary>
internal static class IsoTimes
{
    private const int DateLength = 10;
    private const int LastHour = 23;
    private const int LastMinute = 59;
    private const int LeapSecond = 60;

    /// <summary>Says whether a text is a date, a time, both, or just text. A space may stand for the T.</summary>
    public static FieldType TypeOf(ReadOnlySpan<byte> text)
    {
        if (!StartsWithDate(text))
            return IsTime(text) ? FieldType.Time : FieldType.Text;
        if (text.Length == DateLength)
            return FieldType.Date;

        bool hasTime = (char)text[DateLength] is 'T' or ' ' && IsTime(text[(DateLength + 1)..]);
        return hasTime ? FieldType.DateTime : FieldType.Text;
    }

    private static bool StartsWithDate(ReadOnlySpan<byte> text)
    {
        return TryTake(ref text, ""u8, digitCount: 4, out int year)
            && TryTake(ref text, "-"u8, digitCount: 2, out int month)
            && TryTake(ref text, "-"u8, digitCount: 2, out int day)
            && year >= 1
            && month is >= 1 and <= 12
            && day >= 1
            && day <= DateTime.DaysInMonth(year, month);
    }

    private static bool IsTime(ReadOnlySpan<byte> text)
    {
        if (!TryTakeUpTo(ref text, ""u8, LastHour) || !TryTakeUpTo(ref text, ":"u8, LastMinute))
            return false;

        bool hasSeconds = TryTakeUpTo(ref text, ":"u8, LeapSecond);
        if (hasSeconds && text is [(byte)'.', >= (byte)'0' and <= (byte)'9', ..])
            text = text[1..].TrimStart("0123456789"u8);
        return text is [] or [(byte)'Z'] || IsOffset(text);
    }

    private static bool IsOffset(ReadOnlySpan<byte> text)
    {
        if (!TryTakeUpTo(ref text, "+"u8, LastHour) && !TryTakeUpTo(ref text, "-"u8, LastHour))
            return false;
        if (text.IsEmpty)
            return true;

        bool hasMinutes = TryTakeUpTo(ref text, ":"u8, LastMinute) || TryTakeUpTo(ref text, ""u8, LastMinute);
        return hasMinutes && text.IsEmpty;
    }

    /// <summary>Takes a prefix and two digits off the start of a text, unless their number is too large.</summary>
    private static bool TryTakeUpTo(ref ReadOnlySpan<byte> text, ReadOnlySpan<byte> prefix, int largest)
    {
        var rest = text;
        if (!TryTake(ref rest, prefix, digitCount: 2, out int number) || number > largest)
            return false;
        text = rest;
        return true;
    }

    /// <summary>Takes a prefix and some digits off the start of a text, if it starts with them.</summary>
    private static bool TryTake(ref ReadOnlySpan<byte> text, ReadOnlySpan<byte> prefix, int digitCount, out int number)
    {
        number = 0;
        if (text.Length < prefix.Length + digitCount || !text.StartsWith(prefix))
            return false;

        foreach (byte digit in text.Slice(prefix.Length, digitCount))
        {
            if (!char.IsAsciiDigit((char)digit))
                return false;
            number = 10 * number + (digit - '0');
        }
        text = text[(prefix.Length + digitCount)..];
        return true;
    }
}
