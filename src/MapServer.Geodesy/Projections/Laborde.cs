using System.Numerics;

namespace MapServer.Geodesy.Projections;

/// <summary>
/// Madagascar's grid: a transverse Mercator of the sphere, bent by a cubic term. It holds to 3,000 km from the centre.
/// In its complex numbers, the real part points north and the imaginary part east.
/// </summary>
internal sealed class Laborde : Oblique
{
    /// <summary>The radius of the domain: 3,000 km as an angle at the centre of the Earth.</summary>
    private const double ReachRadians = 0.47;
    private const int InverseIterations = 5;

    /// <summary>The coefficient of the cubic term.</summary>
    private readonly Complex _bend;

    public Laborde(ProjectionSetup setup)
        : base(setup)
    {
        double azimuth = setup.Azimuth ?? 0;
        _bend = new Complex(1 - Math.Cos(2 * azimuth), Math.Sin(2 * azimuth)) / 12;
    }

    protected override Xy Forward(double longitude, double latitude)
    {
        var (offset, cosDistance) = ToSphere(longitude, latitude);
        var unbent = new Complex(Math.Atan2(offset.Y, cosDistance), Math.Atanh(offset.X));
        var bent = unbent + _bend * unbent * unbent * unbent;
        return unbent.Magnitude <= ReachRadians ? new Xy(bent.Imaginary, bent.Real) * Radius : Xy.NaN;
    }

    protected override Xy Inverse(double x, double y)
    {
        // Solve the cubic by Newton's method.
        var bent = new Complex(y, x) / Radius;
        var unbent = bent;
        for (int i = 0; i < InverseIterations; i++)
            unbent = (bent + 2 * _bend * unbent * unbent * unbent) / (1 + 3 * _bend * unbent * unbent);

        // Far from the centre the iteration may not converge, so the input is checked as well as the result.
        bool isInDomain = unbent.Magnitude <= ReachRadians && bent.Magnitude < 2 * ReachRadians;
        if (!isInDomain)
            return Xy.NaN;

        // These are the sine and cosine of the angular distance from the central meridian.
        double sinAcross = Math.Tanh(unbent.Imaginary);
        double cosAcross = 1 / Math.Cosh(unbent.Imaginary);
        var offset = new Xy(sinAcross, Math.Sin(unbent.Real) * cosAcross);
        return FromSphere(offset, Math.Cos(unbent.Real) * cosAcross);
    }
}
