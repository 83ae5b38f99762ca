namespace MapServer.Tests;

public sealed class StructureTests
{
    [Theory]
    [InlineData("MapServer.Geodesy", "", "SkiaSharp|System.Net|YamlDotNet|AspNetCore")]
    [InlineData("MapServer.Rendering", "MapServer.Geodesy", "System.Net|YamlDotNet|AspNetCore|Sqlite|Npgsql|CsvHelper")]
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
