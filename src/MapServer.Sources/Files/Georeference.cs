using System.Globalization;
using MapServer.Rendering.Caching;

namespace MapServer.Sources.Files;

/// <summary>Where a file lies. Settings come first, then a <c>.aux.xml</c>, the file itself, and other sidecars, as in GDAL.</summary>
internal sealed record Georeference(Crs Crs, Affine PixelToMap)
{
    public string Fingerprint => Fingerprints.Of(Crs.Key, PixelToMap);

    /// <param name="path">Null for a file that has no sidecars.</param>
    /// <param name="metres">The unit of <paramref name="own"/>, if it may differ from that of the CRS.</param>
    /// <param name="ownCrs">Reads the file's own CRS. It is not called when that is overridden, so a bad one can be.</param>
    public static Georeference Resolve(
        string? path,
        int width,
        int height,
        Affine? own,
        Func<Crs?> ownCrs,
        SourceOptions options,
        SourceContext context,
        double? metres = null
    )
    {
        var aux = path is null ? null : Sidecars.ReadAux(path);
        var pixelToMap = (
            aux?.Element("GeoTransform") is { } listed
                ? ParseGeoTransform(listed.Value)
                : own ?? (path is null ? null : ReadWorldFile(path))
        )
            ?? throw new SourceException(
                "The file does not say where it lies. Put a world file beside it, or give it corners with gdal_translate -a_ullr."
            );
        if (!pixelToMap.IsInvertible)
        {
            throw new SourceException(
                "The file's pixel size is zero or not a number. Correct it with gdal_translate -a_ullr."
            );
        }

        var crs = ReadCrs(options, context, () =>
            aux?.Element("SRS")?.Value is { Length: > 0 } given
                ? context.Catalog.Parse(given)
                : ownCrs()
                    ?? (
                        path != null && Sidecars.Find(Path.ChangeExtension(path, "prj")) is { } prj
                            ? context.Catalog.Parse(Sidecars.ReadText(prj))
                            : null
                    )
        );
        if (crs is { IsGeographic: false } && metres / crs.MetresPerUnit is { } factor)
            pixelToMap = pixelToMap.Scale(factor, factor) with { Origin = pixelToMap.Origin * factor };
        return new(Settle(crs, pixelToMap.Apply(new Box(0.5, 0.5, width - 0.5, height - 0.5)), context), pixelToMap);
    }

    /// <summary>The system of the setting, or else the data's own, if it names one.</summary>
    public static Crs? ReadCrs(SourceOptions options, SourceContext context, Func<Crs?> own)
    {
        try
        {
            return options.Crs is { Length: > 0 } given ? context.Catalog.Parse(given) : own();
        }
        catch (CrsException error)
        {
            throw new SourceException(
                error.Message + (options.Crs is null ? " The source's `crs` setting overrides the file." : ""),
                error
            );
        }
    }

    /// <summary>Assumes degrees for data that names no system, and checks that the data then lies on Earth.</summary>
    public static Crs Settle(Crs? crs, Box bounds, SourceContext context)
    {
        if (crs is null)
        {
            if (!new Box(-360, -90.001, 400, 90.001).Contains(bounds))
            {
                throw new SourceException(
                    "The file names no CRS, and its coordinates are not degrees. Give the source a `crs` setting."
                );
            }

            context.Warn("The file names no CRS, so EPSG:4326 is assumed. The source's `crs` setting says otherwise.");
            crs = context.Catalog.Find("EPSG:4326");
        }
        return bounds.IsEmpty || Extents.ToGeographic(crs, bounds) != null
            ? crs
            : throw new SourceException(
                $"The file's coordinates lie nowhere on Earth in {crs}. Give the source the right `crs` setting."
            );
    }

    private static Affine ParseGeoTransform(string text) =>
        SixNumbers(text.Split(','), "The GeoTransform in the .aux.xml file") is var n
            ? new(new(n[0], n[3]), new(n[1], n[4]), new(n[2], n[5]))
            : default;

    /// <summary>A world file places the centre of the first pixel.</summary>
    private static Affine? ReadWorldFile(string path)
    {
        if (Sidecars.FindWorldFile(path) is not { } world)
            return null;
        double[] n = SixNumbers(
            Sidecars.ReadText(world).Replace(',', '.').Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries),
            Path.GetFileName(world)
        );
        return new Affine(new(n[4], n[5]), new(n[0], n[1]), new(n[2], n[3])).From(-0.5, -0.5);
    }

    private static double[] SixNumbers(string[] words, string what) =>
        words
            .Take(6)
            .Select(word =>
                double.TryParse(word, NumberStyles.Float, CultureInfo.InvariantCulture, out double number)
                    ? number
                    : double.NaN
            )
            .ToArray()
            is { Length: 6 } numbers
        && numbers.All(double.IsFinite)
            ? numbers
            : throw new SourceException($"{what} does not hold six numbers.");
}
