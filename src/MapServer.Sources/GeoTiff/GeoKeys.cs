namespace MapServer.Sources.GeoTiff;

/// <summary>The georeferencing that a GeoTIFF holds itself.</summary>
internal sealed class GeoKeys
{
    private const int ModelType = 1024, RasterType = 1025, GeographicCrs = 2048, ProjectedCrs = 3072, UserDefined = 32767;
    private readonly Dictionary<int, double[]> _values = [];
    private readonly TiffDirectory _directory;

    public GeoKeys(TiffDirectory directory)
    {
        _directory = directory;
        double[] keys = directory.Numbers(TiffTag.GeoKeys), doubles = directory.Numbers(TiffTag.GeoDoubles);
        for (int i = 4; i + 3 < keys.Length; i += 4)
        {
            if (keys[i + 1] == 0) _values[(int)keys[i]] = [keys[i + 3]];
            else if (keys[i + 1] == (int)TiffTag.GeoDoubles) _values[(int)keys[i]] = [.. doubles.Skip((int)keys[i + 3]).Take(Math.Min(7, (int)keys[i + 2]))];
        }
    }

    /// <summary>Null if the file has none. Pixel-is-point files place the centres of their pixels.</summary>
    public Affine? PixelToMap()
    {
        Affine? affine = (_directory.Numbers(TiffTag.Transformation), _directory.Numbers(TiffTag.PixelScale), _directory.Numbers(TiffTag.TiePoints)) switch
        {
            (_, [var x, var y, ..], [var column, var row, _, var east, var north, ..]) => new Affine(new(east, north), new(x, 0), new(0, -y)).From(-column, -row),
            ({ Length: 16 } m, _, _) => new(new(m[3], m[7]), new(m[0], m[4]), new(m[1], m[5])),
            _ => null,
        };
        return Value(RasterType) == 2 ? affine?.From(-0.5, -0.5) : affine;
    }

    /// <summary>Null if the file names none.</summary>
    public Crs? ReadCrs(CrsCatalog catalog)
    {
        double? code = Value(ModelType) == 2 ? Value(GeographicCrs) : Value(ProjectedCrs);
        if (code is null && Value(ModelType) is not (1 or 2)) return null;
        return code is > 0 and not UserDefined ? catalog.Find($"EPSG:{(int)code}") : throw new CrsException("The file defines a CRS of its own, without an EPSG code.");
    }

    private double? Value(int key) => _values.GetValueOrDefault(key) is [var first, ..] ? first : null;
}
