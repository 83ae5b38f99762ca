using System.Globalization;
using MapServer.Geodesy.Definitions;

namespace MapServer.Geodesy.Catalog;

/// <summary>The automatic systems of WMS: projections around a centre that the client chooses.</summary>
internal static class AutomaticSystems
{
    private const int UtmId = 42001;
    private const int TransverseMercatorId = 42002;
    private const int OrthographicId = 42003;
    private const int EquirectangularId = 42004;
    private const int MollweideId = 42005;
    private const double MaxMetresPerUnit = 1e6;

    /// <summary>
    /// Reads <c>AUTO2:id,metres per unit,longitude,latitude</c>, or WMS 1.1.1's <c>AUTO:</c> with a unit code in second
    /// place.
    /// </summary>
    public static WorldSystem Parse(string authority, string code)
    {
        double[] numbers = Array.ConvertAll(code.Split(','), ParseOrNaN);
        if (numbers is not [var id, var unit, var longitude, var latitude])
            throw Malformed();

        bool isKnownId = double.IsInteger(id) && id is >= UtmId and <= MollweideId;
        bool isValidUnit = unit is > 0 and < MaxMetresPerUnit;
        bool isOnEarth = Math.Abs(longitude) <= 180 && Math.Abs(latitude) <= 90;
        if (!isKnownId || !isValidUnit || !isOnEarth)
            throw Malformed();

        var (name, projectionTerms) = ProjectionOf((int)id, longitude, latitude);
        bool unitIsEpsgCode = authority == "AUTO";
        string unitTerm = unitIsEpsgCode ? EpsgTable.UnitTerms((int)unit) : ProjString.Term("to_meter", unit);
        return new WorldSystem($"{authority}:{code}", $"WGS 84 / Auto {name}", projectionTerms + unitTerm);
    }

    private static (string Name, string Terms) ProjectionOf(int id, double longitude, double latitude)
    {
        string meridian = ProjString.Term("lon_0", id == UtmId ? Utm.CentralMeridianNear(longitude) : longitude);
        return id switch
        {
            UtmId => ("UTM", TransverseMercatorTerms(latitude) + meridian),
            TransverseMercatorId => ("Transverse Mercator", TransverseMercatorTerms(latitude) + meridian),
            OrthographicId => ("Orthographic", "+proj=ortho" + ProjString.Term("lat_0", latitude) + meridian),
            EquirectangularId => ("Equirectangular", "+proj=eqc" + ProjString.Term("lat_ts", latitude) + meridian),
            _ => ("Mollweide", "+proj=moll" + meridian),
        };
    }

    private static string TransverseMercatorTerms(double latitude) =>
        "+proj=tmerc"
        + ProjString.Term("k", Utm.Scale)
        + ProjString.Term("x_0", Utm.FalseEasting)
        + ProjString.Term("y_0", latitude < 0 ? Utm.SouthernFalseNorthing : 0);

    private static double ParseOrNaN(string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double number)
            ? number
            : double.NaN;

    private static CrsException Malformed() =>
        new("An automatic CRS is written AUTO2:id,metres per unit,longitude,latitude, with an id from 42001 to 42005.");
}
