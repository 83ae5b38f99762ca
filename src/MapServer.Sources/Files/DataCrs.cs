namespace MapServer.Sources.Files;

/// <summary>Decides which CRS data is in, from the <c>crs</c> setting, the data and its coordinates.</summary>
internal static class DataCrs
{
    /// <summary>
    /// The coordinates that pass for degrees. The range is wide because some data counts longitudes from 0 to 360, and
    /// may reach a little beyond that.
    /// </summary>
    private static readonly Box PlausibleDegrees = new(-360, -90.001, 400, 90.001);

    /// <summary>Returns the CRS of the setting, or else the one that the data names, or else null.</summary>
    /// <param name="readFromData">Reads the CRS that the data names. It is not called if there is a setting.</param>
    public static Crs? Read(SourceOptions options, SourceContext context, Func<Crs?> readFromData)
    {
        try
        {
            return string.IsNullOrEmpty(options.Crs) ? readFromData() : context.Catalog.Parse(options.Crs);
        }
        catch (CrsException error)
        {
            string advice = options.Crs is null ? " The source's `crs` setting overrides the file." : "";
            throw new SourceException(error.Message + advice, error);
        }
    }

    /// <summary>Assumes degrees for data that names no CRS, and checks that the data lies on Earth.</summary>
    public static Crs CheckOrAssume(Crs? crs, Box bounds, SourceContext context)
    {
        crs ??= AssumeDegrees(bounds, context);
        if (!bounds.IsEmpty && (Extents.OfSmallBox(crs, bounds) ?? Extents.ToGeographic(crs, bounds)) is null)
        {
            throw new SourceException(
                $"The file's coordinates lie nowhere on Earth in {crs}. Give the source the right `crs` setting."
            );
        }
        return crs;
    }

    private static Crs AssumeDegrees(Box bounds, SourceContext context)
    {
        if (!PlausibleDegrees.Contains(bounds))
        {
            throw new SourceException(
                "The file names no CRS, and its coordinates are not degrees. Give the source a `crs` setting."
            );
        }

        context.Warn("The file names no CRS, so EPSG:4326 is assumed. The source's `crs` setting says otherwise.");
        return context.Catalog.Find("EPSG:4326");
    }
}
