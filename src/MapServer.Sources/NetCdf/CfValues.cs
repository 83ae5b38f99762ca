using MapServer.Sources.Samples;

namespace MapServer.Sources.NetCdf;

/// <summary>Turns a variable's stored numbers into values, by its attributes for packing and missing data.</summary>
internal static class CfValues
{
    private const double DefaultFloatFill = 9.969209968386869e36;

    /// <summary>Decodes numbers in place. Those that are missing or outside the valid range become NaN.</summary>
    /// <param name="configuredNodata">The source's setting, which replaces the variable's fill value.</param>
    public static void Decode(Variable variable, double? configuredNodata, Span<double> values)
    {
        // The classic format has no unsigned types, so an attribute says that negative numbers have wrapped around.
        bool saysUnsigned = string.Equals(variable.Text("_Unsigned"), "true", StringComparison.OrdinalIgnoreCase);
        bool isUnsigned = variable.Type.Kind == SampleKind.Signed && saysUnsigned;
        double wrap = isUnsigned ? Math.Pow(2, variable.Type.Bits) : 0;
        double? Unwrap(double? stored) => stored < 0 ? stored + wrap : stored;

        double? fill = configuredNodata ?? variable.Number("_FillValue") ?? DefaultFillOf(variable.Type);
        var encoding = new ValueEncoding(variable.Type, Unwrap(fill), variable.Scale, variable.Offset);

        // A variable may have further nodata values. Each filter turns one into NaN, and changes no other number.
        var missingValueFilters = Array.ConvertAll(variable.Numbers("missing_value"), missing => new ValueEncoding(
            variable.Type,
            Unwrap(missing)
        ));

        double[] range = variable.Numbers("valid_range");
        double? validMin = Unwrap(range.Length == 2 ? range[0] : variable.Number("valid_min"));
        double? validMax = Unwrap(range.Length == 2 ? range[1] : variable.Number("valid_max"));

        foreach (ref double value in values)
        {
            double stored = Unwrap(value)!.Value;
            foreach (var filter in missingValueFilters)
                stored = filter.Decode(stored);
            bool isOutOfRange = stored < validMin || stored > validMax;
            value = isOutOfRange ? double.NaN : encoding.Decode(stored);
        }
    }

    /// <summary>Gives the format's default for what was never written, in a variable without a fill value.</summary>
    private static double? DefaultFillOf(SampleType type) =>
        type switch
        {
            { Kind: SampleKind.Float } => DefaultFloatFill,
            { Kind: SampleKind.Signed, Bits: 16 } => -short.MaxValue,
            { Kind: SampleKind.Signed, Bits: 32 } => -int.MaxValue,
            _ => null,
        };
}
