using MapServer.Geodesy.Primitives;

namespace MapServer.Geodesy.Projections;

/// <summary>
/// Mollweide's equal-area projection of the sphere of the semi-major axis. Its formulas use an auxiliary angle θ, for
/// which 2θ + sin 2θ = π sin(latitude).
/// </summary>
internal sealed class Mollweide(ProjectionSetup setup) : Projection(setup)
{
    private readonly double _poleNorthing = Math.Sqrt(2) * setup.Ellipsoid.SemiMajorAxis;

    protected override Xy Forward(double longitude, double latitude)
    {
        double twiceTheta = Solve(target: Math.PI * Math.Sin(latitude), guess: latitude, static angle =>
            (Value: angle + Math.Sin(angle), Slope: 1 + Math.Cos(angle))
        );
        double theta = twiceTheta / 2;
        return new Xy(longitude / Angles.HalfPi * Math.Cos(theta), Math.Sin(theta)) * _poleNorthing;
    }

    protected override Xy Inverse(double x, double y)
    {
        double theta = Math.Asin(y / _poleNorthing);
        double longitude = Angles.HalfPi * x / (_poleNorthing * Math.Cos(theta));
        double latitude = Math.Asin((2 * theta + Math.Sin(2 * theta)) / Math.PI);
        return new Xy(longitude, latitude);
    }
}
