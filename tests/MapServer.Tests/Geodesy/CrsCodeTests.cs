namespace MapServer.Tests.Geodesy;

public class CrsCodeTests
{
    [Theory]
    [InlineData("epsg:3857", "EPSG:3857")]
    [InlineData("EPSG:900913", "EPSG:3857")]
    [InlineData("EPSG:102100", "EPSG:3857")]
    [InlineData("urn:ogc:def:crs:EPSG::3035", "EPSG:3035")]
    [InlineData("urn:ogc:def:crs:EPSG:6.18.3:3857", "EPSG:3857")]
    [InlineData("urn:x-ogc:def:crs:EPSG:4326", "EPSG:4326")]
    [InlineData("http://www.opengis.net/def/crs/EPSG/0/32632", "EPSG:32632")]
    [InlineData("http://www.opengis.net/gml/srs/epsg.xml#4326", "EPSG:4326")]
    [InlineData("https://www.opengis.net/def/crs/OGC/1.3/CRS84", "CRS:84")]
    [InlineData("urn:ogc:def:crs:OGC:1.3:CRS84", "CRS:84")]
    public void Every_spelling_finds_the_system(string spelling, string id) =>
        Assert.Equal(id, CrsCatalog.Default.Find(spelling).Id);

    [Theory]
    [InlineData("EPSG:1")]
    [InlineData("EPSG:")]
    [InlineData("")]
    [InlineData("mercator")]
    public void An_unknown_code_is_refused(string code) =>
        Assert.Throws<CrsException>(() => CrsCatalog.Default.Find(code));
}
