namespace MapServer.Geodesy.Projections;

/// <summary>The stereographic projection of Gauss's sphere, also called the double stereographic.</summary>
internal sealed class ObliqueStereographic(ProjectionSetup setup) : Oblique(setup)
{
    /// <summary>Ends the domain just short of the antipode, where the cosine of the distance is -1.</summary>
    private const double MinCosDistance = -1 + 1e-6;

    protected override Xy Forward(double longitude, double latitude)
    {
        var (offset, cosDistance) = ToSphere(longitude, latitude);
        return cosDistance > MinCosDistance ? offset * (2 * Radius / (1 + cosDistance)) : Xy.NaN;
    }

    protected override Xy Inverse(double x, double y)
    {
        // Measured in diameters, a point lies tan(distance / 2) from the centre of the map.
        var inDiameters = new Xy(x, y) * (0.5 / Radius);
        double onePlusCosDistance = 2 / (1 + inDiameters.Dot(inDiameters));
        return FromSphere(inDiameters * onePlusCosDistance, onePlusCosDistance - 1);
    }
}
