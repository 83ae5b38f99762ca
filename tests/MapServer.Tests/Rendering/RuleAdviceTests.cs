using MapServer.Host.Configuration;
using MapServer.Host.Sites;

namespace MapServer.Tests.Rendering;

public sealed class RuleAdviceTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("44890", true)]
    [InlineData("last spring", true)]
    [InlineData("2022", false)]
    [InlineData("2022-11-25", false)]
    public async Task A_date_filter_on_a_field_without_times_is_named(string value, bool isNamed)
    {
        _folder.Write("a.csv", $"lon,lat,seen\n4,50,{value}\n");
        string path = _folder.Write(
            "map.yaml",
            """
            layers:
              - name: a
                source: a.csv
                style: { rules: [{ filter: "seen > DATE('2020-01-01')", marker: circle }] }
            """
        );

        var findings = new Findings();
        using var site = await SiteBuilder.OpenAsync([path], findings);

        Assert.Empty(findings.Faults);
        Assert.Equal(isNamed, findings.Warnings.Any(warning => warning.Contains($"such as \"{value}\", are no times")));
    }
}
