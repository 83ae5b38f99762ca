using MapServer.Rendering.Rasters;
using MapServer.Sources.Files;
using MapServer.Sources.Mosaics;

namespace MapServer.Sources.NetCdf;

/// <summary>Opens a regular grid that follows the CF conventions. Variables are its bands, and axes before y and x its dimensions.</summary>
internal static class NetCdfGrid
{
    private const int MostSlices = 200_000;

    public static RasterSource Open(string path, SourceOptions options, SourceContext context)
    {
        var bytes = new FileBytes(path);
        try
        {
            var file = bytes.Read(0, Math.Min(4, bytes.Length)) switch
            {
                [(byte)'C', (byte)'D', (byte)'F', _] => ClassicNetCdf.Open(bytes),
                [0x89, (byte)'H', (byte)'D', (byte)'F'] => Hdf5NetCdf.Open(bytes),
                _ => throw new SourceException("The file is not NetCDF."),
            };
            return Open(file, path, options, context);
        }
        catch
        {
            bytes.Dispose();
            throw;
        }
    }

    private static Mosaic Open(NetCdfFile file, string path, SourceOptions options, SourceContext context)
    {
        Variable? Axis(string name) =>
            file.Variables.Find(variable => variable.Name == name && variable.Axes is [var own] && own == name);
        var bands = Choose(
            file.Variables.FindAll(variable =>
                variable.Axes is [.., var y, var x]
                && variable.Shape.Length == variable.Axes.Length
                && Is(Axis(y), 'y')
                && Is(Axis(x), 'x')
            ),
            options,
            context
        );
        var first = bands[0];
        Variable across = Axis(first.Axes[^1])!,
            down = Axis(first.Axes[^2])!;
        var ((left, stepX), (top, stepY)) = (Spacing(across), Spacing(down));
        bool degrees = across.Text("units")?.StartsWith("degree", StringComparison.OrdinalIgnoreCase) ?? false;
        double? metres = across.Text("units") switch
        {
            "km" => 1000,
            "m" or "meter" or "metre" or "meters" or "metres" => 1,
            _ => null,
        };
        var place = Georeference.Resolve(
            null,
            (int)across.Shape[0],
            (int)down.Shape[0],
            new(new(left, top), new(stepX, 0), new(0, stepY)),
            () =>
                file.Variables.Find(variable => variable.Name == first.Text("grid_mapping")) is { } mapping
                    ? CfGridMapping.Read(mapping, metres ?? 1, context.Catalog)
                : degrees ? context.Catalog.Find("EPSG:4326")
                : null,
            options,
            context,
            metres
        );

        var layout = new NetCdfSlice.Layout(
            path,
            bands,
            place,
            Digest.Of([Digest.OfFile(path, context), place.Fingerprint, .. bands.Select(band => band.Name)]),
            options.Nodata
        );
        List<(long[] Index, Dictionary<string, double> Values)> slices = [([], [])];
        Dictionary<string, string> units = [];
        for (int i = 0; i < first.Axes.Length - 2; i++)
        {
            if (first.Shape[i] < 1 || (double)slices.Count * first.Shape[i] > MostSlices)
                throw new SourceException($"A file must hold from 1 to {MostSlices:N0} maps of each variable.");
            var axis = Axis(first.Axes[i]);
            bool isTime = axis?.Text("units")?.Contains(" since ", StringComparison.OrdinalIgnoreCase) ?? false,
                isVertical = axis != null && (Is(axis, 'z') || axis.Text("positive") != null);
            string name =
                isTime ? Dimension.Time
                : isVertical ? Dimension.Elevation
                : first.Axes[i].ToLowerInvariant();
            if (!isTime && name == Dimension.Time)
                name = "step";
            if (!units.TryAdd(name, axis?.Text("units") ?? ""))
                throw new SourceException($"The variable \"{first.Name}\" has two {name} axes.");

            // Single precision is read by its shortest decimals, as clients will write it.
            double[] values =
                axis is null ? [.. Enumerable.Range(0, (int)first.Shape[i]).Select(index => (double)index)]
                : isTime ? CfTime.Read(axis)
                :
                [
                    .. axis.ReadAxis()
                        .Select(value =>
                            axis.Type.Bits == 32 && Math.Abs(value) < 1e7 ? (double)(decimal)(float)value : value
                        ),
                ];
            slices =
            [
                .. slices.SelectMany(slice =>
                    values.Select(
                        (value, index) =>
                            (
                                (long[])[.. slice.Index, index],
                                new Dictionary<string, double>(slice.Values) { [name] = value }
                            )
                    )
                ),
            ];
        }
        return new(
            slices.Select(slice => new Piece(new NetCdfSlice(layout, slice.Index), slice.Values)),
            units,
            [file.Container]
        );
    }

    private static List<Variable> Choose(List<Variable> grids, SourceOptions options, SourceContext context)
    {
        if (grids.Count == 0)
        {
            throw new SourceException(
                "The file has no variable on (y, x) axes with coordinates. Regrid curvilinear data with gdalwarp -geoloc."
            );
        }

        var chosen = options.Variables is { Count: > 0 } names
            ? names
                .Select(name =>
                    grids.Find(grid => grid.Name == name)
                    ?? throw new SourceException(
                        $"There is no gridded variable \"{name}\".{Spelling.Suggest(name, grids.Select(grid => grid.Name))}"
                    )
                )
                .ToList()
            : grids;
        var alike = chosen.FindAll(grid => grid.Axes.SequenceEqual(chosen[0].Axes));
        if (alike.Count == chosen.Count)
            return alike;
        string message =
            $"{string.Join(", ", chosen.Except(alike).Select(grid => grid.Name))}: these have other axes than {chosen[0].Name}, and need a layer with `variables` of their own.";
        context.Warn(chosen == grids ? message : throw new SourceException(message));
        return alike;
    }

    private static bool Is(Variable? axis, char direction)
    {
        string[] clues =
        [
            .. ((string?[])[axis?.Name, axis?.Text("axis"), axis?.Text("units"), axis?.Text("standard_name")])
                .OfType<string>()
                .Select(clue => clue.ToLowerInvariant()),
        ];
        return clues
            .Intersect(
                direction switch
                {
                    'x' =>
                    [
                        "x",
                        "lon",
                        "longitude",
                        "degrees_east",
                        "degree_east",
                        "degrees_e",
                        "degree_e",
                        "projection_x_coordinate",
                    ],
                    'y' =>
                    [
                        "y",
                        "lat",
                        "latitude",
                        "degrees_north",
                        "degree_north",
                        "degrees_n",
                        "degree_n",
                        "projection_y_coordinate",
                    ],
                    _ => ["z", "depth", "height", "level", "hpa", "millibars", "air_pressure"],
                }
            )
            .Any();
    }

    /// <summary>The outer edge of the first cell, and the step. No coordinate may be more than a quarter of a cell out of line.</summary>
    private static (double Edge, double Step) Spacing(Variable axis)
    {
        double[] centers = axis.ReadAxis();
        double step = (centers[^1] - centers[0]) / (centers.Length - 1);
        return centers
            .Index()
            .All(center => Math.Abs(center.Item - centers[0] - center.Index * step) <= Math.Abs(step) / 4)
            ? (centers[0] - step / 2, step)
            : throw new SourceException(
                $"The axis \"{axis.Name}\" is not evenly spaced. Regrid the file, for instance with gdalwarp -geoloc."
            );
    }
}
