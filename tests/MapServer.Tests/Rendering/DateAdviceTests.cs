using MapServer.Rendering.Vectors;
using static MapServer.Tests.Support.Vectors;

namespace MapServer.Tests.Rendering;

public sealed class DateAdviceTests
{
    [Theory]
    [InlineData("day > '2021-01-01'", "14/03/2021", true)]
    [InlineData("day BETWEEN '2021-01-01' AND '2021-02-01'", "2021/03/14", true)]
    [InlineData("day IN ('2021-03-14')", "14.03.2021", true)]
    [InlineData("day > '2021-01-01'", "2021-03-14", false)]
    [InlineData("day AFTER 2021-01-01T00:00:00Z", "2021-03", false)]
    [InlineData("day = '14/03/2021'", "14/03/2021", false)]
    public void A_filter_on_dates_that_it_cannot_read_gets_a_warning(string filter, string day, bool warns)
    {
        using var source = InDegrees("POINT (0 0)|'day': 'unknown'", $"POINT (1 1)|'day': '{day}'");
        var style = Rules($$"""{ filter: "{{filter}}", marker: { size: 5 } }""");

        var warnings = RuleAdvice.For(style.Rules!, source).Select(advice => advice.Warning).ToList();

        Assert.Equal(warns ? 1 : 0, warnings.Count);
        Assert.All(warnings, warning => Assert.Contains($"\"{day}\"", warning));
    }
}
