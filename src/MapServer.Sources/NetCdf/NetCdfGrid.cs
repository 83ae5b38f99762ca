using MapServer.Rendering.Primitives;
using MapServer.Rendering.Rasters;
using MapServer.Sources.Files;
using MapServer.Sources.Mosaics;

namespace MapServer.Sources.NetCdf;

/// <summary>
/// Opens a regular grid that follows the CF conventions. Its variables become bands, and the axes before y and x become
/// dimensions.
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
        var grids = file.Variables.FindAll(variable => IsGrid(file, variable));
        var bands = ChooseBands(grids, options, context);

        // All bands have the same axes, so the first speaks for them.
        var grid = bands[0];
        var place = Locate(file, grid, options, context);
        var fingerprint = LazyFingerprint.Of([
            LazyFingerprint.OfFile(path, context),
            place.Fingerprint,
            .. bands.Select(band => band.Name),
        ]);
        var layout = new NetCdfSlice.Layout(path, bands, place, fingerprint, options.Nodata);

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

    /// <summary>Whether a variable's last two axes are y and x, and have coordinates.</summary>
    private static bool IsGrid(NetCdfFile file, Variable variable) =>
        variable.Axes is [.., var y, var x]
        && variable.Shape.Length == variable.Axes.Length
        && CfAxes.IsY(file.FindAxis(y))
        && CfAxes.IsX(file.FindAxis(x));

    /// <summary>Takes the configured variables, or else all that have the same axes as the first.</summary>
    private static List<Variable> ChooseBands(List<Variable> grids, SourceOptions options, SourceContext context)
    {
        if (grids.Count == 0)
        {
            throw new SourceException(
                "The file has no variable on (y, x) axes with coordinates. "
                    + "Regrid curvilinear data with gdalwarp -geoloc."
            );
        }

        var names = options.Variables ?? [];
        bool isConfigured = names.Count > 0;
        var chosen = isConfigured ? names.Select(name => FindGrid(grids, name)).ToList() : grids;
        var withSameAxes = chosen.FindAll(grid => grid.Axes.SequenceEqual(chosen[0].Axes));
        if (withSameAxes.Count == chosen.Count)
            return withSameAxes;

        string others = string.Join(", ", chosen.Except(withSameAxes).Select(grid => grid.Name));
        string message =
            $"{others}: these have other axes than {chosen[0].Name}, and need a layer with `variables` of their own.";
        if (isConfigured)
            throw new SourceException(message);
        context.Warn(message);
        return withSameAxes;
    }

    private static Variable FindGrid(List<Variable> grids, string name)
    {
        if (grids.Find(grid => grid.Name == name) is { } found)
            return found;
        string suggestion = Spelling.Suggest(name, grids.Select(grid => grid.Name));
        throw new SourceException($"There is no gridded variable \"{name}\".{suggestion}");
    }

    private static Georeference Locate(NetCdfFile file, Variable grid, SourceOptions options, SourceContext context)
    {
        var xAxis = file.FindAxis(grid.Axes[^1])!;
        var yAxis = file.FindAxis(grid.Axes[^2])!;
        var (left, stepX) = ReadSpacing(xAxis);
        var (top, stepY) = ReadSpacing(yAxis);
        var pixelToMap = new Affine(new Xy(left, top), new Xy(stepX, 0), new Xy(0, stepY));

        return Georeference.Resolve(
            path: null,
            (int)xAxis.Shape[0],
            (int)yAxis.Shape[0],
            pixelToMap,
            () => ReadCrs(file, grid, xAxis, context.Catalog),
            options,
            context,
            CfAxes.MetresPerUnit(xAxis)
        );
    }

    private static Crs? ReadCrs(NetCdfFile file, Variable grid, Variable xAxis, CrsCatalog catalog)
    {
        string? mappingName = grid.Text("grid_mapping");
        if (file.Variables.Find(variable => variable.Name == mappingName) is { } mapping)
            return CfGridMapping.Read(mapping, CfAxes.MetresPerUnit(xAxis) ?? 1, catalog);
        return CfAxes.IsInDegrees(xAxis) ? catalog.Find("EPSG:4326") : null;
    }

    /// <summary>
    /// Gives the outer edge of the first cell, and the step. No coordinate may be more than a quarter of a cell out of
    /// line.
    /// </summary>
    private static (double Edge, double Step) ReadSpacing(Variable axis)
    {
        double[] centers = axis.ReadAxis();
        double step = (centers[^1] - centers[0]) / (centers.Length - 1);
        for (int i = 0; i < centers.Length; i++)
        {
            bool isInLine = Math.Abs(centers[i] - centers[0] - i * step) <= Math.Abs(step) / 4;
            if (!isInLine)
            {
                throw new SourceException(
                    $"The axis \"{axis.Name}\" is not evenly spaced. "
                        + "Regrid the file, for instance with gdalwarp -geoloc."
                );
            }
        }
        return (centers[0] - step / 2, step);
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
