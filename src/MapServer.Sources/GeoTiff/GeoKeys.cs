using System.Text.RegularExpressions;
using MapServer.Geodesy.Catalog;
using MapServer.Geodesy.Definitions;
using MapServer.Geodesy.Primitives;

namespace MapServer.Sources.GeoTiff;

/// <summary>The georeferencing that a GeoTIFF holds itself.</summary>
internal sealed partial class GeoKeys
{
    // The key directory is a header and a list of entries, each of four numbers.
    private const int EntryLength = 4;

    /// <summary>The location of a value that stands in its entry. Other locations are the numbers of tags.</summary>
    private const int StoredInEntry = 0;

    /// <summary>The longest value is a datum shift of seven parameters.</summary>
    private const int MaxValuesPerKey = 7;

    // Values of keys.
    private const int ProjectedModel = 1;
    private const int GeographicModel = 2;
    private const int PixelIsPoint = 2;
    private const int GradUnit = 9105;
    private const int UserDefined = 32767;

    private const double DegreesPerGrad = 0.9;
    private const double UnitTolerance = 1e-9;

    // The kinds of part that the EPSG table holds.
    private const char EllipsoidPart = 'E';
    private const char MeridianPart = 'M';
    private const char ProjectionPart = 'P';
    private const char UnitPart = 'U';

    private readonly Dictionary<GeoKey, double[]> _values = [];
    private readonly TiffDirectory _directory;

    public GeoKeys(TiffDirectory directory)
    {
        _directory = directory;
        double[] entries = directory.Numbers(TiffTag.GeoKeys);
        double[] doubles = directory.Numbers(TiffTag.GeoDoubles);

        for (int i = EntryLength; i + EntryLength <= entries.Length; i += EntryLength)
        {
            var key = (GeoKey)(int)entries[i];
            double location = entries[i + 1];
            int count = Math.Min(MaxValuesPerKey, (int)entries[i + 2]);
            double valueOrIndex = entries[i + 3];

            if (location == StoredInEntry)
                _values[key] = [valueOrIndex];
            else if (location == (int)TiffTag.GeoDoubles)
                _values[key] = [.. doubles.Skip((int)valueOrIndex).Take(count)];
        }
    }

    private bool IsGeographic => Value(GeoKey.ModelType) == GeographicModel;

    /// <summary>Reads where the pixels lie, or gives null if the file does not say.</summary>
    public Affine? PixelToMap()
    {
        var stored = ReadStoredTransform();

        // Pixel-is-point files place the centres of their pixels, not the corners.
        return Value(GeoKey.RasterType) == PixelIsPoint ? stored?.From(-0.5, -0.5) : stored;
    }

    /// <summary>Reads the CRS, or gives null if the file names none.</summary>
    public Crs? ReadCrs(CrsCatalog catalog)
    {
        string citations = _directory.Text(TiffTag.GeoText);
        if (EpsgCode(IsGeographic ? GeoKey.GeographicCrs : GeoKey.ProjectedCrs) is { } code)
            return WithStatedUnit(catalog.Find($"EPSG:{code}"));

        // Where the keys cannot say what is meant, GDAL and ArcGIS write WKT into a citation.
        var esriWkt = EsriCitation().Match(citations);
        if (esriWkt.Success)
            return catalog.Parse(esriWkt.Groups[1].Value);

        if (Value(GeoKey.ModelType) is not (ProjectedModel or GeographicModel))
            return null;
        return BuildUserDefinedCrs(citations, catalog);
    }

    [GeneratedRegex(@"ESRI PE String = ([^|]+)")]
    private static partial Regex EsriCitation();

    [GeneratedRegex(@"Datum = ([^|]+)")]
    private static partial Regex DatumCitation();

    /// <summary>Gives the length of the unit that a PROJ term names. Any projection would do to parse it.</summary>
    private static double MetresPerUnit(string? unitTerm) => ProjString.Parse("+proj=merc" + unitTerm).Unit;

    private static string ProjNameOf(double? method) =>
        method switch
        {
            GeoProjectionMethod.TransverseMercator => "tmerc",
            GeoProjectionMethod.ObliqueMercator => "omerc +no_uoff",
            GeoProjectionMethod.Laborde => "labrd",
            GeoProjectionMethod.Mercator => "merc",
            GeoProjectionMethod.LambertConicTwoParallels or GeoProjectionMethod.LambertConicOneParallel => "lcc",
            GeoProjectionMethod.LambertAzimuthalEqualArea => "laea",
            GeoProjectionMethod.AlbersEqualArea => "aea",
            GeoProjectionMethod.AzimuthalEquidistant => "aeqd",
            GeoProjectionMethod.Stereographic or GeoProjectionMethod.PolarStereographic => "stere",
            GeoProjectionMethod.ObliqueStereographic => "sterea",
            GeoProjectionMethod.Equirectangular => "eqc",
            GeoProjectionMethod.CassiniSoldner => "cass",
            GeoProjectionMethod.Orthographic => "ortho",
            GeoProjectionMethod.Polyconic => "poly",
            GeoProjectionMethod.Robinson => "robin",
            GeoProjectionMethod.Sinusoidal => "sinu",
            GeoProjectionMethod.NewZealandMapGrid => "nzmg",
            GeoProjectionMethod.TransverseMercatorSouthOriented => "tmerc +axis=wsu",
            GeoProjectionMethod.CylindricalEqualArea => "cea",
            GeoProjectionMethod.ObliqueMercatorAzimuthCenter => "omerc",
            _ => throw new CrsException($"GeoTIFF's projection method number {method} is not supported."),
        };

    private Affine? ReadStoredTransform()
    {
        double[] matrix = _directory.Numbers(TiffTag.Transformation);
        double[] scale = _directory.Numbers(TiffTag.PixelScale);
        double[] tiePoints = _directory.Numbers(TiffTag.TiePoints);

        // A tie point is a pixel's column, row and height, followed by its place on the map.
        if (scale.Length >= 2 && tiePoints is [var column, var row, _, var east, var north, ..])
        {
            var fromTiePoint = new Affine(new Xy(east, north), new Xy(scale[0], 0), new Xy(0, -scale[1]));
            return fromTiePoint.From(-column, -row);
        }

        // The matrix is 4 x 4, stored by rows. Its first two rows give x and y, from a column, a row, a height and 1.
        if (matrix.Length != 4 * 4)
            return null;
        return new Affine(
            Origin: new Xy(matrix[3], matrix[7]),
            StepX: new Xy(matrix[0], matrix[4]),
            StepY: new Xy(matrix[1], matrix[5])
        );
    }

    /// <summary>A unit beside an EPSG code replaces the code's own, as in state plane files in feet.</summary>
    private Crs WithStatedUnit(Crs crs)
    {
        double unit = crs.Definition.Unit;
        if (!crs.IsGeographic && UnitTerm() is { } term)
            unit = MetresPerUnit(term);

        bool isSameUnit = Math.Abs(unit / crs.Definition.Unit - 1) < UnitTolerance;
        if (isSameUnit)
            return crs;
        return new Crs("custom", crs.Name, crs.Definition with { Unit = unit }, northingFirst: false, crs.AreaOfUse);
    }

    /// <summary>Puts a CRS that has no code together from its parts, by way of a PROJ string.</summary>
    private Crs BuildUserDefinedCrs(string citations, CrsCatalog catalog)
    {
        var baseSystem = FindBaseSystem(citations, catalog);
        string methodTerms = IsGeographic
            ? "+proj=longlat" + ProjString.Term("to_degree", DegreesPerAngularUnit())
            : UnitTerm() + ProjectionTerms();
        string terms = methodTerms + EllipsoidTerms() + PrimeMeridianTerm(baseSystem) + DatumShiftTerm();
        return catalog.Resolve(new CrsDescription("GeoTIFF keys", terms, [baseSystem?.Datum.Id]));
    }

    /// <summary>Finds the geographic system by its code, or else by the code or the name of its datum.</summary>
    private CrsDefinition? FindBaseSystem(string citations, CrsCatalog catalog)
    {
        if (EpsgCode(GeoKey.GeographicCrs) is { } code)
            return catalog.Find($"EPSG:{code}").Definition;

        // The table lists a datum under its name, and under its code with a D in front.
        string datum = EpsgCode(GeoKey.Datum) is { } datumCode
            ? $"D{datumCode}"
            : DatumCitation().Match(citations).Groups[1].Value;
        return EpsgTable.FindDatum(datum)?.Definition;
    }

    private double DegreesPerAngularUnit()
    {
        if (Value(GeoKey.AngularUnit) == GradUnit)
            return DegreesPerGrad;

        // The size is stored in radians. Rounding makes a degree exactly 1, however many digits the writer gave.
        double? degrees = Value(GeoKey.AngularUnitSize) / Angles.Degree;
        return Math.Round(degrees ?? 1, digits: 6);
    }

    private string EllipsoidTerms()
    {
        if (EpsgCode(GeoKey.Ellipsoid) is { } code)
            return EpsgTable.Part(EllipsoidPart, code);
        return ProjString.Term("a", Value(GeoKey.SemiMajorAxis))
            + ProjString.Term("b", Value(GeoKey.SemiMinorAxis))
            + ProjString.Term("rf", Value(GeoKey.InverseFlattening));
    }

    private string PrimeMeridianTerm(CrsDefinition? baseSystem)
    {
        if (EpsgCode(GeoKey.PrimeMeridian) is { } code)
            return EpsgTable.Part(MeridianPart, code);

        // A known datum's prime meridian is safer than the key, which GDAL has written in various units.
        double? datumDegrees = baseSystem?.PrimeMeridian / Angles.Degree;
        double? keyDegrees = Value(GeoKey.PrimeMeridianLongitude) * DegreesPerAngularUnit();
        return ProjString.Term("pm", datumDegrees ?? keyDegrees);
    }

    private string DatumShiftTerm()
    {
        if (!_values.TryGetValue(GeoKey.ToWgs84, out double[]? shift))
            return "";
        return " +towgs84=" + string.Join(',', shift.Select(part => FormattableString.Invariant($"{part:R}")));
    }

    private string? UnitTerm()
    {
        if (EpsgCode(GeoKey.LinearUnit) is { } code)
            return EpsgTable.Part(UnitPart, code);
        return Value(GeoKey.LinearUnitSize) is { } metres ? ProjString.Term("to_meter", metres) : null;
    }

    private string ProjectionTerms()
    {
        double? method = Value(GeoKey.ProjectionMethod);
        if (EpsgCode(GeoKey.Projection) is { } code)
        {
            string axisTerm = method == GeoProjectionMethod.TransverseMercatorSouthOriented ? " +axis=wsu" : "";
            return EpsgTable.Part(ProjectionPart, code) + axisTerm;
        }

        string name = ProjNameOf(method);
        double metresPerUnit = MetresPerUnit(UnitTerm());

        // Writers choose freely among the keys for an origin, a false origin and a centre, so any of them is taken.
        double? latitude = FirstValue(GeoKey.NaturalOriginLatitude, GeoKey.FalseOriginLatitude, GeoKey.CenterLatitude);
        double? longitude = FirstValue(
            GeoKey.NaturalOriginLongitude,
            GeoKey.FalseOriginLongitude,
            GeoKey.CenterLongitude,
            GeoKey.StraightVerticalPoleLongitude
        );
        double? easting = FirstValue(GeoKey.FalseEasting, GeoKey.FalseOriginEasting, GeoKey.CenterEasting);
        double? northing = FirstValue(GeoKey.FalseNorthing, GeoKey.FalseOriginNorthing, GeoKey.CenterNorthing);

        // In a polar stereographic projection, a latitude other than a pole's is the standard parallel.
        bool isStandardParallel = method == GeoProjectionMethod.PolarStereographic && Math.Abs(latitude ?? 90) != 90;

        return $" +proj={name}"
            + ProjString.Term(isStandardParallel ? "lat_1" : "lat_0", latitude)
            + ProjString.Term("lon_0", longitude)
            + ProjString.Term("lat_1", Value(GeoKey.StandardParallel1))
            + ProjString.Term("lat_2", Value(GeoKey.StandardParallel2))
            + ProjString.Term("x_0", easting * metresPerUnit)
            + ProjString.Term("y_0", northing * metresPerUnit)
            + ProjString.Term("k_0", FirstValue(GeoKey.ScaleAtNaturalOrigin, GeoKey.ScaleAtCenter))
            + ProjString.Term("alpha", Value(GeoKey.AzimuthAngle))
            + ProjString.Term("gamma", Value(GeoKey.RectifiedGridAngle));
    }

    /// <summary>Gives the code in a key, or null if the key is absent, undefined or user-defined.</summary>
    private int? EpsgCode(GeoKey key)
    {
        double? code = Value(key);
        return code > 0 && code != UserDefined ? (int)code : null;
    }

    private double? FirstValue(params GeoKey[] keys) => keys.Select(Value).FirstOrDefault(value => value.HasValue);

    private double? Value(GeoKey key) => _values.GetValueOrDefault(key) is [var first, ..] ? first : null;
}
