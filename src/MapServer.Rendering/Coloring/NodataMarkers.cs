using System.Globalization;
using static System.FormattableString;

namespace MapServer.Rendering.Coloring;

/// <summary>Recognises the numbers that people write for "no data" without declaring them.</summary>
internal static class NodataMarkers
{
    /// <summary>No measurement is this large, while the limits of floats and NetCDF's fill value are.</summary>
    private const float HugeMagnitude = 1e19f;

    /// <summary>A value that makes up less of a sample may be a measurement that has that number by chance.</summary>
    private const double MinShare = 0.001;

    /// <summary>The bulk of the data is what remains without this share at each end.</summary>
    private const double TailShare = 0.1;

    /// <summary>Runs of nines, and the limits of the integer types.</summary>
    private static readonly double[] Customary =
    [
        .. new[] { -99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -9999.9, -99999, -999999, -9999999 },
        .. new[] { 999, 999.9, 9999, 9999.9, 99999, 999999 },
        .. new double[] { short.MinValue, -short.MaxValue, short.MaxValue, ushort.MaxValue },
        .. new double[] { int.MinValue, int.MaxValue, uint.MaxValue },
    ];

    private static readonly Dictionary<float, double> CustomaryBySample = Customary.ToDictionary(value => (float)value);

    /// <summary>Finds the customary markers that are frequent in a sorted sample, and far from its data.</summary>
    public static double[] FindIn(List<float> sorted)
    {
        var suspects = sorted.FindAll(IsCustomary);
        if (suspects.Count == 0)
            return [];

        // Where there is only one other value, the two may as well be a mask.
        var data = sorted.FindAll(value => !IsCustomary(value));
        if (data.Count == 0 || data[0] == data[^1])
            return [];

        return suspects
            .CountBy(value => value)
            .Where(suspect => suspect.Value >= MinShare * sorted.Count)
            .Where(suspect => LiesApart(suspect.Key, count: suspect.Value, data))
            .Select(suspect => AsWritten(suspect.Key))
            .ToArray();
    }

    public static string AdviceOn(double marker) =>
        Invariant($"The value {marker} seems to mean \"no data\", but the file does not say so. ")
        + Invariant(
            $"It is left out of the stretch, yet still drawn. To hide it, set `nodata: {marker}` on the source."
        );

    private static bool IsCustomary(float value) =>
        Math.Abs(value) >= HugeMagnitude || CustomaryBySample.ContainsKey(value);

    /// <summary>
    /// Whether a value is further from the bulk of the data than that is wide, and outnumbers the data beyond it.
    /// </summary>
    private static bool LiesApart(float value, int count, List<float> sortedData)
    {
        int tailCount = (int)(TailShare * sortedData.Count);
        double low = sortedData[tailCount];
        double high = sortedData[^(tailCount + 1)];
        double distance = Math.Max(low - value, value - high);

        int countBelow = ~sortedData.BinarySearch(value);
        int countBeyond = value < low ? countBelow : sortedData.Count - countBelow;
        return distance > high - low && count > countBeyond;
    }

    /// <summary>Gives the number that a sample of single precision was most likely rounded from.</summary>
    private static double AsWritten(float sample)
    {
        if (CustomaryBySample.TryGetValue(sample, out double customary))
            return customary;
        if (Math.Abs(sample) == float.MaxValue)
            return sample;
        return double.Parse(sample.ToString(CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);
    }
}
