using MapServer.Sources.Files;

namespace MapServer.Sources.NetCdf;

/// <summary>Works out where a grid lies, from its axes and its grid mapping.</summary>
internal sealed class CfPlace(NetCdfFile file, Variable grid, SourceOptions options, SourceContext context)
{
    private const double FullTurn = 360;

    private readonly Variable _xAxis = file.FindAxis(grid.Axes[^1])!;
    private readonly Variable _yAxis = file.FindAxis(grid.Axes[^2])!;
    private readonly CellPositions? _cellPositions = CellPositions.Find(file, grid);

    public Georeference Locate()
    {
        var crs = DataCrs.Read(options, context, ReadCrs);
        double[] columns = ReadCenters(_xAxis, crs);
        double[] rows = ReadCenters(_yAxis, crs);
        if (TakesDegrees(crs))
            columns = Unwrap(columns);

        var (left, stepX) = SpacingOf(_xAxis, columns);
        var (top, stepY) = SpacingOf(_yAxis, rows);
        var place = Georeference.Resolve(
            path: null,
            columns.Length,
            rows.Length,
            new Affine(new Xy(left, top), new Xy(stepX, 0), new Xy(0, stepY)),
            () => crs,
            options,
            context,
            MetresPerUnit(_xAxis, crs)
        );
        CompareWithCellPositions(place);
        return place;
    }

    private static bool TakesDegrees(Crs? crs) => crs is null || crs.IsGeographic || crs.HasRotatedPole;

    private static bool IsGeostationary(Crs crs) => crs.Definition.Method is "geos" or "geos x";

    /// <summary>
    /// Gives the length that a unit of an axis stands for. A scan angle counts by the satellite's height.
    /// </summary>
    private static double? MetresPerUnit(Variable axis, Crs? crs)
    {
        if (crs != null && IsGeostationary(crs) && CfUnits.DegreesPerUnit(axis) is { } degrees)
            return double.DegreesToRadians(degrees) * crs.Definition.Setup.Height;
        return CfUnits.MetresPerUnit(axis);
    }

    /// <summary>Makes longitudes continuous where they jump, as from 359 to 0 or from 179 to -180.</summary>
    private static double[] Unwrap(double[] longitudes)
    {
        // Larger numbers have not been wrapped, or are no longitudes at all.
        if (longitudes.Any(longitude => Math.Abs(longitude) > FullTurn))
            return longitudes;

        double[] unwrapped = [.. longitudes];
        for (int i = 1; i < unwrapped.Length; i++)
            unwrapped[i] -= FullTurn * Math.Round((unwrapped[i] - unwrapped[i - 1]) / FullTurn);
        return unwrapped.Max() > FullTurn ? Array.ConvertAll(unwrapped, longitude => longitude - FullTurn) : unwrapped;
    }

    /// <summary>
    /// Gives the outer edge of the first cell, and the step. No coordinate may be more than a quarter of a cell out of
    /// line.
    /// </summary>
    private static (double Edge, double Step) SpacingOf(Variable axis, double[] centers)
    {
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

    /// <summary>Reads an axis in degrees if it holds angles on the Earth, and otherwise in the unit of x.</summary>
    private double[] ReadCenters(Variable axis, Crs? crs)
    {
        double? factor = TakesDegrees(crs)
            ? CfUnits.DegreesPerUnit(axis)
            : MetresPerUnit(axis, crs) / MetresPerUnit(_xAxis, crs);
        return Array.ConvertAll(axis.ReadAxis(), center => center * (factor ?? 1));
    }

    /// <summary>Gives null if nothing speaks for or against degrees.</summary>
    private Crs? ReadCrs()
    {
        var crs = FindMapping() is { } mapping
            ? CfGridMapping.Read(mapping, CfUnits.MetresPerUnit(_xAxis) ?? 1, context.Catalog)
            : ImpliedCrs();
        CheckUnit(_xAxis, crs);
        CheckUnit(_yAxis, crs);
        return crs;
    }

    private Variable? FindMapping()
    {
        // The long form pairs mappings with coordinates, as in "osgb: x y wgs84: lat lon".
        string[] words = grid.Words("grid_mapping");
        string? name = words is [var only]
            ? only
            : words.TakeWhile(word => word != _xAxis.Name).LastOrDefault(word => word.EndsWith(':'))?.TrimEnd(':');
        if (file.Variables.Find(variable => variable.Name == name) is { } named)
            return named;

        // Tools often drop the attribute and keep the mapping. True longitudes need none.
        var mappings = file.Variables.FindAll(variable => variable.Text("grid_mapping_name") != null);
        return mappings.Count == 1 && !CfAxes.IsLongitude(_xAxis) ? mappings[0] : null;
    }

    /// <summary>Gives the CRS of a grid that has no mapping.</summary>
    private Crs? ImpliedCrs()
    {
        if (CfAxes.IsRotatedLongitude(_xAxis))
            throw new CrsException($"\"{grid.Name}\" lies on a rotated grid, but no grid mapping gives its pole.");

        bool isLongitude = CfAxes.IsLongitude(_xAxis);
        if (!isLongitude && grid.Text("grid_mapping") is { Length: > 0 } name)
            throw new CrsException($"The grid mapping \"{name}\" of \"{grid.Name}\" is not in the file.");

        // Radians that are not said to be longitudes may be a satellite's scan angles.
        double? degreesPerUnit = CfUnits.DegreesPerUnit(_xAxis);
        if (degreesPerUnit == 1 || (isLongitude && degreesPerUnit != null))
            return context.Catalog.Find("EPSG:4326");
        if (!isLongitude && _cellPositions != null)
            throw Curvilinear(_cellPositions);
        if (_xAxis.Text("units") is { Length: > 0 } unit)
            throw new CrsException($"The axis \"{_xAxis.Name}\" is in \"{unit}\", but the file names no CRS.");
        return null;
    }

    /// <summary>
    /// Refuses a unit that is unknown, or of the wrong kind. An axis without one is in the CRS's unit.
    /// </summary>
    private void CheckUnit(Variable axis, Crs? crs)
    {
        if (axis.Text("units") is not { Length: > 0 } unit)
        {
            bool mayBeScanAngles = crs != null && IsGeostationary(crs) && axis.ReadAxis().All(at => Math.Abs(at) < 1);
            if (mayBeScanAngles)
            {
                throw new SourceException(
                    $"The axis \"{axis.Name}\" has no unit. Set its `units` to rad with ncatted."
                );
            }
            return;
        }

        bool takesDegrees = TakesDegrees(crs);
        double? size = takesDegrees ? CfUnits.DegreesPerUnit(axis) : MetresPerUnit(axis, crs);
        if (size is null)
        {
            string kind = takesDegrees ? "angle" : "length";
            throw new CrsException(
                $"The axis \"{axis.Name}\" of \"{grid.Name}\" is in \"{unit}\", which is no known unit of {kind}."
            );
        }
    }

    private void CompareWithCellPositions(Georeference place)
    {
        if (_cellPositions is null || _cellPositions.AgreeWith(place))
            return;
        if (place.Crs.IsGeographic && string.IsNullOrEmpty(options.Crs))
            throw Curvilinear(_cellPositions);
        context.Warn(
            $"{_cellPositions.Names} put the cells of \"{grid.Name}\" elsewhere than its axes and CRS, which are used. "
                + "If the map is out of place, correct the source's `crs` setting, or regrid with gdalwarp -geoloc."
        );
    }

    private SourceException Curvilinear(CellPositions positions) =>
        new(
            $"\"{grid.Name}\" lies on a curvilinear grid, which only {positions.Names} place. "
                + "Regrid it with gdalwarp -geoloc, or give the source a `crs` setting if its axes are projected."
        );
}
