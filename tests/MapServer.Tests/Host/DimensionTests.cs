using System.Text.Json.Nodes;

namespace MapServer.Tests.Host;

public class DimensionTests
{
    private const string Info =
        "wms?VERSION=1.3.0&REQUEST=GetFeatureInfo&CRS=CRS:84&BBOX=-170.4,19.6,-170.2,19.8&WIDTH=1&HEIGHT=1&I=0&J=0&INFO_FORMAT=application/json&FEATURE_COUNT=20&QUERY_LAYERS=";

    [Theory]
    [InlineData("", "99 Default value used: TIME=1982-12-16T00:00:00Z ISO8601", 12)]
    [InlineData("1982-03-16T00:00:00.000Z", null, 3)]
    [InlineData("1982-03", null, 3)]
    [InlineData("current", null, 12)]
    [InlineData("1982-05-02", "99 Nearest value used: TIME=1982-05-16T00:00:00Z ISO8601", 5)]
    [InlineData("1982-07-16,1982-01-16", null, 7, 1)]
    [InlineData("1982-02/1982-04/P1M", null, 4, 3, 2)]
    public async Task Time_selects_the_files_that_the_standard_says(string time, string? warning, params int[] months)
    {
        await using var site = await TestSite.StartAsync(TestSite.Demo("mapserver.yaml"));
        using var reply = await site.Client.GetAsync($"{Info}wind&TIME={time}");
        var found = JsonNode.Parse(await reply.Content.ReadAsStringAsync())!["features"]!
            .AsArray()
            .Select(feature => feature!["properties"]!)
            .ToArray();
        Assert.Equal(
            months.Select(month => Gdal(TestSite.Demo($"wind/wind_1982-{month:00}-16.tif"), 2)),
            found.Select(values => (float)values["v"]!)
        );
        Assert.Equal(
            ("m/s", warning),
            (
                (string?)found[0]["v_unit"],
                reply.Headers.NonValidated.TryGetValues("Warning", out var sent) ? sent.ToString() : null
            )
        );
    }

    [Theory]
    [InlineData("soon")]
    [InlineData("1990/1991")]
    public async Task A_time_that_selects_nothing_is_an_error(string time)
    {
        await using var site = await TestSite.StartAsync(TestSite.Demo("mapserver.yaml"));
        Assert.Contains(
            "InvalidDimensionValue",
            await (await site.Client.GetAsync($"{Info}wind&TIME={time}")).Content.ReadAsStringAsync()
        );
    }

    [Theory]
    [InlineData("monthly_navy_winds", "VWND", "TIME=1983-02", 14, false)]
    [InlineData("monthly_navy_winds", "VWND", "TIME=1983-02", 14, true)]
    [InlineData("levitus_climatology", "TEMP", "ELEVATION=100", 7, false)]
    public async Task NetCdf_axes_are_dimensions(string name, string variable, string choice, int band, bool asVersion4)
    {
        using var folder = new TempFolder();
        string original = Outside.RealData(name + ".cdf"),
            file = asVersion4 ? folder[name + ".nc"] : original;
        if (asVersion4)
            Outside.Run("gdalmdimtranslate", "-q", "-co", "FORMAT=NC4", original, file);
        await using var site = await TestSite.StartAsync(file);
        var reply = JsonNode.Parse(await site.Client.GetStringAsync($"{Info}{name}&{choice}"))!;
        Assert.Equal(
            Gdal($"NETCDF:{original}:{variable}", band),
            (float)reply["features"]!.AsArray().Single()!["properties"]![variable]!
        );
    }

    private static float Gdal(string file, int band) =>
        float.Parse(Outside.Run("gdallocationinfo", "-valonly", "-b", $"{band}", "-geoloc", file, "189.7", "19.7"));
}
