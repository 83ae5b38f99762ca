using System.Globalization;
using System.Text;

namespace MapServer.Rendering.Text;

/// <summary>
/// Unicode's bidirectional algorithm (UAX #9) for text without explicit embeddings or isolates, whose controls are passed over.
/// .NET keeps its table of bidi classes private, so they are derived from blocks and general categories.
/// </summary>
internal static class Bidi
{
    private const string Opening = "([{\u2045\u2329\u3008\u300A\u300C\u300E\u3010\uFF08",
        Closing = ")]}\u2046\u232A\u3009\u300B\u300D\u300F\u3011\uFF09";

    private enum Kind
    {
        Left,
        Right,
        Arabic,
        Number,
        ArabicNumber,
        Sign,
        Unit,
        Separator,
        Mark,
        Neutral,
    }

    /// <summary>Whether the first letter is written from right to left.</summary>
    public static bool IsRightToLeft(IEnumerable<Rune> text) =>
        text.Select(KindOf).FirstOrDefault(kind => kind <= Kind.Arabic) != Kind.Left;

    /// <summary>The level of each character. Odd levels run from right to left.</summary>
    public static int[] Levels(Rune[] text, bool rightToLeft)
    {
        var (kinds, outer) = (Array.ConvertAll(text, KindOf), rightToLeft ? Kind.Right : Kind.Left);
        if (!rightToLeft && !kinds.Any(kind => kind is Kind.Right or Kind.Arabic or Kind.ArabicNumber))
            return new int[text.Length];
        ResolveNumbers(kinds, outer);
        ResolveBrackets(text, kinds, outer);
        for (int start = 0, end; start < kinds.Length; start = end + 1)
        {
            for (end = start; end < kinds.Length && kinds[end] == Kind.Neutral; )
                end++;
            Kind before = start == 0 ? outer : Direction(kinds[start - 1]),
                after = end == kinds.Length ? outer : Direction(kinds[end]);
            kinds.AsSpan(start..end).Fill(before == after ? before : outer);
        }
        return Array.ConvertAll(kinds, kind => kind == Kind.Right ? 1
            : kind == Kind.Left && !rightToLeft ? 0
            : 2);
    }

    /// <summary>Puts runs from their logical order into the order from left to right.</summary>
    public static void Reorder<T>(List<T> runs, Func<T, int> levelOf)
    {
        for (int level = 2; level >= 1; level--)
        {
            for (int start = 0, end; start < runs.Count; start = end + 1)
            {
                for (end = start; end < runs.Count && levelOf(runs[end]) >= level; )
                    end++;
                runs.Reverse(start, end - start);
            }
        }
    }

    private static Kind Direction(Kind kind) => kind is Kind.Left or Kind.Neutral ? kind : Kind.Right;

    /// <summary>Rules W1 to W7.</summary>
    private static void ResolveNumbers(Kind[] kinds, Kind outer)
    {
        var strong = outer;
        for (int i = 0; i < kinds.Length; i++)
        {
            if (kinds[i] == Kind.Mark)
                kinds[i] = i == 0 ? outer : kinds[i - 1];
            else if (kinds[i] <= Kind.Arabic)
                strong = kinds[i];
            if (kinds[i] == Kind.Number && strong == Kind.Arabic)
                kinds[i] = Kind.ArabicNumber;
        }
        for (int i = 1; i < kinds.Length - 1; i++)
        {
            if (
                kinds[i - 1] == kinds[i + 1]
                && (kinds[i], kinds[i - 1])
                    is
                        (Kind.Sign or Kind.Separator, Kind.Number)
                        or
                        (Kind.Separator, Kind.ArabicNumber)
            )
            {
                kinds[i] = kinds[i - 1];
            }
        }
        for (int start = 0, end; start < kinds.Length; start = end + 1)
        {
            for (end = start; end < kinds.Length && kinds[end] == Kind.Unit; )
                end++;
            if (start > 0 && kinds[start - 1] == Kind.Number || end < kinds.Length && kinds[end] == Kind.Number)
                kinds.AsSpan(start..end).Fill(Kind.Number);
        }
        strong = outer;
        foreach (ref var kind in kinds.AsSpan())
        {
            if (kind <= Kind.Arabic)
                kind = strong = Direction(kind);
            else if (kind == Kind.Number && strong == Kind.Left)
                kind = Kind.Left;
            else if (kind >= Kind.Sign)
                kind = Kind.Neutral;
        }
    }

    /// <summary>Rule N0: both brackets of a pair take one direction.</summary>
    private static void ResolveBrackets(Rune[] text, Kind[] kinds, Kind outer)
    {
        List<(int At, int Shape)> open = [];
        List<(int Start, int End)> pairs = [];
        for (int i = 0; i < text.Length; i++)
        {
            if (!text[i].IsBmp || kinds[i] != Kind.Neutral)
                continue;
            if (Opening.IndexOf((char)text[i].Value, StringComparison.Ordinal) is >= 0 and var shape)
            {
                open.Add((i, shape));
            }
            else if (open.FindLastIndex(bracket => Closing[bracket.Shape] == text[i].Value) is >= 0 and var partner)
            {
                pairs.Add((open[partner].At, i));
                open.RemoveRange(partner, open.Count - partner);
            }
        }
        foreach (var (start, end) in pairs.Order())
        {
            var inside = kinds[start..end].Select(Direction).Where(kind => kind != Kind.Neutral).ToList();
            if (inside.Count > 0)
            {
                kinds[start] = kinds[end] = inside.Contains(outer)
                    ? outer
                    : kinds[..start].Select(Direction).LastOrDefault(kind => kind != Kind.Neutral, outer);
            }
        }
    }

    private static Kind KindOf(Rune letter) =>
        (letter.Value, Rune.GetUnicodeCategory(letter)) switch
        {
            (0x200E, _) => Kind.Left,
            (0x200F, _) => Kind.Right,
            (0x061C, _) => Kind.Arabic,
            (
                >= '0'
                    and <= '9'
                    or >= 0x6F0
                    and <= 0x6F9
                    or 0xB2
                    or 0xB3
                    or 0xB9
                    or >= 0x2080
                    and <= 0x2089
                    or >= 0xFF10
                    and <= 0xFF19,
                _
            ) => Kind.Number,
            (>= 0x600 and <= 0x605 or >= 0x660 and <= 0x669 or 0x66B or 0x66C, _) => Kind.ArabicNumber,
            ('+' or '-' or 0x2212, _) => Kind.Sign,
            ('#' or '%' or 0xB0 or 0xB1 or 0x66A or >= 0x2030 and <= 0x2034, _)
            or (_, UnicodeCategory.CurrencySymbol) => Kind.Unit,
            (',' or '.' or '/' or ':' or 0xA0 or 0x60C or 0x202F, _) => Kind.Separator,
            (_, UnicodeCategory.NonSpacingMark or UnicodeCategory.EnclosingMark or UnicodeCategory.Format) => Kind.Mark,
            (
                >= 0x590
                    and <= 0x5FF
                    or >= 0x7C0
                    and <= 0x85F
                    or >= 0xFB1D
                    and <= 0xFB4F
                    or >= 0x10800
                    and <= 0x10FFF
                    or >= 0x1E800
                    and <= 0x1EDFF,
                _
            ) => Kind.Right,
            (
                >= 0x600
                    and <= 0x8FF
                    or >= 0xFB50
                    and <= 0xFDFF
                    or >= 0xFE70
                    and <= 0xFEFF
                    or >= 0x1EE00
                    and <= 0x1EEFF,
                _
            ) => Kind.Arabic,
            (_, <= UnicodeCategory.LetterNumber or UnicodeCategory.PrivateUse) => Kind.Left,
            _ => Kind.Neutral,
        };
}
