using System.Text.RegularExpressions;
using MapServer.Host.Configuration;
using MapServer.Host.Sites;

namespace MapServer.Tests.Host;

public sealed class ManualTests : IDisposable
{
    private static readonly string Docs = Path.Combine(Outside.Repository, "docs");
    private readonly TempFolder _folder = new();

    public ManualTests() => _folder.CopyFrom(TestSite.Demo(""));

    public static TheoryData<string> PagesWithExamples =>
        [
            .. Directory
                .GetFiles(Docs, "*.md")
                .Select(path => Path.GetFileName(path))
                .Where(page => Manual.ExamplesIn(page).Any()),
        ];

    public static TheoryData<string, int, string, string> Pictures =>
        [
            .. Regex
                .Matches(
                    File.ReadAllText(Path.Combine(Docs, "gallery.md")),
                    @"\]\((images/.*?)\)\s+Example (\d) of \[.*?\]\((.*?)\): `(.*?)`"
                )
                .Select(entry =>
                    (
                        entry.Groups[1].Value,
                        int.Parse(entry.Groups[2].Value),
                        entry.Groups[3].Value,
                        entry.Groups[4].Value
                    )
                ),
        ];

    public void Dispose() => _folder.Dispose();

    [Theory]
    [MemberData(nameof(PagesWithExamples))]
    public async Task Every_example_opens_without_a_warning(string page)
    {
        await using var upstream =
            page == "cascading.md" ? await TestSite.StartAsync(TestSite.Demo("mapserver.yaml")) : null;
        foreach (string example in Manual.ExamplesIn(page))
        {
            var findings = new Findings { WaitsForUpstreams = true };
            using var site = await SiteBuilder.OpenAsync(
                [
                    _folder.Write(
                        "map.yaml",
                        upstream is null
                            ? example
                            : example.Replace("https://example.org/", $"{upstream.Client.BaseAddress}")
                    ),
                ],
                findings
            );
            Assert.Empty(findings.Faults.Concat(findings.Warnings));
            Assert.True(upstream is null || site.Layers.ContainsKey("city:rivers"));
        }
    }

    [Theory]
    [MemberData(nameof(Pictures))]
    public async Task The_gallery_shows_what_the_examples_draw(string picture, int number, string page, string query)
    {
        await using var site = await TestSite.StartAsync(
            _folder.Write("map.yaml", Manual.ExamplesIn(page).ElementAt(number - 1))
        );
        byte[] drawn = await site.Client.GetByteArrayAsync(
            $"wms?REQUEST=GetMap&WIDTH=720&HEIGHT=450&FORMAT=image/png8&{query}"
        );
        if (Outside.IsAccepting)
            File.WriteAllBytes(Path.Combine(Docs, picture), drawn);
        Assert.InRange(
            Picture.Decode(drawn).ShareDiffering(Picture.Decode(File.ReadAllBytes(Path.Combine(Docs, picture))), 48),
            0,
            1e-4
        );
    }

    [Fact]
    public void Every_link_within_the_manual_leads_somewhere()
    {
        static string AnchorOf(string heading) =>
            Regex.Replace(heading.TrimStart('#', ' ').ToLowerInvariant(), @"[^\w -]", "").Replace(' ', '-');
        var broken =
            from page in Directory.GetFiles(Docs, "*.md").Concat(Directory.GetFiles(Outside.Repository, "*.md"))
            from link in Regex.Matches(File.ReadAllText(page), @"\]\((?!https?:)([^)#]*)#?([^)]*)\)")
            let target = link.Groups[1].Length == 0
                ? page
                : Path.Combine(Path.GetDirectoryName(page)!, link.Groups[1].Value)
            where
                !Path.Exists(target)
                || link.Groups[2].Length > 0
                    && !File.ReadLines(target)
                        .Any(line => line.StartsWith('#') && AnchorOf(line) == link.Groups[2].Value)
            select $"{Path.GetFileName(page)} {link.Value}";
        Assert.Empty(broken);
    }
}
