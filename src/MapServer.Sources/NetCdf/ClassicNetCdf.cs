using System.Text;
using MapServer.Sources.Files;
using MapServer.Sources.Samples;

namespace MapServer.Sources.NetCdf;

/// <summary>Reads the classic format, with its 64-bit offset and 64-bit data variants.</summary>
internal sealed class ClassicNetCdf
{
    private const int CharType = 2,
        MostItems = 1 << 14,
        MostAttributeBytes = 1 << 22;
    private readonly FileBytes _file;
    private readonly int _version;
    private long _at = 4;

    private ClassicNetCdf(FileBytes file) => (_file, _version) = (file, file.Read(3, 1)[0]);

    public static NetCdfFile Open(FileBytes file) => new(new ClassicNetCdf(file).ReadHeader(), file);

    private static SourceException Damaged() => new("The NetCDF header is damaged.");

    private static SampleType TypeOf(long code) =>
        code switch
        {
            1 => new(SampleKind.Signed, 8),
            CharType or 7 => new(SampleKind.Unsigned, 8),
            3 or 4 or 10 => new(
                SampleKind.Signed,
                code == 3 ? 16
                    : code == 4 ? 32
                    : 64
            ),
            5 or 6 => new(SampleKind.Float, code == 5 ? 32 : 64),
            8 or 9 or 11 => new(
                SampleKind.Unsigned,
                code == 8 ? 16
                    : code == 9 ? 32
                    : 64
            ),
            _ => throw Damaged(),
        };

    private static double[] Numbers(byte[] bigEndian, SampleType type)
    {
        type.Swap(bigEndian);
        double[] numbers = new double[bigEndian.Length / (type.Bits / 8)];
        for (int i = 0; i < numbers.Length; i++)
            numbers[i] = type.Read(bigEndian, i);
        return numbers;
    }

    private List<Variable> ReadHeader()
    {
        if (_version is not (1 or 2 or 5))
            throw Damaged();
        long records = Count();
        var axes = List(() => (Name: Name(), Length: Count()));
        ReadAttributes();
        var entries = List(() =>
        {
            string name = Name();
            var own = Repeat(Count(), () => Count() is var id && id < axes.Count ? axes[(int)id] : throw Damaged());
            var (attributes, type, _, begin) = (
                ReadAttributes(),
                TypeOf(Integer(4)),
                Count(),
                Integer(_version == 1 ? 4 : 8)
            );
            double bytes = own.Aggregate(type.Bits / 8.0, (size, axis) => size * Math.Max(1, axis.Length));
            return bytes <= _file.Length
                ? (
                    Name: name,
                    Axes: own,
                    Attributes: attributes,
                    Type: type,
                    Begin: begin,
                    Bytes: (long)bytes,
                    InRecords: own is [{ Length: 0 }, ..]
                )
                : throw ByteSource.CutShort();
        });

        // Variables along the unlimited axis take turns, each padded to four bytes unless it is the only one.
        var recorded = entries.FindAll(entry => entry.InRecords);
        long recordBytes = recorded.Sum(entry => recorded.Count == 1 ? entry.Bytes : entry.Bytes + 3 & -4);
        if (recorded.Count > 0 && (records - 1.0) * recordBytes > _file.Length)
            throw ByteSource.CutShort();
        return entries.ConvertAll(entry =>
        {
            long[] shape = [.. entry.Axes.Select(axis => axis.Length == 0 ? records : axis.Length)];
            return new Variable(
                entry.Name,
                [.. entry.Axes.Select(axis => axis.Name)],
                shape,
                entry.Type,
                entry.Attributes,
                (start, count) =>
                    Numbers(
                        ReadBlock(
                            entry.Begin,
                            entry.InRecords ? recordBytes : null,
                            entry.Type.Bits / 8,
                            shape,
                            start,
                            count
                        ),
                        entry.Type
                    )
            );
        });
    }

    /// <summary>Reads the block in runs along its last axis.</summary>
    private byte[] ReadBlock(long begin, long? recordBytes, int size, long[] shape, long[] start, int[] count)
    {
        long[] strides = new long[shape.Length];
        for (int axis = shape.Length - 1; axis >= 0; axis--)
        {
            strides[axis] =
                axis == 0 && recordBytes.HasValue ? recordBytes.Value
                : axis == shape.Length - 1 ? size
                : strides[axis + 1] * shape[axis + 1];
        }

        int total = count.Aggregate(1, (a, b) => a * b),
            run = strides[^1] == size ? count[^1] : 1;
        byte[] bytes = new byte[total * size];
        for (int done = 0; done < total; done += run)
        {
            long offset = begin;
            for (int axis = shape.Length - 1, rest = done; axis >= 0; rest /= count[axis--])
                offset += (start[axis] + rest % count[axis]) * strides[axis];
            _file.Read(offset, run * size).CopyTo(bytes, done * size);
        }
        return bytes;
    }

    private Dictionary<string, object> ReadAttributes() =>
        List(() =>
            {
                var (name, code) = (Name(), Integer(4));
                byte[] bytes = Padded(Count(), TypeOf(code).Bits / 8);
                return (
                    Name: name,
                    Value: code == CharType ? Encoding.UTF8.GetString(bytes) : (object)Numbers(bytes, TypeOf(code))
                );
            })
            .DistinctBy(attribute => attribute.Name)
            .ToDictionary();

    private List<T> List<T>(Func<T> read)
    {
        _at += 4;
        return Repeat(Count(), read);
    }

    private static List<T> Repeat<T>(long count, Func<T> read) =>
        count <= MostItems ? [.. Enumerable.Range(0, (int)count).Select(_ => read())] : throw Damaged();

    private string Name() => Encoding.UTF8.GetString(Padded(Count(), 1));

    private long Count() => Integer(_version == 5 ? 8 : 4);

    private long Integer(int size) =>
        Padded(size, 1).Aggregate(0L, (value, part) => value << 8 | part) is >= 0 and var number
            ? number
            : throw Damaged();

    private byte[] Padded(long count, int size)
    {
        byte[] bytes = count <= MostAttributeBytes / size ? _file.Read(_at, count * size) : throw Damaged();
        _at += bytes.Length + 3 & -4;
        return bytes;
    }
}
