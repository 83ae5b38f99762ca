namespace MapServer.Geodesy.Projections;

/// <summary>Maps longitude and latitude in radians to metres and back, giving NaN outside its domain. Thread-safe.</summary>
internal abstract class Projection
{
    public virtual double? WorldWidth => null;

    public abstract Xy Project(Xy lonLat);

    public abstract Xy Unproject(Xy metres);
}

internal sealed class WebMercator : Projection
{
    private const double Radius = 6378137;

    public override double? WorldWidth => Math.Tau * Radius;

    public override Xy Project(Xy lonLat) => new Xy(Angles.Wrap(lonLat.X), Math.Atanh(Math.Sin(lonLat.Y))) * Radius;

    public override Xy Unproject(Xy metres) => new(metres.X / Radius, Math.Atan(Math.Sinh(metres.Y / Radius)));
}
