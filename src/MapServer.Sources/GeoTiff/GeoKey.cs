namespace MapServer.Sources.GeoTiff;

/// <summary>The keys of a GeoTIFF's key directory that are read.</summary>
internal enum GeoKey
{
    ModelType = 1024,
    RasterType = 1025,
    Citation = 1026,

    // The geographic system.
    GeographicCrs = 2048,
    Datum = 2050,
    PrimeMeridian = 2051,
    AngularUnit = 2054,
    AngularUnitSize = 2055,
    Ellipsoid = 2056,
    SemiMajorAxis = 2057,
    SemiMinorAxis = 2058,
    InverseFlattening = 2059,
    PrimeMeridianLongitude = 2061,
    ToWgs84 = 2062,

    // The projected system.
    ProjectedCrs = 3072,
    ProjectedCitation = 3073,
    Projection = 3074,
    ProjectionMethod = 3075,
    LinearUnit = 3076,
    LinearUnitSize = 3077,

    // The parameters of the projection.
    StandardParallel1 = 3078,
    StandardParallel2 = 3079,
    NaturalOriginLongitude = 3080,
    NaturalOriginLatitude = 3081,
    FalseEasting = 3082,
    FalseNorthing = 3083,
    FalseOriginLongitude = 3084,
    FalseOriginLatitude = 3085,
    FalseOriginEasting = 3086,
    FalseOriginNorthing = 3087,
    CenterLongitude = 3088,
    CenterLatitude = 3089,
    CenterEasting = 3090,
    CenterNorthing = 3091,
    ScaleAtNaturalOrigin = 3092,
    ScaleAtCenter = 3093,
    AzimuthAngle = 3094,
    StraightVerticalPoleLongitude = 3095,
    RectifiedGridAngle = 3096,
}
