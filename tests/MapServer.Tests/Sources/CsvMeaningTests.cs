using System.Globalization;
using MapServer.Rendering.Primitives;
using MapServer.Sources;
using static MapServer.Tests.Support.Vectors;

namespace MapServer.Tests.Sources;

/// <summary>What the columns of a CSV file are taken to mean.</summary>
public sealed class CsvMeaningTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("12.345|7.5", "Double 12.345|7.5")]
    [InlineData("12,345|7,5", "Double 12.345|7.5")]
    [InlineData("12.345|1.234.567", "Integer 12345|1234567")]
    [InlineData("12,345|1,234.5", "Double 12345|1234.5")]
    [InlineData("1 234,5|NA|1’000", "Double 1234.5||1000")]
    [InlineData("12E3|7E1|101", "Text 12E3|7E1|101")]
    [InlineData("1E3|2.5", "Double 1000|2.5")]
    [InlineData("89310410106543789301|1", "Text 89310410106543789301|1")]
    [InlineData("1.2.10|2.0.11", "Text 1.2.10|2.0.11")]
    [InlineData("03.04.2021|NULL|5.6.2022", "Date 2021-04-03||2022-06-05")]
    [InlineData("03/04/2021|25/11/2022", "Date 2021-04-03|2022-11-25")]
    [InlineData("3/4/2021|11/25/2022 3:04 PM", "DateTime 2021-03-04T00:00:00|2022-11-25T15:04:00")]
    [InlineData("1/1/2021 12:05:09 AM", "DateTime 2021-01-01T00:05:09")]
    [InlineData("25-Nov-2022|Friday, March 4th, 2022|1. März 2020", "Date 2022-11-25|2022-03-04|2020-03-01")]
    [InlineData("2024/1/31|2024-02-29", "Date 2024-01-31|2024-02-29")]
    [InlineData("2024-03-07 10:00:00.25+01", "DateTime 2024-03-07T10:00:00.25+01:00")]
    [InlineData(
        "2024-03-07 10:00 -0330|2024-03-07 10:00 UTC",
        "DateTime 2024-03-07T10:00:00-03:30|2024-03-07T10:00:00Z"
    )]
    public async Task A_column_is_read_by_all_of_its_values(string cells, string expected)
    {
        var (values, warnings) = await ReadColumnAsync(cells, new());
        Assert.Equal(expected, values);
        Assert.Empty(warnings);
    }

    [Theory]
    [InlineData("1,234|5,678", "`decimalMark`")]
    [InlineData("1.234|15", "`decimalMark`")]
    [InlineData("03/04/2021|05/06/2021", "`dateOrder`")]
    [InlineData("25/11/2022|11/25/2022", "one order")]
    [InlineData("25.11.2022|31.02.2022", "31.02.2022")]
    [InlineData("25.11.2022 10:00 IST", "IST")]
    public async Task A_column_in_doubt_stays_text_and_is_named(string cells, string advice)
    {
        var (values, warnings) = await ReadColumnAsync(cells, new());
        Assert.Equal($"Text {cells}", values);
        Assert.StartsWith("The column \"created\"", Assert.Single(warnings));
        Assert.Contains(advice, warnings[0]);
    }

    [Theory]
    [InlineData("25-Nov-22|1-Jan-68", "Date 2022-11-25|1968-01-01", "1950 to 2049")]
    [InlineData("44890|44269", "Integer 44890|44269", "serial numbers")]
    public async Task Dates_that_may_be_misread_are_named(string cells, string expected, string advice)
    {
        var (values, warnings) = await ReadColumnAsync(cells, new());
        Assert.Equal(expected, values);
        Assert.Contains(advice, Assert.Single(warnings));
    }

    [Theory]
    [InlineData("1,234", "Integer 1234", DecimalMark.Point, null)]
    [InlineData("1,234", "Double 1.234", DecimalMark.Comma, null)]
    [InlineData("03/04/2021", "Date 2021-04-03", null, DateOrder.Dmy)]
    [InlineData("03/04/2021", "Date 2021-03-04", null, DateOrder.Mdy)]
    [InlineData("03/04/21", "Date 2003-04-21", null, DateOrder.Ymd)]
    public async Task A_setting_settles_the_doubt(string cells, string expected, DecimalMark? mark, DateOrder? order)
    {
        var (values, warnings) = await ReadColumnAsync(cells, new() { DecimalMark = mark, DateOrder = order });
        Assert.Equal(expected, values);
        Assert.Empty(warnings);
    }

    [Theory]
    [InlineData("Long-term mean;Lat (deg);Lon (deg)\n9.8;50.85;4.35", 4.35, 50.85)]
    [InlineData("lon_err;lat_err;site_lat;site_lon\n1;2;50,850;4,350", 4.35, 50.85)]
    [InlineData("shape;stop_lat;stop_lon\nround;50.85;4.35", 4.35, 50.85)]
    [InlineData("lat;lon;gps_lat;gps_lon\n;;50.85;4.35", 4.35, 50.85)]
    [InlineData("lat;lon\n33°54'36\"S;70° 45′ W", -70.75, -33.91)]
    [InlineData("lat;lon\nN 48 51,6;-0:30:00", -0.5, 48.86)]
    [InlineData("lat;lon\n48d51m36s;2.35E", 2.35, 48.86)]
    [InlineData("lat_min;lat_deg;lat_sec;lon_deg;lon_min;lon_sec\n51;48;36;-0;30;", -0.5, 48.86)]
    [InlineData("LatD;LatM;LatS;NS;LonD;LonM;LonS;EW\n33;54;36;S;70;45;0;W", -70.75, -33.91)]
    [InlineData("Latitude;LatitudeRef;Longitude;LongitudeRef\n33.91;South;70.75;West", -70.75, -33.91)]
    [InlineData("lat;lon;lat_min;lat_max;lon_min;lon_max\n50;4;49;51;3;5", 4, 50)]
    [InlineData("x;y\n530,034;180,381\n1,530,034;5", 530034, 180381, "EPSG:3857")]
    [InlineData("x;y\n530.034,5;5 180 381", 530034.5, 5180381, "EPSG:3857")]
    [InlineData("x,y\n530.034,180.381", 530.034, 180.381, "EPSG:3857")]
    public async Task A_point_lies_where_its_columns_say(string text, double x, double y, string? crs = null)
    {
        var (source, warnings) = await OpenAsync(new() { Path = _folder.Write("a.csv", text), Crs = crs });
        var first = (await ReadAsync(source))[0];
        var point = first.Table!.Shapes.Boxes[first.Index].Center;
        Assert.Equal(x, point.X, 1e-4);
        Assert.Equal(y, point.Y, 1e-4);
        Assert.Empty(warnings);
    }

    [Theory]
    [InlineData("x,y\n\"530,034\",\"180,381\"", "EPSG:27700", "`decimalMark`")]
    [InlineData("x;y\n530.034;180.381", "EPSG:27700", "`decimalMark`")]
    [InlineData("lon,lat\n35.7,139.7\n37.8,-122.4\n50,4", null, "swapped")]
    [InlineData("lon,lat\n50.85N,4.35E", null, "swapped")]
    public async Task Coordinates_in_doubt_are_refused(string text, string? crs, string advice)
    {
        var options = new SourceOptions { Path = _folder.Write("a.csv", text), Crs = crs };
        Assert.Contains(advice, (await Assert.ThrowsAsync<SourceException>(() => OpenAsync(options))).Message);
    }

    [Fact]
    public async Task Of_two_equal_pairs_of_columns_the_other_is_named()
    {
        string path = _folder.Write("a.csv", "from_lon,to_lat,from_lat,to_lon\n1,2,3,4");
        var (source, warnings) = await OpenAsync(new() { Path = path });
        Assert.Equal(new Xy(1, 3), source.Bounds.Center);
        Assert.Contains("not from \"to_lon\" and \"to_lat\"", Assert.Single(warnings));
    }

    [Theory]
    [InlineData("2024-03-07 10:00:00+01", "2024-03-07T09:00:00Z")]
    [InlineData("2024-03-07T10:00:00.5-05", "2024-03-07T15:00:00.5Z")]
    [InlineData("2024-03-07T10:00 01", "2024-03-07T09:00:00Z")]
    [InlineData("2024/03/07 10:00:00 +01", "2024-03-07T09:00:00Z")]
    [InlineData("20240307T1000-05", "2024-03-07T15:00:00Z")]
    [InlineData("2024-03-07T10+01", "2024-03-07T09:00:00Z")]
    [InlineData("2024-03-07T10-30-05", "2024-03-07T10:30:05Z")]
    public void An_offset_may_be_in_whole_hours(string text, string utc) =>
        Assert.Equal(utc, TimeText.Format(TimeText.Parse(text)!.Value.First));

    /// <summary>Reads cells, given between bars, from a table whose other columns show no decimal mark.</summary>
    private async Task<(string Values, List<string> Warnings)> ReadColumnAsync(string cells, SourceOptions options)
    {
        string text = "created;lon;lat\n" + string.Concat(cells.Split('|').Select(cell => $"{cell};1;2\n"));
        var (source, warnings) = await OpenAsync(options with { Path = _folder.Write("a.csv", text) });
        var features = await ReadAsync(source);
        var values = features.Select(feature => Convert.ToString(feature[0].Boxed, CultureInfo.InvariantCulture));
        return ($"{source.FieldTypes[0]} {string.Join('|', values)}", warnings);
    }
}
