namespace MapServer.Geodesy.Catalog;

/// <summary>The world projections that Esri has given codes to, and that EPSG lacks.</summary>
internal static class EsriSystems
{
    private const string Sphere = " +R=6371000";

    private static readonly Dictionary<string, (string Name, string Terms)> ByCode = new()
    {
        ["54001"] = ("World Plate Carree", "+proj=eqc"),
        ["54004"] = ("World Mercator", "+proj=merc"),
        ["54008"] = ("World Sinusoidal", "+proj=sinu"),
        ["54009"] = ("World Mollweide", "+proj=moll"),
        ["54030"] = ("World Robinson", "+proj=robin"),
        ["54032"] = ("World Azimuthal Equidistant", "+proj=aeqd"),
        ["54034"] = ("World Cylindrical Equal Area", "+proj=cea"),
        ["54035"] = ("World Equal Earth", "+proj=eqearth"),
        ["53008"] = ("Sphere Sinusoidal", "+proj=sinu" + Sphere),
        ["53009"] = ("Sphere Mollweide", "+proj=moll" + Sphere),
        ["53030"] = ("Sphere Robinson", "+proj=robin" + Sphere),
        ["53032"] = ("Sphere Azimuthal Equidistant", "+proj=aeqd" + Sphere),
        ["102016"] = ("North Pole Azimuthal Equidistant", "+proj=aeqd +lat_0=90"),
        ["102019"] = ("South Pole Azimuthal Equidistant", "+proj=aeqd +lat_0=-90"),
        ["102035"] = ("North Pole Orthographic", "+proj=ortho +lat_0=90 +R=6378137"),
        ["102037"] = ("South Pole Orthographic", "+proj=ortho +lat_0=-90 +R=6378137"),
        ["102038"] = ("The World From Space", "+proj=ortho +lat_0=42.5333333333 +lon_0=-72.5333333334 +R=6370997"),
        ["102498"] = ("GOES-16 East ABI Fixed Grid", "+proj=geos +lon_0=-75 +h=35786023 +sweep=x +ellps=GRS80"),
    };

    public static WorldSystem? Find(string code) =>
        ByCode.TryGetValue(code, out var system) ? new WorldSystem($"ESRI:{code}", system.Name, system.Terms) : null;
}
