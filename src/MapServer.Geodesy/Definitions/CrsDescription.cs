namespace MapServer.Geodesy.Definitions;

/// <summary>A system as a file describes it, before its datum is looked up.</summary>
/// <param name="Terms">A PROJ string.</param>
/// <param name="DatumNames">What may identify the datum, best first: a name, or the letter D and an EPSG code.</param>
/// <param name="Code">The EPSG code that the description claims for itself.</param>
/// <param name="NorthingFirst">The order of the axes, if the description gives it.</param>
internal sealed record CrsDescription(
    string Name,
    string Terms,
    string?[] DatumNames,
    string? Code = null,
    bool? NorthingFirst = null
);
