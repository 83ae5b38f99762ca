namespace MapServer.Tests.Support;

internal static class Systems
{
    public static string[] OneOfEachMethod { get; } =
    [
        "EPSG:4326", "EPSG:4807", "EPSG:3857", "EPSG:3832", "EPSG:3994", "EPSG:27700", "EPSG:32760", "EPSG:2046", "EPSG:2263", "EPSG:27572", "EPSG:3112", "EPSG:5070",
        "EPSG:3577", "EPSG:3035", "EPSG:3571", "EPSG:3413", "EPSG:3031", "EPSG:32661", "EPSG:28992", "EPSG:2056", "EPSG:3375", "EPSG:3078", "EPSG:5514", "EPSG:5513",
        "EPSG:3068", "EPSG:5880", "EPSG:27200", "EPSG:6247", "EPSG:8441", "EPSG:3993", "EPSG:4087", "EPSG:6933", "EPSG:8859",
        "ESRI:54008", "ESRI:54009", "ESRI:54030", "ESRI:54032", "AUTO2:42003,1,10,40", "+proj=geos +h=35785831",
    ];
}
