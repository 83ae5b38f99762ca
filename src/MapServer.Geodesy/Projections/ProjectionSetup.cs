using MapServer.Geodesy.Datums;

namespace MapServer.Geodesy.Projections;

/// <summary>The parameters of a projection, in radians and metres.</summary>
/// <param name="Latitude">The latitude of the origin or centre.</param>
/// <param name="Longitude">The central meridian, from Greenwich.</param>
/// <param name="Parallel1">The first standard parallel, along which the scale is true.</param>
/// <param name="Parallel2">The second standard parallel.</param>
/// <param name="FalseOrigin">The false easting and northing, which are added to every position.</param>
/// <param name="Azimuth">The direction of an oblique projection's centre line, or the tilt of Krovak's cone.</param>
/// <param name="Skew">The angle from the rectified to the skew grid.</param>
/// <param name="Height">The height of a satellite or of the projection plane.</param>
internal sealed record ProjectionSetup(
    Ellipsoid Ellipsoid,
    double Latitude,
    double Longitude,
    double? Parallel1,
    double? Parallel2,
    double Scale,
    Xy FalseOrigin,
    double? Azimuth,
    double? Skew,
    double Height
);
