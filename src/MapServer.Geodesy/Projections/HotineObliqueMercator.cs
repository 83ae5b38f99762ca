namespace MapServer.Geodesy.Projections;

/// <summary>
/// A Mercator projection whose equator is a slanted centre line. Variant B counts from the centre. Variant A counts
/// from where the centre line crosses the sphere's equator.
/// </summary>
internal sealed class HotineObliqueMercator : Oblique
{
    /// <summary>The direction of the centre line on the sphere, as a unit vector east and north.</summary>
    private readonly Xy _lineOnSphere;

    /// <summary>The direction of the centre line on the map, as a unit vector.</summary>
    private readonly Xy _lineOnMap;

    /// <summary>The arc along the centre line from the map's origin to the centre.</summary>
    private readonly double _arcToCenter;

    public HotineObliqueMercator(ProjectionSetup setup, bool variantA)
        : base(setup)
    {
        if (setup.Azimuth is not { } azimuth)
            throw new CrsException("The oblique Mercator projection is supported only with an azimuth.");
        double skew = setup.Skew ?? azimuth;

        // The published formulas know the azimuth only by its sine, so the line always heads north.
        _lineOnSphere = new Xy(Math.Sin(azimuth), Math.Abs(Math.Cos(azimuth)));
        _lineOnMap = new Xy(Math.Sin(skew), Math.Cos(skew));
        _arcToCenter = variantA ? Math.Atan2(Math.Tan(CenterLatitude), _lineOnSphere.Y) : 0;
    }

    protected override Xy Forward(double longitude, double latitude)
    {
        var (offset, cosDistance) = ToSphere(longitude, latitude);
        double along = Math.Atan2(offset.Dot(_lineOnSphere), cosDistance) + _arcToCenter;
        double across = Math.Atanh(offset.Cross(_lineOnSphere));

        double x = across * _lineOnMap.Y + along * _lineOnMap.X;
        double y = along * _lineOnMap.Y - across * _lineOnMap.X;
        return new Xy(x, y) * Radius;
    }

    protected override Xy Inverse(double x, double y)
    {
        var position = new Xy(x, y);
        double along = position.Dot(_lineOnMap) / Radius - _arcToCenter;
        double across = position.Cross(_lineOnMap) / Radius;
        bool isInDomain = Math.Abs(along) <= Math.PI;
        if (!isInDomain)
            return Xy.NaN;

        // These are the sine and cosine of the angular distance from the centre line.
        double sinAcross = Math.Tanh(across);
        double cosAcross = 1 / Math.Cosh(across);
        var rightOfLine = new Xy(_lineOnSphere.Y, -_lineOnSphere.X);
        var offset = _lineOnSphere * (Math.Sin(along) * cosAcross) + rightOfLine * sinAcross;
        return FromSphere(offset, Math.Cos(along) * cosAcross);
    }
}
