using System.Globalization;
using System.Xml;
using System.Xml.Linq;
using MapServer.Rendering.Caching;

namespace MapServer.Sources.Files;

/// <summary>Where a raster file lies. Settings come first, then a <c>.aux.xml</c>, the file itself, and other sidecars, as in GDAL.</summary>
/// <param name="Fingerprint">Of the file and of all that went into placing it. It leaves the folder out, so that replicas agree.</param>
internal sealed record Georeference(Crs Crs, Affine PixelToMap, string Fingerprint)
{
    private const int LargestSidecar = 4 << 20;

    public static string? FindWorldFile(string path)
    {
        string extension = Path.GetExtension(path)[1..];
        return ((string[])[$"{extension[0]}{extension[^1]}w", extension + "w", "wld"]).Select(own => Beside(Path.ChangeExtension(path, own))).FirstOrDefault(found => found != null);
    }

    /// <param name="ownCrs">Reads the file's own CRS. It is not called when that is overridden, so a bad one can be.</param>
    public static Georeference Resolve(string path, int width, int height, Affine? own, Func<Crs?> ownCrs, SourceOptions options, SourceContext context)
    {
        var aux = ReadAux(path);
        var pixelToMap = (aux?.Element("GeoTransform") is { } listed ? ParseGeoTransform(listed.Value) : own ?? ReadWorldFile(path))
            ?? throw new SourceException("The file does not say where it lies. Put a world file beside it, or give it corners with gdal_translate -a_ullr.");
        if (!pixelToMap.IsInvertible) throw new SourceException("The file's pixel size is zero or not a number. Correct it with gdal_translate -a_ullr.");

        Crs? crs;
        try
        {
            crs = (options.Crs ?? aux?.Element("SRS")?.Value) is { Length: > 0 } given ? context.Catalog.Parse(given)
                : ownCrs() ?? (Beside(Path.ChangeExtension(path, "prj")) is { } prj ? context.Catalog.Parse(ReadText(prj)) : null);
        }
        catch (CrsException error) when (options.Crs is null)
        {
            throw new SourceException($"{error.Message} The source's `crs` setting overrides the file.", error);
        }

        var bounds = pixelToMap.Apply(new Box(0.5, 0.5, width - 0.5, height - 0.5));
        if (crs is null)
        {
            if (!new Box(-360, -90.001, 400, 90.001).Contains(bounds)) throw new SourceException("The file names no CRS, and its coordinates are not degrees. Give the source a `crs` setting.");
            context.Warn("The file names no CRS, so EPSG:4326 is assumed. The source's `crs` setting says otherwise.");
            crs = context.Catalog.Find("EPSG:4326");
        }
        if (Extents.ToGeographic(crs, bounds) is null) throw new SourceException($"The file's coordinates lie nowhere on Earth in {crs}. Give the source the right `crs` setting.");

        var file = File.ResolveLinkTarget(path, returnFinalTarget: true) as FileInfo ?? new FileInfo(path);
        return new(crs, pixelToMap, Fingerprints.Of(file.Name, file.Length, file.LastWriteTimeUtc.Ticks, Sample(path), crs.Key, pixelToMap, options.Nodata));
    }

    /// <summary>Bytes from all over the file, which tell apart files of one name, size and time, as a build or an archive leaves them.</summary>
    private static string Sample(string path)
    {
        using var file = new FileBytes(path);
        long size = Math.Min(file.Length, 4096);
        return Fingerprints.Of(Enumerable.Range(0, 16).Select(part => Convert.ToBase64String(file.Read((file.Length - size) * part / 15, size))));
    }

    /// <summary>Finds a file in any letter case.</summary>
    private static string? Beside(string path) => File.Exists(path) ? path
        : Directory.EnumerateFiles(Path.GetDirectoryName(Path.GetFullPath(path))!).FirstOrDefault(file => Path.GetFileName(file.AsSpan()).Equals(Path.GetFileName(path.AsSpan()), StringComparison.OrdinalIgnoreCase));

    private static string ReadText(string path) =>
        new FileInfo(path).Length <= LargestSidecar ? File.ReadAllText(path) : throw new SourceException($"{Path.GetFileName(path)} is larger than {LargestSidecar >> 20} MB.");

    private static XElement? ReadAux(string path)
    {
        try
        {
            return Beside(path + ".aux.xml") is { } aux ? XElement.Load(XmlReader.Create(new StringReader(ReadText(aux)))) : null;
        }
        catch (XmlException error)
        {
            throw new SourceException($"{Path.GetFileName(path)}.aux.xml is not valid XML. {error.Message}", error);
        }
    }

    private static Affine ParseGeoTransform(string text) => SixNumbers(text.Split(','), "The GeoTransform in the .aux.xml file") is var n
        ? new(new(n[0], n[3]), new(n[1], n[4]), new(n[2], n[5]))
        : default;

    /// <summary>A world file places the centre of the first pixel.</summary>
    private static Affine? ReadWorldFile(string path)
    {
        if (FindWorldFile(path) is not { } world) return null;
        double[] n = SixNumbers(ReadText(world).Replace(',', '.').Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries), Path.GetFileName(world));
        return new Affine(new(n[4], n[5]), new(n[0], n[1]), new(n[2], n[3])).From(-0.5, -0.5);
    }

    private static double[] SixNumbers(string[] words, string what) =>
        words.Take(6).Select(word => double.TryParse(word, NumberStyles.Float, CultureInfo.InvariantCulture, out double number) ? number : double.NaN).ToArray() is { Length: 6 } numbers
        && numbers.All(double.IsFinite) ? numbers : throw new SourceException($"{what} does not hold six numbers.");
}
