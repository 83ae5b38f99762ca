using System.Buffers.Binary;
using System.Text;
using MapServer.Sources.Files;

namespace MapServer.Sources.Shapefiles;

/// <summary>A column of a <c>.dbf</c> file, with its place in a row. Its name is not decoded yet.</summary>
internal readonly record struct DbfColumn(byte[] Name, char Type, int Offset, int Length, int Decimals);

/// <summary>The header of a <c>.dbf</c> file: a fixed part, and then a descriptor for each column.</summary>
internal sealed class DbfHeader
{
    // The layout of the fixed part.
    private const int FixedPartBytes = 32;
    private const int RowCountOffset = 4;
    private const int HeaderLengthOffset = 8;
    private const int RowLengthOffset = 10;
    private const int LanguageOffset = 29;

    // The layout of a column's descriptor.
    private const int DescriptorBytes = 32;
    private const int MaxNameBytes = 11;
    private const int TypeOffset = 11;
    private const int LengthOffset = 16;
    private const int DecimalsOffset = 17;
    private const byte EndOfDescriptors = 0x0D;

    /// <summary>Each row starts with a byte that says whether it is deleted.</summary>
    private const int FirstColumnOffset = 1;

    public DbfHeader(ByteSource file)
    {
        if (file.Length <= FixedPartBytes)
            throw Damaged();

        FirstRowOffset = BinaryPrimitives.ReadUInt16LittleEndian(file.Read(HeaderLengthOffset, sizeof(ushort)));
        if (FirstRowOffset > file.Length)
            throw Damaged();

        byte[] header = file.Read(offset: 0, Math.Max(FixedPartBytes, FirstRowOffset));
        RowBytes = BinaryPrimitives.ReadUInt16LittleEndian(header.AsSpan(RowLengthOffset));
        if (RowBytes == 0)
            throw Damaged();
        Columns = ParseColumns(header, RowBytes);

        uint statedRowCount = BinaryPrimitives.ReadUInt32LittleEndian(header.AsSpan(RowCountOffset));
        long rowsInFile = (file.Length - FirstRowOffset) / RowBytes;
        RowCount = (int)Math.Min(statedRowCount, rowsInFile);

        Encoding = DbfLanguages.EncodingOf(header[LanguageOffset]);
    }

    public int FirstRowOffset { get; }

    public int RowBytes { get; }

    /// <summary>The number of rows, which is less than the header states if the file is cut short.</summary>
    public int RowCount { get; }

    public DbfColumn[] Columns { get; }

    /// <summary>The encoding that the header names, if it names a known one.</summary>
    public Encoding? Encoding { get; }

    private static SourceException Damaged() => new("The .dbf file is damaged.");

    private static DbfColumn[] ParseColumns(byte[] header, int rowBytes)
    {
        List<DbfColumn> columns = [];
        int offsetInRow = FirstColumnOffset;
        var descriptors = header.AsSpan(FixedPartBytes);
        while (descriptors.Length >= DescriptorBytes && descriptors[0] != EndOfDescriptors)
        {
            int length = descriptors[LengthOffset];
            if (offsetInRow + length > rowBytes)
                throw Damaged();

            var paddedName = descriptors[..MaxNameBytes];
            int nameEnd = paddedName.IndexOf((byte)0);
            var name = nameEnd < 0 ? paddedName : paddedName[..nameEnd];
            columns.Add(
                new DbfColumn(
                    name.ToArray(),
                    (char)descriptors[TypeOffset],
                    offsetInRow,
                    length,
                    descriptors[DecimalsOffset]
                )
            );

            offsetInRow += length;
            descriptors = descriptors[DescriptorBytes..];
        }
        return [.. columns];
    }
}
