using System.Globalization;
using System.Xml.Linq;
using MapServer.Rendering.Caching;

namespace MapServer.Sources.Files;

/// <summary>Where a raster lies: its CRS, and the transform from its pixels to that CRS.</summary>
internal sealed record Georeference(Crs Crs, Affine PixelToMap)
{
    private const int AffineTerms = 6;

    public string Fingerprint => Fingerprints.Of(Crs.Key, PixelToMap);

    /// <summary>
    /// Works out where a raster file lies. As in GDAL, the settings count first, then a <c>.aux.xml</c>, then the file
    /// itself, and last a world file and a <c>.prj</c>.
    /// </summary>
    /// <param name="path">The file's path, or null if it cannot have sidecars.</param>
    /// <param name="embeddedTransform">The transform that the file itself holds, if any.</param>
    /// <param name="readEmbeddedCrs">
    /// Reads the CRS that the file itself names. It is not called if that CRS is overridden, so a bad one does no harm.
    /// </param>
    /// <param name="metresPerUnit">
    /// The length in metres of one unit of the transform, for a format that states its own unit. The transform is then
    /// converted to the unit of a projected CRS.
    /// </param>
    public static Georeference Resolve(
        string? path,
        int width,
        int height,
        Affine? embeddedTransform,
        Func<Crs?> readEmbeddedCrs,
        SourceOptions options,
        SourceContext context,
        double? metresPerUnit = null
    )
    {
        var aux = path is null ? null : Sidecars.ReadAux(path, context.Listings);
        var notes = aux is null ? null : new AuxPlacement(aux);
        var pixelToMap = FindTransform(path, aux, embeddedTransform);
        notes?.WarnOfUnusedPlacement(context);
        var namedCrs = DataCrs.Read(options, context, () => FindCrs(path, notes, readEmbeddedCrs, context.Catalog));

        // The order of the axes belongs to the CRS in the .aux.xml, so the setting overrides both.
        bool isCrsFromFiles = namedCrs != null && string.IsNullOrEmpty(options.Crs);
        if (isCrsFromFiles && notes != null)
            pixelToMap = notes.PutEastingFirst(pixelToMap, namedCrs!, context);

        if (namedCrs is { IsGeographic: false } && metresPerUnit != null)
        {
            double toCrsUnits = metresPerUnit.Value / namedCrs.MetresPerUnit;
            pixelToMap = pixelToMap.Scale(toCrsUnits, toCrsUnits) with { Origin = pixelToMap.Origin * toCrsUnits };
        }

        // Check the centres of the outer pixels, because the edges of a global raster may reach past the poles.
        var pixelCentres = new Box(0.5, 0.5, width - 0.5, height - 0.5);
        var crs = DataCrs.CheckOrAssume(namedCrs, pixelToMap.Apply(pixelCentres), context);
        return new Georeference(crs, pixelToMap);
    }

    private static Affine FindTransform(string? path, XElement? aux, Affine? embedded)
    {
        var found = aux?.Element("GeoTransform") is { } geoTransform ? ParseGeoTransform(geoTransform.Value) : embedded;
        if (found is null && path != null)
            found = ReadWorldFile(path);

        if (found is not { } transform)
        {
            throw new SourceException(
                "The file does not say where it lies. "
                    + "Put a world file beside it, or give it corners with gdal_translate -a_ullr. "
                    + "Ground control points and RPCs are not used: if it has those, rectify it with gdalwarp."
            );
        }
        if (!transform.IsInvertible)
        {
            throw new SourceException(
                "The file's pixel size is zero or not a number. Correct it with gdal_translate -a_ullr."
            );
        }
        return transform;
    }

    private static Crs? FindCrs(string? path, AuxPlacement? notes, Func<Crs?> readEmbedded, CrsCatalog catalog)
    {
        string? auxDefinition = notes?.CrsText;
        if (!string.IsNullOrEmpty(auxDefinition))
            return catalog.Parse(auxDefinition);

        if (readEmbedded() is { } embedded)
            return embedded;

        string? prj = path is null ? null : Sidecars.ReadPrj(path);
        return prj is null ? null : catalog.Parse(prj);
    }

    /// <summary>Parses the six comma-separated numbers of GDAL's geotransform.</summary>
    private static Affine ParseGeoTransform(string text)
    {
        // The order is: origin x, column step x, row step x, origin y, column step y, row step y.
        double[] terms = ParseTerms(text.Split(','), "The GeoTransform in the .aux.xml file");
        var origin = new Xy(terms[0], terms[3]);
        var columnStep = new Xy(terms[1], terms[4]);
        var rowStep = new Xy(terms[2], terms[5]);
        return new Affine(origin, columnStep, rowStep);
    }

    /// <summary>Reads a raster's world file, if it has one. The numbers may have decimal commas.</summary>
    private static Affine? ReadWorldFile(string path)
    {
        if (Sidecars.FindWorldFile(path) is not { } worldFile)
            return null;

        string text = Sidecars.ReadText(worldFile).Replace(',', '.');
        char[]? anyWhiteSpace = null;
        string[] words = text.Split(anyWhiteSpace, StringSplitOptions.RemoveEmptyEntries);
        double[] terms = ParseTerms(words, Path.GetFileName(worldFile));
        var columnStep = new Xy(terms[0], terms[1]);
        var rowStep = new Xy(terms[2], terms[3]);
        var firstPixelCentre = new Xy(terms[4], terms[5]);

        // Move the origin by half a pixel, from the centre of the first pixel to its corner.
        return new Affine(firstPixelCentre, columnStep, rowStep).From(-0.5, -0.5);
    }

    private static double[] ParseTerms(string[] words, string sourceName)
    {
        double[] terms = [.. words.Take(AffineTerms).Select(ParseOrNaN)];
        if (terms.Length < AffineTerms || !terms.All(double.IsFinite))
            throw new SourceException($"{sourceName} does not hold six numbers.");
        return terms;
    }

    private static double ParseOrNaN(string word) =>
        double.TryParse(word, NumberStyles.Float, CultureInfo.InvariantCulture, out double number)
            ? number
            : double.NaN;
}
