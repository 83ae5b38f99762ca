using System.Text;

namespace MapServer.Sources.Shapefiles;

/// <summary>Knows the code pages that the language byte of a <c>.dbf</c> file stands for.</summary>
internal static class DbfLanguages
{
    /// <summary>
    /// Finds the encoding of a language byte, or null if it is unknown. The bytes 0x68 (Kamenický) and 0x69 (Mazovia)
    /// count as unknown, because .NET lacks their code pages.
    /// </summary>
    public static Encoding? EncodingOf(byte language) =>
        CodePageOf(language) is { } codePage ? CodePagesEncodingProvider.Instance.GetEncoding(codePage) : null;

    private static int? CodePageOf(byte language) =>
        language switch
        {
            0x01 or 0x09 or 0x0B or 0x0D or 0x0F or 0x11 or 0x15 or 0x18 or 0x19 or 0x1B => 437,
            0x6A or 0x86 => 737,
            0x02 or 0x0A or 0x0E or 0x10 or 0x12 or 0x14 or 0x16 or 0x1A or 0x1D or 0x25 or 0x37 => 850,
            0x1F or 0x22 or 0x23 or 0x40 or 0x64 or 0x87 => 852,
            0x6B or 0x88 => 857,
            0x24 => 860,
            0x67 => 861,
            0x1C or 0x6C => 863,
            0x08 or 0x17 or 0x66 => 865,
            0x26 or 0x65 => 866,
            0x50 or 0x7C => 874,
            0x13 or 0x7B => 932,
            0x4D or 0x7A => 936,
            0x4E or 0x79 => 949,
            0x4F or 0x78 => 950,
            0xC8 => 1250,
            0xC9 => 1251,
            0x03 or 0x57 or 0x58 or 0x59 => 1252,
            0xCB => 1253,
            0xCA => 1254,
            0x7D => 1255,
            0x7E => 1256,
            0xCC => 1257,
            0x04 => 10000,
            0x98 => 10006,
            0x96 => 10007,
            0x97 => 10029,
            _ => null,
        };
}
