using MapServer.Geodesy.Datums;

namespace MapServer.Geodesy.Projections;

/// <summary>
/// Lambert's azimuthal equal-area projection, by way of the sphere with the ellipsoid's area. A point lies as far from
/// the centre as the chord to it is long. The antipode is outside the domain.
/// </summary>
internal sealed class LambertAzimuthal : Projection
{
    /// <summary>Ends the domain just short of the antipode, where the cosine of the distance is -1.</summary>
    private const double MinCosDistance = -1 + 1e-10;

    /// <summary>A centre whose latitude has a smaller cosine than this counts as a pole.</summary>
    private const double MaxPolarCosine = 1e-7;

    private readonly Aspect _aspect;

    /// <summary>The sphere's radius, stretched in x and shrunk in y so that the scale is true at the centre.</summary>
    private readonly Xy _radius;

    public LambertAzimuthal(ProjectionSetup setup)
        : base(setup)
    {
        _aspect = new Aspect(Ellipsoid.AuthalicSine(setup.Latitude));

        bool isPolar = _aspect.CosCenter < MaxPolarCosine;
        double parallelRadiusOnSphere = Ellipsoid.AuthalicRadius * _aspect.CosCenter;
        double stretch = isPolar ? 1 : Ellipsoid.ParallelRadius(setup.Latitude) / parallelRadiusOnSphere;
        _radius = new Xy(stretch, 1 / stretch) * Ellipsoid.AuthalicRadius;
    }

    protected override Xy Forward(double longitude, double latitude)
    {
        double sinLatitude = Ellipsoid.AuthalicSine(latitude);
        double cosLatitude = Math.Sqrt(1 - sinLatitude * sinLatitude);
        var (offset, cosDistance) = _aspect.Turn(longitude, sinLatitude, cosLatitude);

        bool isInDomain = cosDistance > MinCosDistance;
        if (!isInDomain)
            return Xy.NaN;

        double chordPerOffset = Math.Sqrt(2 / (1 + cosDistance));
        return new Xy(offset.X * _radius.X, offset.Y * _radius.Y) * chordPerOffset;
    }

    protected override Xy Inverse(double x, double y)
    {
        var chord = new Xy(x / _radius.X, y / _radius.Y);
        double chordSquared = chord.Dot(chord);
        var offset = chord * Math.Sqrt(1 - chordSquared / 4);
        double cosDistance = 1 - chordSquared / 2;

        var (longitude, sinLatitude, _) = _aspect.TurnBack(offset, cosDistance);
        return new Xy(longitude, Ellipsoid.FromAuthalicSine(sinLatitude));
    }
}
