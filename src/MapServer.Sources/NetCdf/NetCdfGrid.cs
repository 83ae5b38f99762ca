using MapServer.Rendering.Primitives;
using MapServer.Rendering.Rasters;
using MapServer.Sources.Files;
using MapServer.Sources.Mosaics;

namespace MapServer.Sources.NetCdf;

/// <summary>
/// Opens a regular grid that follows the CF conventions. Its variables become bands, and the axes besides y and x
/// become dimensions.
/// </summary>
internal static class NetCdfGrid
{
    private const int MaxSlices = 200_000;
    private const int SignatureBytes = 4;

    /// <summary>A float has seven significant digits, so a larger one has no decimals to round.</summary>
    private const double FloatDecimalsLimit = 1e7;

    public static RasterSource Open(string path, SourceOptions options, SourceContext context)
    {
        var bytes = new FileBytes(path);
        try
        {
            var file = bytes.Read(0, Math.Min(SignatureBytes, bytes.Length)) switch
            {
                [(byte)'C', (byte)'D', (byte)'F', _] => ClassicNetCdf.Open(bytes),
                [0x89, (byte)'H', (byte)'D', (byte)'F'] => Hdf5NetCdf.Open(bytes),
                _ => throw new SourceException("The file is not NetCDF."),
            };
            return BuildMosaic(file, path, options, context);
        }
        catch
        {
            bytes.Dispose();
            throw;
        }
    }

    /// <summary>Makes a mosaic with one slice for each combination of the dimensions' values.</summary>
    private static Mosaic BuildMosaic(NetCdfFile file, string path, SourceOptions options, SourceContext context)
    {
        var bands = CfBands.Choose(file, options, context);

        // All bands have the same axes, so the first speaks for them.
        var grid = bands[0];
        var place = new CfPlace(file, grid, options, context).Locate();
        var fingerprint = LazyFingerprint.Of([
            LazyFingerprint.OfFile(path, context),
            place.Fingerprint,
            .. bands.Select(band => band.Name),
        ]);
        bool areChannels = CfBands.AreChannels(bands, options);
        var layout = new NetCdfSlice.Layout(path, bands, areChannels, place, fingerprint, options.Nodata);

        List<SlicePosition> positions = [new SlicePosition(Indices: [], Values: [])];
        Dictionary<string, string> unitsByDimension = [];
        string[] axesBeforeYAndX = grid.Axes[..^2];
        foreach (var (axisName, length) in axesBeforeYAndX.Zip(grid.Shape))
        {
            if (length < 1 || (double)positions.Count * length > MaxSlices)
                throw new SourceException($"A file must hold from 1 to {MaxSlices:N0} maps of each variable.");

            var axis = file.FindAxis(axisName);
            string dimension = DimensionNameOf(axis, axisName);
            if (!unitsByDimension.TryAdd(dimension, axis?.Text("units") ?? ""))
                throw new SourceException($"The variable \"{grid.Name}\" has two {dimension} axes.");
            positions = AddDimension(positions, dimension, ReadDimensionValues(axis, length));
        }

        var pieces = positions.Select(position => new Piece(
            new NetCdfSlice(layout, position.Indices),
            position.Values
        ));
        return new Mosaic(pieces, unitsByDimension, [file.Container]);
    }

    private static string DimensionNameOf(Variable? axis, string axisName)
    {
        if (CfAxes.IsTime(axis))
            return Dimension.Time;
        if (CfAxes.IsVertical(axis))
            return Dimension.Elevation;

        // An axis that is called time but holds no dates must not pass for the time dimension.
        string name = axisName.ToLowerInvariant();
        return name == Dimension.Time ? "step" : name;
    }

    /// <param name="axis">Null for an axis without coordinates, whose values are then its indices.</param>
    private static double[] ReadDimensionValues(Variable? axis, long length)
    {
        if (axis is null)
            return [.. Enumerable.Range(0, (int)length).Select(index => (double)index)];
        if (CfAxes.IsTime(axis))
            return CfTime.Read(axis);

        double[] values = axis.ReadAxis();
        return axis.Type.Bits == 32 ? Array.ConvertAll(values, WithShortestDecimals) : values;
    }

    /// <summary>
    /// Rounds a single-precision value to the decimals that clients will write, so that 0.100000001 becomes 0.1. The
    /// cast from float to decimal does the rounding.
    /// </summary>
    private static double WithShortestDecimals(double value) =>
        Math.Abs(value) < FloatDecimalsLimit ? (double)(decimal)(float)value : value;

    /// <summary>Combines each position so far with each value of a further dimension.</summary>
    private static List<SlicePosition> AddDimension(List<SlicePosition> positions, string dimension, double[] values)
    {
        List<SlicePosition> combined = [];
        foreach (var position in positions)
        {
            for (int index = 0; index < values.Length; index++)
            {
                var valuesByDimension = new Dictionary<string, double>(position.Values) { [dimension] = values[index] };
                combined.Add(new SlicePosition([.. position.Indices, index], valuesByDimension));
            }
        }
        return combined;
    }

    /// <summary>Where a slice lies: its index on each axis, and its value of each dimension.</summary>
    private sealed record SlicePosition(long[] Indices, Dictionary<string, double> Values);
}
