using MapServer.Geodesy.Definitions;

namespace MapServer.Geodesy.Catalog;

/// <summary>
/// The EPSG systems that a description may mean. Many have twins that give the same coordinates, such as EPSG:25832
/// and 3044, and only the name and the axis order tell those apart.
/// </summary>
internal sealed class EpsgCandidates
{
    private readonly EpsgEntry[] _onDatum;
    private readonly bool? _northingFirst;

    /// <param name="datumId">The id of the description's datum, if EPSG knows it.</param>
    public EpsgCandidates(CrsDescription description, string? datumId)
    {
        _onDatum = datumId is null ? [] : [.. EpsgTable.OnDatum(datumId)];
        _northingFirst = description.NorthingFirst;

        string simpleName = WktNode.Simplify(description.Name);
        var byEpsgName = _onDatum.Where(entry => WktNode.Simplify(entry.Name) == simpleName);
        var byEsriName = EpsgTable.CodesOfEsriName(description.Name).Select(EpsgTable.Find).OfType<EpsgEntry>();
        Named = [.. byEpsgName, .. byEsriName];
    }

    /// <summary>The systems that EPSG or Esri calls by the description's name.</summary>
    public EpsgEntry[] Named { get; }

    /// <summary>All systems on the datum, the likeliest first.</summary>
    public IEnumerable<EpsgEntry> Ranked =>
        _onDatum.OrderBy(entry => entry.IsDeprecated).ThenByDescending(Named.Contains).ThenByDescending(HasAxisOrder);

    /// <summary>Where the description gives no order, latitude comes first in degrees, and easting in a grid.</summary>
    private bool HasAxisOrder(EpsgEntry entry) => entry.NorthingFirst == (_northingFirst ?? entry.IsGeographic);
}
