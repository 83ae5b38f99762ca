namespace MapServer.Geodesy.Projections;

/// <summary>The stereographic projection of Gauss's sphere, also called the double stereographic.</summary>
internal sealed class ObliqueStereographic(ProjectionSetup setup) : Oblique(setup)
{
    private const double MinCosDistance = -1 + 1e-6;

    protected override Xy Forward(double longitude, double latitude)
    {
        var (offset, cosDistance) = ToSphere(longitude, latitude);
        return cosDistance > MinCosDistance ? offset * (2 * Radius / (1 + cosDistance)) : Xy.NaN;
    }

    protected override Xy Inverse(double x, double y)
    {
        var plane = new Xy(x, y) * (0.5 / Radius);
        double onePlusCosDistance = 2 / (1 + plane.Dot(plane));
        return FromSphere(plane * onePlusCosDistance, onePlusCosDistance - 1);
    }
}
