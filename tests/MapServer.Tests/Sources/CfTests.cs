using MapServer.Rendering.Primitives;
using MapServer.Sources.NetCdf;

namespace MapServer.Tests.Sources;

public class CfTests
{
    // The first is NCEP's reanalysis, whose series is known to start in 1948.
    [Theory]
    [InlineData("hours since 1-1-1 00:00:0.0", "standard", 17067072, "1948-01-01T00:00:00Z")]
    [InlineData("days since 2000-02-28", "proleptic_gregorian", 1.5, "2000-02-29T12:00:00Z")]
    [InlineData("days since 2000-02-28", "noleap", 731, "2002-03-01T00:00:00Z")]
    [InlineData("minutes since 1992-10-8 15:15:42 -6:00", "gregorian", 1, "1992-10-08T21:16:42Z")]
    [InlineData("hour since 0000-01-01 00:00:00", "standard", 366, "0001-01-16T06:00:00Z")]
    [InlineData("days since 0000-01-01", "noleap", 730000, "2000-01-01T00:00:00Z")]
    [InlineData("days since 2000-01-01", "360_day", 375, "2001-01-16T00:00:00Z")]
    [InlineData("days since 2001-01-01", "360_day", 57.5, "2001-02-28T12:00:00Z")]
    [InlineData("days since 2001-01-01", "360_day", 58.5, "2001-02-28T23:59:12Z")]
    [InlineData("days since 2001-02-30", "360_day", 0.5, "2001-02-28T23:59:36Z")]
    [InlineData("days since 2001-01-01", "360_day", 60, "2001-03-01T00:00:00Z")]
    [InlineData("days since 2001-01-01", "all_leap", 426, "2002-03-01T00:00:00Z")]
    [InlineData("days since 1900-01-01", "julian", 366, "1901-01-01T00:00:00Z")]
    [InlineData("months since 2000-01-31", "standard", 13, "2001-02-28T00:00:00Z")]
    [InlineData("months since 1960-01-01", "360", -0.5, "1959-12-16T00:00:00Z")]
    [InlineData("years since 1850", "standard", 150, "2000-01-01T00:00:00Z")]
    public void Times_follow_their_calendar(string units, string calendar, double value, string time) =>
        Assert.Equal(
            time,
            new Dimension(Dimension.Time, "", [0]).Format(
                CfTime.Read(Variable(value, ("units", units), ("calendar", calendar))).Single()
            )
        );

    [Theory]
    [InlineData("days since 2000-01-01", "none")]
    [InlineData("days since 2000-02-30", "standard")]
    [InlineData("years since 9999-01-01", "360_day")]
    [InlineData("moons since 2000-01-01", "standard")]
    public void Times_without_a_real_date_are_refused(string units, string calendar) =>
        Assert.Throws<SourceException>(() => CfTime.Read(Variable(1, ("units", units), ("calendar", calendar))));

    [Fact]
    public void A_grid_mapping_without_WKT_is_read_from_its_attributes()
    {
        var mapping = Variable(
            0,
            ("grid_mapping_name", "polar_stereographic"),
            ("latitude_of_projection_origin", new[] { 90.0 }),
            ("standard_parallel", new[] { 70.0 }),
            ("straight_vertical_longitude_from_pole", new[] { -45.0 }),
            ("horizontal_datum_name", "WGS_1984")
        );
        Assert.Equal("EPSG:3413", CfGridMapping.Read(mapping, 1, CrsCatalog.Default).Id);
    }

    private static Variable Variable(double value, params (string, object)[] attributes) =>
        new("t", ["t"], [1], default, attributes.ToDictionary(), (_, _) => [value]);
}
