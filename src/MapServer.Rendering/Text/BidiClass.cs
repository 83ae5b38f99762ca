using System.Globalization;
using System.Text;

namespace MapServer.Rendering.Text;

/// <summary>The classes of Unicode's bidirectional algorithm, each with the name that the standard gives it.</summary>
internal enum BidiClass
{
    /// <summary>L: a letter that is written from left to right.</summary>
    Left,

    /// <summary>R: a letter that is written from right to left.</summary>
    Right,

    /// <summary>AL: an Arabic letter, which also makes the digits after it Arabic.</summary>
    Arabic,

    /// <summary>EN: a European digit.</summary>
    Number,

    /// <summary>AN: an Arabic digit or separator.</summary>
    ArabicNumber,

    /// <summary>ES: plus or minus.</summary>
    Sign,

    /// <summary>ET: a sign that stands before or after a number, such as a currency or percent.</summary>
    Unit,

    /// <summary>CS: punctuation that can stand within a number.</summary>
    Separator,

    /// <summary>
    /// NSM: a mark that takes the class of the character before it. Format controls count as such here.
    /// </summary>
    Mark,

    /// <summary>ON, WS and all others, which take their direction from their neighbours.</summary>
    Neutral,
}

/// <summary>
/// Finds the bidi class of a character. .NET keeps its table of them private, so they are derived from blocks and
/// general categories.
/// </summary>
internal static class BidiClasses
{
    public static BidiClass Of(Rune character)
    {
        if (ListedClassOf(character.Value) is { } listed)
            return listed;

        var category = Rune.GetUnicodeCategory(character);
        if (category == UnicodeCategory.CurrencySymbol)
            return BidiClass.Unit;
        if (category is UnicodeCategory.NonSpacingMark or UnicodeCategory.EnclosingMark or UnicodeCategory.Format)
            return BidiClass.Mark;
        if (ClassOfBlock(character.Value) is { } ofBlock)
            return ofBlock;

        // The categories up to LetterNumber are those of letters, marks and digits.
        return category is <= UnicodeCategory.LetterNumber or UnicodeCategory.PrivateUse
            ? BidiClass.Left
            : BidiClass.Neutral;
    }

    /// <summary>Tells whether a class is that of letters, which have a direction of their own.</summary>
    public static bool IsStrong(this BidiClass bidiClass) =>
        bidiClass is BidiClass.Left or BidiClass.Right or BidiClass.Arabic;

    /// <summary>Gives the class of a character that its category and block would get wrong.</summary>
    private static BidiClass? ListedClassOf(int codePoint) =>
        codePoint switch
        {
            0x200E => BidiClass.Left, // Left-to-right mark
            0x200F => BidiClass.Right, // Right-to-left mark
            0x061C => BidiClass.Arabic, // Arabic letter mark
            >= '0' and <= '9' => BidiClass.Number,
            >= 0x6F0 and <= 0x6F9 => BidiClass.Number, // Persian digits
            '¹' or '²' or '³' => BidiClass.Number,
            >= 0x2080 and <= 0x2089 => BidiClass.Number, // Subscript digits
            >= 0xFF10 and <= 0xFF19 => BidiClass.Number, // Full-width digits
            >= 0x600 and <= 0x605 => BidiClass.ArabicNumber, // Arabic number signs
            >= 0x660 and <= 0x669 => BidiClass.ArabicNumber, // Arabic-Indic digits
            0x66B or 0x66C => BidiClass.ArabicNumber, // Arabic decimal and thousands separators
            '+' or '-' or 0x2212 => BidiClass.Sign, // U+2212 is the typographic minus
            '#' or '%' or '°' or '±' or 0x66A => BidiClass.Unit, // U+066A is the Arabic percent sign
            >= 0x2030 and <= 0x2034 => BidiClass.Unit, // Per mille signs and primes
            ',' or '.' or '/' or ':' or 0x60C => BidiClass.Separator, // U+060C is the Arabic comma
            0xA0 or 0x202F => BidiClass.Separator, // No-break spaces
            _ => null,
        };

    /// <summary>Gives the class of a character in a block of right-to-left scripts.</summary>
    private static BidiClass? ClassOfBlock(int codePoint) =>
        codePoint switch
        {
            >= 0x590 and <= 0x5FF => BidiClass.Right, // Hebrew
            >= 0x7C0 and <= 0x85F => BidiClass.Right, // N'Ko, Samaritan and Mandaic
            >= 0xFB1D and <= 0xFB4F => BidiClass.Right, // Hebrew presentation forms
            >= 0x10800 and <= 0x10FFF => BidiClass.Right, // Historic scripts
            >= 0x1E800 and <= 0x1EDFF => BidiClass.Right, // Mende Kikakui, Adlam and Siyaq numbers
            >= 0x600 and <= 0x8FF => BidiClass.Arabic, // Arabic, Syriac and Thaana
            >= 0xFB50 and <= 0xFDFF => BidiClass.Arabic, // Arabic presentation forms A
            >= 0xFE70 and <= 0xFEFF => BidiClass.Arabic, // Arabic presentation forms B
            >= 0x1EE00 and <= 0x1EEFF => BidiClass.Arabic, // Arabic mathematical symbols
            _ => null,
        };
}
