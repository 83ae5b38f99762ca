using MapServer.Geodesy.Catalog;
using MapServer.Geodesy.Datums;
using MapServer.Geodesy.Definitions;
using MapServer.Geodesy.Primitives;

namespace MapServer.Sources.GeoTiff;

/// <summary>The georeferencing that a GeoTIFF holds itself.</summary>
internal sealed class GeoKeys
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
    private const int RadianUnit = 9101;
    private const int ArcMinuteUnit = 9103;
    private const int ArcSecondUnit = 9104;
    private const int GradUnit = 9105;
    private const int GonUnit = 9106;
    private const int MicroradianUnit = 9109;
    private const int UserDefined = 32767;

    private const double DegreesPerGrad = 0.9;
    private const double UnitTolerance = 1e-9;
    private const string UnnamedSystem = "GeoTIFF keys";

    /// <summary>
    /// The share by which the feet of different countries differ. A citation may call any of them a foot.
    /// </summary>
    private const double KindsOfFootTolerance = 1e-4;

    // The kinds of part that the EPSG table holds.
    private const char EllipsoidPart = 'E';
    private const char MeridianPart = 'M';
    private const char ProjectionPart = 'P';
    private const char UnitPart = 'U';

    private readonly Dictionary<GeoKey, double[]> _values = [];
    private readonly TiffDirectory _directory;
    private readonly GeoCitations _citations;

    public GeoKeys(TiffDirectory directory)
    {
        _directory = directory;
        double[] entries = directory.Numbers(TiffTag.GeoKeys);
        double[] doubles = directory.Numbers(TiffTag.GeoDoubles);
        string text = directory.Text(TiffTag.GeoText);
        var texts = new Dictionary<GeoKey, string>();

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
            else if (location == (int)TiffTag.GeoText)
                texts[key] = string.Concat(text.Skip((int)valueOrIndex).Take((int)entries[i + 2]));
        }

        _citations = new GeoCitations(
            All: text,
            General: texts.GetValueOrDefault(GeoKey.Citation, ""),
            Projected: texts.GetValueOrDefault(GeoKey.ProjectedCitation, "")
        );
    }

    private bool IsGeographic => Value(GeoKey.ModelType) == GeographicModel;

    private string? CitedUnitName => _citations.UnitName(hasCode: EpsgCode(GeoKey.ProjectedCrs) != null);

    /// <summary>Reads where the pixels lie, or gives null if the file does not say.</summary>
    public Affine? PixelToMap(Action<string> warn)
    {
        var stored = ReadStoredTransform(warn);

        // Pixel-is-point files place the centres of their pixels, not the corners.
        return Value(GeoKey.RasterType) == PixelIsPoint ? stored?.From(-0.5, -0.5) : stored;
    }

    /// <summary>Reads the CRS, or gives null if the file names none.</summary>
    public Crs? ReadCrs(CrsCatalog catalog)
    {
        if (IsGeographic && EpsgCode(GeoKey.GeographicCrs) is { } geographicCode)
            return catalog.Find($"EPSG:{geographicCode}");
        if (!IsGeographic && EpsgCode(GeoKey.ProjectedCrs) is { } code)
            return WithUnitDoubt(ReadCodedProjection(code, catalog));

        // Where the keys cannot say what is meant, GDAL and ArcGIS write WKT into a citation.
        if (_citations.Wkt is { } wkt)
            return catalog.Parse(wkt);

        if (Value(GeoKey.ModelType) is not (ProjectedModel or GeographicModel))
            return null;
        return WithUnitDoubt(BuildUserDefinedCrs(catalog));
    }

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

    private Affine? ReadStoredTransform(Action<string> warn)
    {
        double[] matrix = _directory.Numbers(TiffTag.Transformation);
        double[] scale = _directory.Numbers(TiffTag.PixelScale);
        double[] tiePoints = _directory.Numbers(TiffTag.TiePoints);

        // A tie point is a pixel's column, row and height, followed by its place on the map.
        if (scale.Length >= 2 && tiePoints is [var column, var row, _, var east, var north, ..])
        {
            // By the standard, a negative scale means south-up. The programs that write one mean north-up.
            if (scale[1] < 0)
            {
                warn(
                    "The file's pixel scale has a negative y. It is taken as north-up, as in GDAL. "
                        + "If the map is misplaced, give the file corners with gdal_translate -a_ullr."
                );
            }

            var fromTiePoint = new Affine(new Xy(east, north), new Xy(scale[0], 0), new Xy(0, -Math.Abs(scale[1])));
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

    /// <summary>Reads a projected system that has a code. As in GDAL, keys that contradict the code prevail.</summary>
    private Crs ReadCodedProjection(int code, CrsCatalog catalog)
    {
        var coded = WithStatedUnit(catalog.Find($"EPSG:{code}"));
        bool isWebMercator = coded.Id == "EPSG:" + OlderWebMercator.Code;
        if (coded.IsGeographic || isWebMercator)
            return coded;

        var definition = coded.Definition;
        if (FindOtherDatum(coded, catalog) is { } datum)
        {
            definition = definition with
            {
                Datum = datum,
                Setup = definition.Setup with { Ellipsoid = datum.Ellipsoid },
            };
        }
        if (FindOtherProjection(coded, catalog) is { } other)
            definition = other with { Datum = definition.Datum };
        if (ReferenceEquals(definition, coded.Definition))
            return coded;

        return new Crs("custom", UnnamedSystem, definition).WithDoubt(
            $"The file has the code EPSG:{code}, but its other keys give another datum or projection, and are followed."
        );
    }

    /// <summary>
    /// The datum of the geographic system's code, if it lies elsewhere than that of the projected one.
    /// </summary>
    private Datum? FindOtherDatum(Crs coded, CrsCatalog catalog)
    {
        if (EpsgCode(GeoKey.GeographicCrs) is not { } code || EpsgTable.Find($"{code}") is not { } entry)
            return null;

        // The user may have set a shift for the projected system, which hides its datum's id.
        if (coded.Datum.Id is null || entry.Datum == coded.Datum.Id || !entry.IsGeographic)
            return null;

        var datum = catalog.Find(entry.Code).Datum;
        return datum.NeedsShiftTo(coded.Datum) ? datum : null;
    }

    /// <summary>The projection that the keys spell out beside a code, if it gives other coordinates.</summary>
    private CrsDefinition? FindOtherProjection(Crs coded, CrsCatalog catalog)
    {
        if (EpsgCode(GeoKey.ProjectionMethod) is null)
            return null;

        var known = coded.Definition;
        var ellipsoid = (FindOtherDatum(coded, catalog) ?? coded.Datum).Ellipsoid;
        string unitTerm = ProjString.Term("to_meter", known.Unit);
        string meridianTerm = ProjString.Term("pm", known.PrimeMeridian / Angles.Degree);
        try
        {
            var definition = ProjString.Parse(unitTerm + ProjectionTerms(known.Unit) + meridianTerm, ellipsoid);
            var spelledOut = new Crs("custom", UnnamedSystem, definition);
            return coded.AgreesWith(spelledOut, Crs.RoundingMetres) ? null : definition;
        }
        catch (CrsException)
        {
            // Keys that make no system cannot contradict the code.
            return null;
        }
    }

    private Crs WithUnitDoubt(Crs crs)
    {
        if (crs.IsGeographic || OverridingUnitMetres() is null || EpsgCode(GeoKey.LinearUnit) is not { } code)
            return crs;
        return crs.WithDoubt(
            $"The file's unit has the code {code}, but its citation says \"{CitedUnitName}\", which is followed."
        );
    }

    /// <summary>Puts a CRS that has no code together from its parts, by way of a PROJ string.</summary>
    private Crs BuildUserDefinedCrs(CrsCatalog catalog)
    {
        var baseSystem = FindBaseSystem(catalog);
        string methodTerms = IsGeographic
            ? "+proj=longlat" + ProjString.Term("to_degree", DegreesPerAngularUnit())
            : UnitTerm() + ProjectionTerms(MetresPerUnit(UnitTerm()));
        string terms = methodTerms + EllipsoidTerms() + PrimeMeridianTerm(baseSystem) + DatumShiftTerm();
        string name = _citations.Name ?? UnnamedSystem;
        return catalog.Resolve(new CrsDescription(name, terms, [baseSystem?.Datum.Id], _citations.ImpliedCode));
    }

    /// <summary>Finds the geographic system by its code, or else by the code or the name of its datum.</summary>
    private CrsDefinition? FindBaseSystem(CrsCatalog catalog)
    {
        if (EpsgCode(GeoKey.GeographicCrs) is { } code)
            return catalog.Find($"EPSG:{code}").Definition;

        // The table lists a datum under its name, and under its code with a D in front.
        string datum = EpsgCode(GeoKey.Datum) is { } datumCode ? $"D{datumCode}" : _citations.DatumName;
        return EpsgTable.FindDatum(datum)?.Definition;
    }

    private double DegreesPerAngularUnit() =>
        EpsgCode(GeoKey.AngularUnit) switch
        {
            RadianUnit => 1 / Angles.Degree,
            MicroradianUnit => 1e-6 / Angles.Degree,
            ArcMinuteUnit => 1 / 60.0,
            ArcSecondUnit => 1 / 3600.0,
            GradUnit or GonUnit => DegreesPerGrad,
            _ => Angles.DegreesInStatedUnit(Value(GeoKey.AngularUnitSize) ?? Angles.Degree),
        };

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
        if (OverridingUnitMetres() is { } citedMetres)
            return ProjString.Term("to_meter", citedMetres);
        if (KeyedUnitTerm() is { } term)
            return term;

        bool isUnknown = Value(GeoKey.LinearUnit) == UserDefined && CitedUnitName != null;
        if (isUnknown)
            throw new CrsException($"The unit \"{CitedUnitName}\" is not known, and the file does not give its size.");
        return null;
    }

    private string? KeyedUnitTerm()
    {
        if (EpsgCode(GeoKey.LinearUnit) is { } code)
            return EpsgTable.Part(UnitPart, code);
        return Value(GeoKey.LinearUnitSize) is { } metres ? ProjString.Term("to_meter", metres) : null;
    }

    /// <summary>The length of the unit that a citation spells out, unless the keys give that unit or a size.</summary>
    private double? OverridingUnitMetres()
    {
        if (GeoCitations.MetresIn(CitedUnitName) is not { } cited)
            return null;
        if (KeyedUnitTerm() is not { } term)
            return cited;

        bool hasCode = EpsgCode(GeoKey.LinearUnit) != null;
        bool isOtherUnit = Math.Abs(cited / MetresPerUnit(term) - 1) > KindsOfFootTolerance;
        return hasCode && isOtherUnit ? cited : null;
    }

    private string ProjectionTerms(double metresPerUnit)
    {
        double? method = Value(GeoKey.ProjectionMethod);
        if (EpsgCode(GeoKey.Projection) is { } code)
        {
            string axisTerm = method == GeoProjectionMethod.TransverseMercatorSouthOriented ? " +axis=wsu" : "";
            return EpsgTable.Part(ProjectionPart, code) + axisTerm;
        }

        string name = ProjNameOf(method);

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
