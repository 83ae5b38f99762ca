using System.Globalization;
using MapServer.Geodesy.Definitions;

namespace MapServer.Geodesy.Catalog;

/// <summary>The systems outside EPSG: Esri's world projections and the automatic ones of WMS.</summary>
internal static class WorldSystems
{
    private const string Sphere = " +R=6371000";

    public static Crs? FindEsri(string code) =>
        code switch
        {
            "54001" => ("World Plate Carree", "+proj=eqc"),
            "54004" => ("World Mercator", "+proj=merc"),
            "54008" => ("World Sinusoidal", "+proj=sinu"),
            "54009" => ("World Mollweide", "+proj=moll"),
            "54030" => ("World Robinson", "+proj=robin"),
            "54032" => ("World Azimuthal Equidistant", "+proj=aeqd"),
            "54034" => ("World Cylindrical Equal Area", "+proj=cea"),
            "54035" => ("World Equal Earth", "+proj=eqearth"),
            "53008" => ("Sphere Sinusoidal", "+proj=sinu" + Sphere),
            "53009" => ("Sphere Mollweide", "+proj=moll" + Sphere),
            "53030" => ("Sphere Robinson", "+proj=robin" + Sphere),
            "53032" => ("Sphere Azimuthal Equidistant", "+proj=aeqd" + Sphere),
            "102016" => ("North Pole Azimuthal Equidistant", "+proj=aeqd +lat_0=90"),
            "102019" => ("South Pole Azimuthal Equidistant", "+proj=aeqd +lat_0=-90"),
            "102035" => ("North Pole Orthographic", "+proj=ortho +lat_0=90 +R=6378137"),
            "102037" => ("South Pole Orthographic", "+proj=ortho +lat_0=-90 +R=6378137"),
            "102038" => ("The World From Space", "+proj=ortho +lat_0=42.5333333333 +lon_0=-72.5333333334 +R=6370997"),
            "102498" => ("GOES-16 East ABI Fixed Grid", "+proj=geos +lon_0=-75 +h=35786023 +sweep=x +ellps=GRS80"),
            _ => ((string Name, string Terms)?)null,
        }
            is var (name, terms)
            ? Create($"ESRI:{code}", name, terms)
            : null;

    /// <summary>Reads <c>AUTO2:id,metres per unit,longitude,latitude</c>, or WMS 1.1.1's <c>AUTO:</c> with a unit code in second place.</summary>
    public static Crs CreateAutomatic(string authority, string code)
    {
        double[] numbers =
        [
            .. code.Split(',')
                .Select(part =>
                    double.TryParse(part, NumberStyles.Float, CultureInfo.InvariantCulture, out double number)
                        ? number
                        : double.NaN
                ),
        ];
        if (
            numbers
                is not [
                    >= 42001
                    and <= 42005
                    and var id,
                    > 0
                    and < 1e6
                    and var unit,
                    >= -180
                    and <= 180
                    and var longitude,
                    >= -90
                    and <= 90
                    and var latitude,
                ]
            || !double.IsInteger(id)
        )
        {
            throw new CrsException(
                "An automatic CRS is written AUTO2:id,metres per unit,longitude,latitude, with an id from 42001 to 42005."
            );
        }

        string south = latitude < 0 ? " +y_0=10000000" : "",
            transverse = "+proj=tmerc +k=0.9996 +x_0=500000" + south;
        var (name, terms) = id switch
        {
            42001 => (
                "UTM",
                transverse + ProjString.Term("lon_0", Math.Min(60, Math.Floor((longitude + 180) / 6) + 1) * 6 - 183)
            ),
            42002 => ("Transverse Mercator", transverse),
            42003 => ("Orthographic", "+proj=ortho" + ProjString.Term("lat_0", latitude)),
            42004 => ("Equirectangular", "+proj=eqc" + ProjString.Term("lat_ts", latitude)),
            _ => ("Mollweide", "+proj=moll"),
        };
        terms +=
            ProjString.Term("lon_0", longitude)
            + (authority == "AUTO" ? EpsgTable.Part('U', (int)unit) : ProjString.Term("to_meter", unit));
        return Create($"{authority}:{code}", $"WGS 84 / Auto {name}", terms);
    }

    private static Crs Create(string id, string name, string terms) =>
        new(id, name, ProjString.Parse(terms + " +nadgrids=@null").OnDatum(EpsgTable.Wgs84Datum));
}
