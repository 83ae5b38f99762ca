using MapServer.Sources.Files;
using MapServer.Sources.Samples;
using PureHDF;
using PureHDF.Selections;
using PureHDF.VOL.Native;

namespace MapServer.Sources.NetCdf;

/// <summary>Reads the root group of NetCDF-4, which is HDF5, through PureHDF.</summary>
internal static class Hdf5NetCdf
{
    public static NetCdfFile Open(FileBytes bytes) =>
        Guard(() =>
        {
            var file = H5File.Open(new ByteStream(bytes));
            List<Variable> variables = [];
            foreach (var data in file.Children().OfType<IH5Dataset>())
            {
                if (TypeOf(data.Type) is not { } type && data.Space.Rank > 0)
                    continue;
                type = TypeOf(data.Type) ?? default;
                var attributes = data.Attributes()
                    .Select(attribute => (attribute.Name, Value: ReadAttribute(attribute)))
                    .Where(pair => pair.Value != null)
                    .ToDictionary(pair => pair.Name, pair => pair.Value!);

                // An axis without coordinates is stored as an empty dataset that says so.
                if (
                    attributes.GetValueOrDefault("NAME") is string note
                    && note.StartsWith("This is a netCDF dimension", StringComparison.Ordinal)
                )
                {
                    continue;
                }

                string[] axes = data.AttributeExists("DIMENSION_LIST")
                    ?
                    [
                        .. data.Attribute("DIMENSION_LIST")
                            .Read<NativeObjectReference1[][]>()
                            .Select(scales => file.Get(scales[0]).Name),
                    ]
                    : [.. Enumerable.Repeat(data.Name, data.Space.Rank)];
                variables.Add(
                    new(
                        data.Name,
                        axes,
                        [.. data.Space.Dimensions.Select(length => (long)length)],
                        type,
                        attributes,
                        (start, count) =>
                            Guard(() =>
                            {
                                var block = new HyperslabSelection(
                                    start.Length,
                                    [.. start.Select(index => (ulong)index)],
                                    [.. count.Select(length => (ulong)length)]
                                );
                                lock (file)
                                {
                                    return Numbers(
                                        type,
                                        new DatasetReader(data, block, count.Aggregate(1UL, (a, b) => a * (ulong)b))
                                    );
                                }
                            })
                    )
                );
            }
            return new NetCdfFile(variables, bytes);
        });

    /// <summary>PureHDF throws the base exception type for much of what can be wrong with a file.</summary>
    private static T Guard<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is not SourceException)
        {
            throw new SourceException(
                $"The NetCDF-4 data is damaged, or uses a feature that is not supported; nccopy -k classic converts it. {error.GetBaseException().Message}",
                error
            );
        }
    }

    private static SampleType? TypeOf(IH5DataType type) =>
        type.Class switch
        {
            H5DataTypeClass.FloatingPoint when type.Size is 4 or 8 => new(SampleKind.Float, type.Size * 8),
            H5DataTypeClass.FixedPoint => new(
                type.FixedPoint.IsSigned ? SampleKind.Signed : SampleKind.Unsigned,
                type.Size * 8
            ),
            _ => null,
        };

    private static object? ReadAttribute(IH5Attribute attribute) =>
        attribute.Space.Type == H5DataspaceType.Null || attribute.Name == "DIMENSION_LIST" ? null
        : TypeOf(attribute.Type) is { } type ? Numbers(type, new AttributeReader(attribute))
        : attribute.Type.Class is H5DataTypeClass.String or H5DataTypeClass.VariableLength
            ? attribute.Read<string[]>().FirstOrDefault()
        : null;

    private static double[] Numbers(SampleType type, IReader reader) =>
        (type.Kind, type.Bits) switch
        {
            (SampleKind.Float, 32) => Widen<float>(reader),
            (SampleKind.Float, _) => reader.Read<double>(),
            (SampleKind.Signed, 8) => Widen<sbyte>(reader),
            (SampleKind.Signed, 16) => Widen<short>(reader),
            (SampleKind.Signed, 32) => Widen<int>(reader),
            (SampleKind.Signed, _) => Widen<long>(reader),
            (_, 8) => Widen<byte>(reader),
            (_, 16) => Widen<ushort>(reader),
            (_, 32) => Widen<uint>(reader),
            _ => Widen<ulong>(reader),
        };

    private static double[] Widen<T>(IReader reader)
        where T : System.Numerics.INumber<T> => Array.ConvertAll(reader.Read<T>(), double.CreateTruncating);

    private interface IReader
    {
        T[] Read<T>();
    }

    private sealed class AttributeReader(IH5Attribute attribute) : IReader
    {
        public T[] Read<T>() => attribute.Read<T[]>();
    }

    private sealed class DatasetReader(IH5Dataset data, Selection block, ulong count) : IReader
    {
        public T[] Read<T>() => data.Read<T[]>(fileSelection: block, memoryDims: [count]);
    }
}
