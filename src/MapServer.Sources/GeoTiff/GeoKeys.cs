using System.Text.RegularExpressions;
using MapServer.Geodesy.Catalog;
using MapServer.Geodesy.Definitions;

namespace MapServer.Sources.GeoTiff;

/// <summary>The georeferencing that a GeoTIFF holds itself.</summary>
internal sealed partial class GeoKeys
{
    private const int ModelType = 1024,
        RasterType = 1025,
        GeographicCrs = 2048,
        ProjectedCrs = 3072,
        UserDefined = 32767;
    private const int Datum = 2050,
        PrimeMeridian = 2051,
        AngularUnit = 2054,
        AngularUnitSize = 2055,
        EllipsoidCode = 2056,
        SemiMajor = 2057,
        SemiMinor = 2058;
    private const int InverseFlattening = 2059,
        MeridianLongitude = 2061,
        Shift = 2062,
        ProjectionCode = 3074,
        Method = 3075,
        LinearUnit = 3076,
        LinearUnitSize = 3077;
    private readonly Dictionary<int, double[]> _values = [];
    private readonly TiffDirectory _directory;

    public GeoKeys(TiffDirectory directory)
    {
        _directory = directory;
        double[] keys = directory.Numbers(TiffTag.GeoKeys),
            doubles = directory.Numbers(TiffTag.GeoDoubles);
        for (int i = 4; i + 3 < keys.Length; i += 4)
        {
            if (keys[i + 1] == 0)
                _values[(int)keys[i]] = [keys[i + 3]];
            else if (keys[i + 1] == (int)TiffTag.GeoDoubles)
                _values[(int)keys[i]] = [.. doubles.Skip((int)keys[i + 3]).Take(Math.Min(7, (int)keys[i + 2]))];
        }
    }

    /// <summary>Null if the file has none. Pixel-is-point files place the centres of their pixels.</summary>
    public Affine? PixelToMap()
    {
        Affine? affine = (
            _directory.Numbers(TiffTag.Transformation),
            _directory.Numbers(TiffTag.PixelScale),
            _directory.Numbers(TiffTag.TiePoints)
        ) switch
        {
            (_, [var x, var y, ..], [var column, var row, _, var east, var north, ..]) => new Affine(
                new(east, north),
                new(x, 0),
                new(0, -y)
            ).From(-column, -row),
            ({ Length: 16 } m, _, _) => new(new(m[3], m[7]), new(m[0], m[4]), new(m[1], m[5])),
            _ => null,
        };
        return Value(RasterType) == 2 ? affine?.From(-0.5, -0.5) : affine;
    }

    /// <summary>Null if the file names none.</summary>
    public Crs? ReadCrs(CrsCatalog catalog)
    {
        string citations = _directory.Text(TiffTag.GeoText);
        bool geographic = Value(ModelType) == 2;
        if (Code(geographic ? GeographicCrs : ProjectedCrs) is { } code)
        {
            // A unit beside the code replaces the code's own, as in state plane files in feet.
            var named = catalog.Find($"EPSG:{code}");
            double unit =
                named.IsGeographic || Unit() is not { } term
                    ? named.Definition.Unit
                    : ProjString.Parse("+proj=merc" + term).Unit;
            return Math.Abs(unit / named.Definition.Unit - 1) < 1e-9
                ? named
                : new("custom", named.Name, named.Definition with { Unit = unit }, false, named.AreaOfUse);
        }

        // Where the keys cannot say what is meant, GDAL and ArcGIS write WKT into a citation.
        if (EsriText().Match(citations) is { Success: true } esri)
            return catalog.Parse(esri.Groups[1].Value);
        if (Value(ModelType) is not (1 or 2))
            return null;

        var home = Code(GeographicCrs) is { } geographicCode
            ? catalog.Find($"EPSG:{geographicCode}").Definition
            : EpsgTable
                .FindDatum(Code(Datum) is { } datum ? $"D{datum}" : DatumText().Match(citations).Groups[1].Value)
                ?.Definition;

        // A known datum has its own prime meridian. That is safer than the key, which GDAL has written in various units.
        double degrees = Value(AngularUnit) == 9105 ? 0.9 : Math.Round(Value(AngularUnitSize) / Angles.Degree ?? 1, 6);
        string terms =
            (geographic ? "+proj=longlat" + ProjString.Term("to_degree", degrees) : Unit() + Projection())
            + (
                Code(EllipsoidCode) is { } figure
                    ? EpsgTable.Part('E', figure)
                    : ProjString.Term("a", Value(SemiMajor))
                        + ProjString.Term("b", Value(SemiMinor))
                        + ProjString.Term("rf", Value(InverseFlattening))
            )
            + (
                Code(PrimeMeridian) is { } meridian
                    ? EpsgTable.Part('M', meridian)
                    : ProjString.Term("pm", home?.PrimeMeridian / Angles.Degree ?? Value(MeridianLongitude) * degrees)
            )
            + (
                _values.TryGetValue(Shift, out double[]? shift)
                    ? " +towgs84=" + string.Join(',', shift.Select(part => FormattableString.Invariant($"{part:R}")))
                    : ""
            );
        return catalog.Resolve(new("GeoTIFF keys", terms, [home?.Datum.Id]));
    }

    [GeneratedRegex(@"ESRI PE String = ([^|]+)")]
    private static partial Regex EsriText();

    [GeneratedRegex(@"Datum = ([^|]+)")]
    private static partial Regex DatumText();

    private string? Unit() =>
        Code(LinearUnit) is { } code ? EpsgTable.Part('U', code)
        : Value(LinearUnitSize) is { } size ? ProjString.Term("to_meter", size)
        : null;

    /// <summary>Writers choose freely among the keys for an origin, a false origin and a centre, so any of them is taken.</summary>
    private string Projection()
    {
        if (Code(ProjectionCode) is { } code)
            return EpsgTable.Part('P', code) + (Value(Method) == 27 ? " +axis=wsu" : "");
        string method = Value(Method) switch
        {
            1 => "tmerc",
            3 => "omerc +no_uoff",
            4 => "labrd",
            7 => "merc",
            8 or 9 => "lcc",
            10 => "laea",
            11 => "aea",
            12 => "aeqd",
            14 or 15 => "stere",
            16 => "sterea",
            17 => "eqc",
            18 => "cass",
            21 => "ortho",
            22 => "poly",
            23 => "robin",
            24 => "sinu",
            26 => "nzmg",
            27 => "tmerc +axis=wsu",
            28 => "cea",
            9815 => "omerc",
            var other => throw new CrsException($"GeoTIFF's projection method number {other} is not supported."),
        };
        double? Any(params int[] keys) => keys.Select(Value).FirstOrDefault(value => value.HasValue);
        double metres = ProjString.Parse("+proj=merc" + Unit()).Unit;
        double? latitude = Any(3081, 3085, 3089);
        return $" +proj={method}"
            + ProjString.Term(Value(Method) == 15 && Math.Abs(latitude ?? 90) != 90 ? "lat_1" : "lat_0", latitude)
            + ProjString.Term("lon_0", Any(3080, 3084, 3088, 3095))
            + ProjString.Term("lat_1", Value(3078))
            + ProjString.Term("lat_2", Value(3079))
            + ProjString.Term("x_0", Any(3082, 3086, 3090) * metres)
            + ProjString.Term("y_0", Any(3083, 3087, 3091) * metres)
            + ProjString.Term("k_0", Any(3092, 3093))
            + ProjString.Term("alpha", Value(3094))
            + ProjString.Term("gamma", Value(3096));
    }

    private int? Code(int key) => Value(key) is > 0 and not UserDefined and double code ? (int)code : null;

    private double? Value(int key) => _values.GetValueOrDefault(key) is [var first, ..] ? first : null;
}
