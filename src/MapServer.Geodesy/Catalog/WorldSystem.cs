using MapServer.Geodesy.Definitions;

namespace MapServer.Geodesy.Catalog;

/// <summary>A system from outside EPSG, whose longitudes and latitudes are taken as those of WGS 84.</summary>
/// <param name="Terms">A PROJ string.</param>
internal sealed record WorldSystem(string Id, string Name, string Terms)
{
    public CrsDefinition Definition => ProjString.Parse(Terms + " +nadgrids=@null").OnDatum(EpsgTable.Wgs84Datum);
}
