using MapServer.Geodesy.Definitions;

namespace MapServer.Geodesy.Catalog;

/// <summary>A system of the EPSG table.</summary>
/// <param name="Datum">The datum's id, which is the letter D followed by its EPSG code.</param>
/// <param name="Terms">A PROJ string.</param>
internal sealed record EpsgEntry(
    string Code,
    string Name,
    bool NorthingFirst,
    GeoExtent Area,
    string Datum,
    string Terms,
    bool IsDeprecated
)
{
    public bool IsGeographic => Terms.StartsWith("+proj=longlat ", StringComparison.Ordinal);

    public CrsDefinition Definition => ProjString.Parse(Terms).OnDatum(Datum);
}
