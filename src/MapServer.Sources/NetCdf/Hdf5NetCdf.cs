using System.Numerics;
using MapServer.Sources.Files;
using MapServer.Sources.Samples;
using PureHDF;
using PureHDF.Selections;
using PureHDF.VOL.Native;

namespace MapServer.Sources.NetCdf;

/// <summary>Reads the root group of NetCDF-4, which is HDF5, through PureHDF.</summary>
internal static class Hdf5NetCdf
{
    /// <summary>The attribute in which a dataset refers to the datasets of its axes.</summary>
    private const string AxesAttribute = "DIMENSION_LIST";

    public static NetCdfFile Open(FileBytes bytes) =>
        TranslateErrors(() => new NetCdfFile(ReadVariables(bytes), bytes));

    /// <summary>
    /// Turns any failure into a <see cref="SourceException"/>, because PureHDF throws the base exception type for much
    /// of what can be wrong with a file.
    /// </summary>
    private static T TranslateErrors<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is not SourceException)
        {
            throw new SourceException(
                "The NetCDF-4 data is damaged, or uses a feature that is not supported; "
                    + $"nccopy -k classic converts it. {error.GetBaseException().Message}",
                error
            );
        }
    }

    private static List<Variable> ReadVariables(FileBytes bytes)
    {
        var file = H5File.Open(new ByteStream(bytes));
        List<Variable> variables = [];
        foreach (var dataset in file.Children().OfType<IH5Dataset>())
        {
            if (ReadVariable(file, dataset) is { } variable)
                variables.Add(variable);
        }
        return variables;
    }

    /// <summary>Gives null for a dataset that is of no use as a variable.</summary>
    private static Variable? ReadVariable(NativeFile file, IH5Dataset dataset)
    {
        // A scalar may have any type, since only its attributes count, as in a grid mapping.
        var numericType = SampleTypeOf(dataset.Type);
        if (numericType is null && dataset.Space.Rank > 0)
            return null;

        var attributes = ReadAttributes(dataset);
        if (IsAxisWithoutCoordinates(attributes))
            return null;

        var type = numericType ?? default;
        string[] axes = ReadAxisNames(file, dataset);
        long[] shape = [.. dataset.Space.Dimensions.Select(length => (long)length)];
        return new Variable(dataset.Name, axes, shape, type, attributes, (start, count) =>
            TranslateErrors(() => ReadBlock(file, dataset, type, start, count))
        );
    }

    /// <summary>An axis without coordinates is stored as an empty dataset that says so.</summary>
    private static bool IsAxisWithoutCoordinates(Dictionary<string, object> attributes) =>
        attributes.GetValueOrDefault("NAME") is string note
        && note.StartsWith("This is a netCDF dimension", StringComparison.Ordinal);

    private static string[] ReadAxisNames(NativeFile file, IH5Dataset dataset)
    {
        // A dataset that refers to no axes is an axis itself.
        if (!dataset.AttributeExists(AxesAttribute))
            return [.. Enumerable.Repeat(dataset.Name, dataset.Space.Rank)];

        var referencesByAxis = dataset.Attribute(AxesAttribute).Read<NativeObjectReference1[][]>();
        return [.. referencesByAxis.Select(references => file.Get(references[0]).Name)];
    }

    private static double[] ReadBlock(NativeFile file, IH5Dataset dataset, SampleType type, long[] start, int[] count)
    {
        ulong[] starts = [.. start.Select(index => (ulong)index)];
        ulong[] lengths = [.. count.Select(length => (ulong)length)];
        var block = new HyperslabSelection(start.Length, starts, lengths);
        ulong valueCount = count.Aggregate(1UL, (product, length) => product * (ulong)length);

        lock (file)
            return ReadNumbers(type, new DatasetReader(dataset, block, valueCount));
    }

    /// <summary>Gives null for a type that is not a number.</summary>
    private static SampleType? SampleTypeOf(IH5DataType type)
    {
        if (type.Class == H5DataTypeClass.FloatingPoint && type.Size is sizeof(float) or sizeof(double))
            return new SampleType(SampleKind.Float, type.Size * 8);
        if (type.Class == H5DataTypeClass.FixedPoint)
            return new SampleType(type.FixedPoint.IsSigned ? SampleKind.Signed : SampleKind.Unsigned, type.Size * 8);
        return null;
    }

    private static Dictionary<string, object> ReadAttributes(IH5Dataset dataset)
    {
        Dictionary<string, object> attributes = [];
        foreach (var attribute in dataset.Attributes())
        {
            if (ReadAttribute(attribute) is { } value)
                attributes.Add(attribute.Name, value);
        }
        return attributes;
    }

    /// <summary>Gives an array of doubles, a string, or null for anything else.</summary>
    private static object? ReadAttribute(IH5Attribute attribute)
    {
        if (attribute.Space.Type == H5DataspaceType.Null || attribute.Name == AxesAttribute)
            return null;
        if (SampleTypeOf(attribute.Type) is { } type)
            return ReadNumbers(type, new AttributeReader(attribute));
        if (attribute.Type.Class is H5DataTypeClass.String or H5DataTypeClass.VariableLength)
            return attribute.Read<string[]>().FirstOrDefault();
        return null;
    }

    private static double[] ReadNumbers(SampleType type, IReader reader) =>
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
        where T : INumber<T> => Array.ConvertAll(reader.Read<T>(), double.CreateTruncating);

    /// <summary>Reads an attribute or a dataset. PureHDF has no generic method that serves both.</summary>
    private interface IReader
    {
        T[] Read<T>();
    }

    private sealed class AttributeReader(IH5Attribute attribute) : IReader
    {
        public T[] Read<T>() => attribute.Read<T[]>();
    }

    private sealed class DatasetReader(IH5Dataset dataset, Selection block, ulong count) : IReader
    {
        public T[] Read<T>() => dataset.Read<T[]>(fileSelection: block, memoryDims: [count]);
    }
}
