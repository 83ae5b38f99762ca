using MapServer.Sources.Vectors;

namespace MapServer.Sources.GeoPackage;

/// <summary>
/// Reads a GeoPackage geometry blob. It holds "GP", a version, flags, an SRS id, perhaps an envelope, and then WKB.
/// </summary>
internal static class GeoPackageGeometry
{
    private const int FixedHeaderBytes = 8;
    private const int FlagsOffset = 3;
    private const int EmptyFlag = 0b1_0000;
    private const int EnvelopeKindMask = 0b1110;
    private const int EnvelopeKindShift = 1;

    private enum EnvelopeKind
    {
        None,
        Xy,
        Xyz,
        Xym,
    }

    /// <exception cref="FormatException">The blob is damaged.</exception>
    public static void Read(ReadOnlySpan<byte> blob, PartSink sink)
    {
        if (blob.Length < FixedHeaderBytes || !blob.StartsWith("GP"u8))
            throw new FormatException("Its geometry is not in GeoPackage's format.");

        byte flags = blob[FlagsOffset];
        if ((flags & EmptyFlag) != 0)
            return;

        var envelopeKind = (EnvelopeKind)((flags & EnvelopeKindMask) >> EnvelopeKindShift);
        int envelopeAxes = envelopeKind switch
        {
            EnvelopeKind.None => 0,
            EnvelopeKind.Xy => 2,
            EnvelopeKind.Xyz or EnvelopeKind.Xym => 3,
            _ => 4,
        };

        // An envelope has a minimum and a maximum for each of its axes.
        int headerBytes = FixedHeaderBytes + envelopeAxes * 2 * sizeof(double);
        Wkb.Read(blob[Math.Min(headerBytes, blob.Length)..], sink);
    }
}
