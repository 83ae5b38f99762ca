using System.Text.RegularExpressions;

namespace MapServer.Tests;

public sealed class StructureTests
{
    /// <summary>The floors of each project from the top down, with the folders on each. A dot is its root.</summary>
    private static readonly Dictionary<string, string[]> Floors = new()
    {
        ["MapServer.Geodesy"] = [".", "Catalog", "Definitions", "Projections", "Datums", "Primitives"],
        ["MapServer.Rendering"] =
        [
            "Views",
            "Overlays",
            "Painters",
            "Labels/Collecting Decorations",
            "Labels/Placers",
            "Labels/Placements",
            "Labels Icons",
            "Warping Vectors",
            "Coloring Text",
            "TileSets Legends",
            "Encoders Rasterizing Projecting",
            "Encoders/Jpeg Encoders/Png",
            "Encoders/Buffers",
            "Contracts",
            "Drawings Styles Fonts",
            "Expressions",
            "Features Rasters",
            "Caching Pixels Columns",
            "Loading Scheduling",
            "Primitives",
        ],
        ["MapServer.Sources"] =
        [
            ".",
            "Live",
            "Upstreams Archives",
            "Images",
            "Csv GeoJson GeoPackage Shapefiles PostGis Http",
            "Vectors GeoTiff NetCdf TileStores Sld",
            "Files",
            "Contracts Mosaics Samples",
        ],
        ["MapServer.Host"] =
        [
            ".",
            "Commands",
            "Serving",
            "Wmts OgcApi Xyz Preview",
            "Wms",
            "Queries Seeding",
            "Replies",
            "Maps",
            "Sites",
            "Caching Observing",
            "Layers Requests",
            "Configuration",
        ],
    };

    [Theory]
    [InlineData("MapServer.Geodesy", "MapServer.Geodesy")]
    [InlineData("MapServer.Rendering", "MapServer.Rendering")]
    [InlineData("MapServer.Sources", "MapServer.Sources")]
    [InlineData("MapServer.Host", "mapserver")]
    public void A_folder_uses_only_the_floors_below_it(string project, string assembly)
    {
        Dictionary<string, int> depths = [];
        foreach (var (depth, floor) in Floors[project].Index())
        {
            foreach (string folder in floor.Split(' '))
                depths.Add(folder, depth);
        }
        var source = new ProjectSource(project, assembly);
        Assert.Equal(depths.Keys.Order(), source.Folders.Order());

        var uses = source.Uses.ToList();
        var upward = uses.Where(use => depths[use.UsedFolder] <= depths[use.Folder]);

        Assert.NotEmpty(uses);
        Assert.Empty(upward.Select(use => $"{use.Folder}/{use.File} uses {use.UsedName} in {use.UsedFolder}"));
    }

    [Fact]
    public void The_architecture_page_draws_the_same_floors()
    {
        string page = File.ReadAllText(Path.Combine(Outside.Repository, "docs", "architecture.md"));
        var drawn = Regex.Matches(page, "^│ (.*?) +│", RegexOptions.Multiline).Select(row => row.Groups[1].Value);
        Assert.Equal(Floors.Values.SelectMany(floors => floors), drawn);
    }

    [Fact]
    public void No_state_travels_unseen()
    {
        string[] files = Directory.GetFiles(
            Path.Combine(Outside.Repository, "src"),
            "*.cs",
            SearchOption.AllDirectories
        );
        Assert.NotEmpty(files);
        Assert.DoesNotContain(files, file => File.ReadAllText(file).Contains("AsyncLocal<"));
    }

    [Theory]
    [InlineData("MapServer.Geodesy", "", "SkiaSharp|System.Net|YamlDotNet|AspNetCore")]
    [InlineData("MapServer.Rendering", "MapServer.Geodesy", "System.Net|YamlDotNet|AspNetCore|Sqlite|Npgsql")]
    [InlineData("MapServer.Sources", "MapServer.Geodesy MapServer.Rendering", "YamlDotNet|AspNetCore")]
    [InlineData("mapserver", "MapServer.Geodesy MapServer.Rendering MapServer.Sources", "SkiaSharp|HarfBuzz")]
    public void References_point_one_way(string assembly, string below, string unknown)
    {
        string[] used =
        [
            .. System.Reflection.Assembly.Load(assembly).GetReferencedAssemblies().Select(name => name.Name!).Order(),
        ];
        Assert.Equal(
            below,
            string.Join(' ', used.Where(name => name.StartsWith("MapServer", StringComparison.OrdinalIgnoreCase)))
        );
        Assert.All(used, name => Assert.DoesNotMatch(unknown, name));
    }
}
