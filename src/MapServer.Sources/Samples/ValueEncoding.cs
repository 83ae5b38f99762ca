using System.Runtime.CompilerServices;

namespace MapServer.Sources.Samples;

/// <summary>Turns a band's stored numbers into values.</summary>
/// <remarks>The text of this record, with all its public properties, enters the fingerprints of GeoTIFFs.</remarks>
internal sealed record ValueEncoding(SampleType Type, double? Nodata, double Scale = 1, double Offset = 0)
{
    private const double NearLargestFloat = 3.4e38;

    /// <summary>Four steps of a single-precision number, as a share of its size. GDAL allows as much.</summary>
    private const double RoundingShare = 4.0 / (1 << 23);

    /// <summary>Gives the value of a stored number, or NaN for no data.</summary>
    public double Decode(double stored) =>
        IsNodata(stored) || double.IsInfinity(stored) ? double.NaN : stored * Scale + Offset;

    /// <summary>
    /// Compares a number with the nodata value. Floats are compared at single precision, to which overviews and
    /// notes are often rounded. Files also give the largest float as nodata with too few digits, so a nodata value of
    /// that size matches anything within 0.1%.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool IsNodata(double stored)
    {
        if (Nodata is not { } nodata)
            return false;
        if (stored == nodata)
            return true;
        if (Type.Kind != SampleKind.Float)
            return false;
        if (Math.Abs(stored - nodata) < RoundingShare * Math.Abs(nodata))
            return true;
        if (Type.Bits != 32)
            return false;
        if (stored == (float)nodata)
            return true;

        bool meansLargestFloat = Math.Abs(nodata) >= NearLargestFloat;
        return meansLargestFloat && (stored / nodata) is > 0.999 and < 1.001;
    }
}
