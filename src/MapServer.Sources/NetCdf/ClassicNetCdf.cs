using System.Text;
using MapServer.Sources.Files;
using MapServer.Sources.Samples;

namespace MapServer.Sources.NetCdf;

/// <summary>
/// Reads the classic format, with its 64-bit offset and 64-bit data variants. The header holds the number of records,
/// and then lists of axes, global attributes and variables. All numbers are big-endian.
/// </summary>
internal sealed class ClassicNetCdf
{
    private const int MaxListItems = 1 << 14;
    private const int MaxAttributeBytes = 1 << 22;

    /// <summary>The version is the byte that follows "CDF".</summary>
    private const int VersionOffset = 3;

    /// <summary>The size of the tag that starts each list. It is skipped, since the lists have a fixed order.</summary>
    private const int ListTagBytes = 4;

    private readonly FileBytes _file;
    private readonly FormatVersion _version;
    private long _position = VersionOffset + 1;

    private ClassicNetCdf(FileBytes file)
    {
        _file = file;
        _version = (FormatVersion)file.Read(VersionOffset, sizeof(byte))[0];
    }

    private enum FormatVersion
    {
        Classic = 1,
        Offsets64Bit = 2,
        Data64Bit = 5,
    }

    private enum TypeCode : long
    {
        Byte = 1,
        Char = 2,
        Short = 3,
        Int = 4,
        Float = 5,
        Double = 6,
        UnsignedByte = 7,
        UnsignedShort = 8,
        UnsignedInt = 9,
        Int64 = 10,
        UnsignedInt64 = 11,
    }

    private int CountBytes => _version == FormatVersion.Data64Bit ? sizeof(long) : sizeof(int);

    public static NetCdfFile Open(FileBytes file) => new(new ClassicNetCdf(file).ReadHeader(), file);

    private static SourceException Damaged() => new("The NetCDF header is damaged.");

    private static SampleType SampleTypeOf(TypeCode code) =>
        code switch
        {
            TypeCode.Byte => new SampleType(SampleKind.Signed, Bits: 8),
            TypeCode.Short => new SampleType(SampleKind.Signed, Bits: 16),
            TypeCode.Int => new SampleType(SampleKind.Signed, Bits: 32),
            TypeCode.Int64 => new SampleType(SampleKind.Signed, Bits: 64),
            TypeCode.Char or TypeCode.UnsignedByte => new SampleType(SampleKind.Unsigned, Bits: 8),
            TypeCode.UnsignedShort => new SampleType(SampleKind.Unsigned, Bits: 16),
            TypeCode.UnsignedInt => new SampleType(SampleKind.Unsigned, Bits: 32),
            TypeCode.UnsignedInt64 => new SampleType(SampleKind.Unsigned, Bits: 64),
            TypeCode.Float => new SampleType(SampleKind.Float, Bits: 32),
            TypeCode.Double => new SampleType(SampleKind.Float, Bits: 64),
            _ => throw Damaged(),
        };

    private static double[] ToNumbers(byte[] bigEndian, SampleType type)
    {
        type.SwapByteOrder(bigEndian);
        double[] numbers = new double[bigEndian.Length / (type.Bits / 8)];
        for (int i = 0; i < numbers.Length; i++)
            numbers[i] = type.Read(bigEndian, i);
        return numbers;
    }

    private static long PadToFour(long bytes) => (bytes + 3) & ~3;

    /// <summary>Gives the distance in bytes between neighbours along each axis.</summary>
    private static long[] StridesOf(VariableEntry entry, long[] shape, long recordBytes)
    {
        long[] strides = new long[shape.Length];
        long stride = entry.Type.Bits / 8;
        for (int axis = shape.Length - 1; axis >= 0; axis--)
        {
            strides[axis] = stride;
            stride *= shape[axis];
        }

        if (entry.IsInRecords)
            strides[0] = recordBytes;
        return strides;
    }

    private List<Variable> ReadHeader()
    {
        if (!Enum.IsDefined(_version))
            throw Damaged();

        long? statedRecordCount = ReadRecordCount();
        var axes = ReadList(ReadAxis);

        // The global attributes are read only to get past them.
        ReadAttributes();
        var entries = ReadList(() => ReadVariableEntry(axes));

        // A record holds one step of each variable along the unlimited axis, padded unless it is the only variable.
        var inRecords = entries.FindAll(entry => entry.IsInRecords);
        long recordBytes = inRecords.Count == 1 ? inRecords[0].Bytes : inRecords.Sum(entry => PadToFour(entry.Bytes));
        long recordCount = statedRecordCount ?? CountRecords(inRecords, recordBytes);
        double bytesBeforeLastRecord = (recordCount - 1.0) * recordBytes;
        if (inRecords.Count > 0 && bytesBeforeLastRecord > _file.Length)
            throw ByteSource.CutShort();

        return entries.ConvertAll(entry => ToVariable(entry, recordCount, recordBytes));
    }

    /// <summary>Gives null for a file that was written as a stream, which has all bits of the count set.</summary>
    private long? ReadRecordCount()
    {
        bool isStreamed = _file.Read(_position, CountBytes).All(part => part == byte.MaxValue);
        if (!isStreamed)
            return ReadCount();
        _position += CountBytes;
        return null;
    }

    /// <summary>Counts the whole records from the first one to the end of the file.</summary>
    private long CountRecords(List<VariableEntry> inRecords, long recordBytes)
    {
        if (inRecords.Count == 0)
            return 0;
        long firstOffset = inRecords.Min(entry => entry.Offset);
        return Math.Max(0, _file.Length - firstOffset) / recordBytes;
    }

    private Axis ReadAxis()
    {
        string name = ReadName();
        long length = ReadCount();
        return new Axis(name, length);
    }

    private VariableEntry ReadVariableEntry(List<Axis> allAxes)
    {
        string name = ReadName();
        var axes = ReadCountedItems(() => ReadAxisReference(allAxes));
        var attributes = ReadAttributes();
        var type = SampleTypeOf(ReadTypeCode());

        // The stated size is passed over, and worked out from the axes.
        ReadCount();
        long offset = ReadInteger(_version == FormatVersion.Classic ? sizeof(int) : sizeof(long));

        // The unlimited axis has a length of 0 and counts once, which gives the size within one record.
        double bytes = type.Bits / 8.0;
        foreach (var axis in axes)
            bytes *= Math.Max(1, axis.Length);
        if (bytes > _file.Length)
            throw ByteSource.CutShort();
        return new VariableEntry(name, axes, attributes, type, offset, (long)bytes);
    }

    private Axis ReadAxisReference(List<Axis> allAxes)
    {
        long index = ReadCount();
        if (index >= allAxes.Count)
            throw Damaged();
        return allAxes[(int)index];
    }

    private Variable ToVariable(VariableEntry entry, long recordCount, long recordBytes)
    {
        string[] axisNames = [.. entry.Axes.Select(axis => axis.Name)];
        long[] shape = [.. entry.Axes.Select(axis => axis.IsUnlimited ? recordCount : axis.Length)];
        long[] strides = StridesOf(entry, shape, recordBytes);
        return new Variable(entry.Name, axisNames, shape, entry.Type, entry.Attributes, (start, count) =>
            ReadBlock(entry, strides, start, count)
        );
    }

    /// <summary>Reads a block in runs along its last axis, or singly if the values lie apart there.</summary>
    private double[] ReadBlock(VariableEntry entry, long[] strides, long[] start, int[] count)
    {
        int valueBytes = entry.Type.Bits / 8;
        int valueCount = count.Aggregate(1, (product, length) => product * length);
        bool isLastAxisContiguous = strides[^1] == valueBytes;
        int runLength = isLastAxisContiguous ? count[^1] : 1;

        byte[] bytes = new byte[valueCount * valueBytes];
        for (int done = 0; done < valueCount; done += runLength)
        {
            // Split the number of the run's first value into an index on each axis, the last axis first.
            long offset = entry.Offset;
            int remaining = done;
            for (int axis = strides.Length - 1; axis >= 0; axis--)
            {
                offset += (start[axis] + remaining % count[axis]) * strides[axis];
                remaining /= count[axis];
            }
            _file.Read(offset, runLength * valueBytes).CopyTo(bytes, done * valueBytes);
        }
        return ToNumbers(bytes, entry.Type);
    }

    private Dictionary<string, object> ReadAttributes() =>
        ReadList(ReadAttribute).DistinctBy(attribute => attribute.Name).ToDictionary();

    private (string Name, object Value) ReadAttribute()
    {
        string name = ReadName();
        var code = ReadTypeCode();
        long count = ReadCount();
        var type = SampleTypeOf(code);
        byte[] bytes = ReadPadded(count, itemBytes: type.Bits / 8);

        object value = code == TypeCode.Char ? Encoding.UTF8.GetString(bytes) : ToNumbers(bytes, type);
        return (name, value);
    }

    private List<T> ReadList<T>(Func<T> readItem)
    {
        _position += ListTagBytes;
        return ReadCountedItems(readItem);
    }

    private List<T> ReadCountedItems<T>(Func<T> readItem)
    {
        long count = ReadCount();
        if (count > MaxListItems)
            throw Damaged();

        List<T> items = [];
        for (int i = 0; i < count; i++)
            items.Add(readItem());
        return items;
    }

    private string ReadName()
    {
        long length = ReadCount();
        return Encoding.UTF8.GetString(ReadPadded(length, itemBytes: 1));
    }

    private TypeCode ReadTypeCode() => (TypeCode)ReadInteger(sizeof(int));

    private long ReadCount() => ReadInteger(CountBytes);

    private long ReadInteger(int size)
    {
        long number = 0;
        foreach (byte part in ReadPadded(size, itemBytes: 1))
            number = (number << 8) | part;

        if (number < 0)
            throw Damaged();
        return number;
    }

    /// <summary>Reads items of the header, and moves on to the next multiple of four bytes.</summary>
    private byte[] ReadPadded(long count, int itemBytes)
    {
        if (count > MaxAttributeBytes / itemBytes)
            throw Damaged();

        byte[] bytes = _file.Read(_position, count * itemBytes);
        _position += PadToFour(bytes.Length);
        return bytes;
    }

    private sealed record Axis(string Name, long Length)
    {
        /// <summary>Whether this is the axis along which records are added.</summary>
        public bool IsUnlimited => Length == 0;
    }

    /// <summary>What the header says of a variable.</summary>
    /// <param name="Offset">Where its first value lies in the file.</param>
    /// <param name="Bytes">The size of all its values, or of those in one record.</param>
    private sealed record VariableEntry(
        string Name,
        List<Axis> Axes,
        Dictionary<string, object> Attributes,
        SampleType Type,
        long Offset,
        long Bytes
    )
    {
        public bool IsInRecords => Axes.Count > 0 && Axes[0].IsUnlimited;
    }
}
