using System.Globalization;
using System.Text.RegularExpressions;

namespace MapServer.Sources.NetCdf;

/// <summary>Reads the unit of a horizontal axis, which may be spelled out and have a factor, as in "100 km".</summary>
internal static partial class CfUnits
{
    private const double DegreesPerRadian = 180 / Math.PI;

    /// <summary>Gives null if the axis's unit is no known length.</summary>
    public static double? MetresPerUnit(Variable axis)
    {
        var (factor, name) = Split(axis);
        double? metres = name switch
        {
            "m" or "meter" or "metre" => 1,
            "km" or "kilometer" or "kilometre" => 1000,
            "cm" or "centimeter" or "centimetre" => 0.01,
            "mm" or "millimeter" or "millimetre" => 0.001,
            "ft" or "foot" or "feet" or "internationalfoot" or "internationalfeet" => 0.3048,
            "usft" or "ftus" or "footus" or "ussurveyfoot" or "ussurveyfeet" => 1200.0 / 3937,
            "yd" or "yard" => 0.9144,
            "mi" or "mile" => 1609.344,
            "nmile" or "nauticalmile" => 1852,
            _ => null,
        };
        return factor * metres;
    }

    /// <summary>Gives null if the axis's unit is no known angle.</summary>
    public static double? DegreesPerUnit(Variable axis)
    {
        var (factor, name) = Split(axis);
        double? degrees = name switch
        {
            "rad" or "radian" => DegreesPerRadian,
            "mrad" or "milliradian" => DegreesPerRadian / 1e3,
            "urad" or "microrad" or "microradian" => DegreesPerRadian / 1e6,
            "degreeswest" or "degreewest" or "degreesw" or "degreew" => -1,
            "decimaldegree" or "arcdegree" or "°" or "°e" or "°n" => 1,
            _ when name.StartsWith("deg", StringComparison.Ordinal) => 1,
            _ => null,
        };
        return factor * degrees;
    }

    /// <summary>Gives the factor, and the name in lower case without separators or the s of a plural.</summary>
    private static (double Factor, string Name) Split(Variable axis)
    {
        var match = UnitPattern().Match(axis.Text("units") ?? "");
        var factorText = match.Groups["factor"];
        double factor = factorText.Success ? double.Parse(factorText.Value, CultureInfo.InvariantCulture) : 1;

        var letters = match.Groups["name"].Value.Where(letter => letter is not (' ' or '_' or '-'));
        string name = string.Concat(letters).ToLowerInvariant();
        bool isPlural = name.EndsWith('s') && !name.EndsWith("us", StringComparison.Ordinal);
        return (factor, isPlural ? name[..^1] : name);
    }

    [GeneratedRegex(@"^(?<factor>[0-9]+(?:\.[0-9]*)?(?:[eE][+-]?[0-9]+)?)?[ *]*(?<name>.*)$")]
    private static partial Regex UnitPattern();
}
