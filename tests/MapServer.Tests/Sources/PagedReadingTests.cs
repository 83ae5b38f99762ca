using System.Text;
using MapServer.Rendering.Caching;
using MapServer.Rendering.Features;
using MapServer.Sources;
using MapServer.Sources.Files;
using MapServer.Sources.Vectors;

namespace MapServer.Tests.Sources;

/// <summary>Files of many pages, whose features lie in no order. GDAL writes them.</summary>
public sealed class PagedReadingTests : IDisposable
{
    private const int FeatureCount = 20_000;

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void The_quick_Hilbert_index_is_the_plain_one()
    {
        var random = new Random(1);
        for (int i = 0; i < 10_000; i++)
        {
            int x = random.Next(1 << Hilbert.QuickOrder);
            int y = random.Next(1 << Hilbert.QuickOrder);
            Assert.Equal(Hilbert.Index(Hilbert.QuickOrder, x, y), Hilbert.QuickIndex(x, y));
        }
    }

    [Fact]
    public void The_radix_sort_is_a_stable_sort_by_key()
    {
        const int PayloadBits = 31;
        var random = new Random(2);
        long[] keys = [.. Enumerable.Range(0, 500).Select(_ => random.NextInt64(1L << 33))];
        ulong[] items =
        [
            .. random.GetItems(keys, 5000).Select(key => ((ulong)key << PayloadBits) | (uint)random.Next()),
        ];

        ulong[] expected = [.. items.OrderBy(item => item >> PayloadBits)];
        Assert.Equal(expected, RadixSort.Sort(items, PayloadBits, keyBits: 33));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(16)]
    [InlineData(17)]
    [InlineData(5000)]
    public void The_tree_finds_what_a_walk_over_all_boxes_finds(int count)
    {
        var random = new Random(count);
        Box[] leaves = [.. Enumerable.Range(0, count).Select(_ => RandomBox()).OrderBy(box => box.MinX)];
        var tree = new BoxTree(leaves);
        for (int i = 0; i < 50; i++)
        {
            Box[] areas = [RandomBox(), RandomBox()];
            var expected = Enumerable.Range(0, count).Where(leaf => areas.Any(leaves[leaf].Intersects));
            Assert.Equal(expected, tree.Find(areas));
        }

        Box RandomBox() => Box.Around(new Xy(random.Next(100), random.Next(100))).Inflate(random.Next(9), 3);
    }

    [Fact]
    public void Scattered_reads_give_each_range_whatever_its_order_and_size()
    {
        var random = new Random(3);
        byte[] content = new byte[1 << 20];
        random.NextBytes(content);
        File.WriteAllBytes(_folder["bytes"], content);
        using var file = new FileBytes(_folder["bytes"]);

        List<ScatteredRange> ranges = [];
        List<byte> expected = [];
        for (int i = 0; i < 500; i++)
        {
            int offset = i % 90 == 0 ? random.Next(500_000) : i * 1000;
            int length = i % 170 == 0 ? 200_000 : random.Next(1020);
            ranges.Add(new ScatteredRange(offset, length, expected.Count));
            expected.AddRange(content.AsSpan(offset, length));
        }

        byte[] actual = new byte[expected.Count];
        int readCount = ScatteredReads.Read(file, [.. ranges], actual);
        Assert.Equal(expected.ToArray(), actual);
        Assert.InRange(readCount, 10, 50);
    }

    [Theory]
    [InlineData("lines.shp", 0)]
    [InlineData("lines.shp", 64 << 20)]
    [InlineData("lines.gpkg", 0)]
    public async Task Pages_hold_what_was_written_whether_read_alone_or_in_batches(string name, int cacheBytes)
    {
        using var cache = new ByteCache(cacheBytes);
        using var source = await WriteAndOpenAsync(name, cache);
        var needs = FeatureNeeds.Everything(source.Fields.Count);
        var pages = await source.FindAsync([source.Bounds], needs, default);
        var planned = source.PlanReads(pages);
        Assert.Equal(pages.Select(page => page.Serial), planned.Select(page => page.Serial));

        // The second reading of the planned pages comes after their batch has been dropped.
        foreach (var reading in new[] { pages, planned, planned })
        {
            var written = reading.SelectMany(page => CheckFeatures(page.Read(needs), page.Bounds));
            Assert.Equal(Enumerable.Range(0, FeatureCount), written.Order());
        }

        bool keepsWholeColumns = cache.Bytes > 0;
        Assert.Equal(cacheBytes > 0, keepsWholeColumns);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_shapefile_that_changes_while_it_is_served_gives_an_error(bool isCutShort)
    {
        using var cache = new ByteCache(0);
        using var source = await WriteAndOpenAsync("lines.shp", cache);
        var pages = await source.FindAsync([source.Bounds], FeatureNeeds.None, default);

        long newLength = isCutShort ? 1000 : new FileInfo(_folder["lines.shp"]).Length;
        using (var file = new FileStream(_folder["lines.shp"], FileMode.Create, FileAccess.Write, FileShare.ReadWrite))
            file.SetLength(newLength);
        File.SetLastWriteTimeUtc(_folder["lines.shp"], DateTime.UtcNow.AddMinutes(1));

        Assert.Throws<SourceException>(() => pages[0].Read(FeatureNeeds.OnlyShapes));
        Assert.Throws<SourceException>(() => source.PlanReads(pages)[0].Read(FeatureNeeds.OnlyShapes));
    }

    private static Xy[] LineOf(int serial) =>
        [.. Enumerable.Range(0, 2 + serial % 5).Select(i => new Xy(serial * 7919 % 1009 + i, serial * 4729 % 997))];

    private static string KindOf(int serial) => serial % 3 == 0 ? "Ærø" : $"kind {serial % 7}";

    /// <summary>Checks each feature against the serial number in its first field, and gives those numbers.</summary>
    private static IEnumerable<int> CheckFeatures(FeatureTable table, Box pageBounds)
    {
        for (int row = 0; row < table.Numbers.Length; row++)
        {
            int serial = (int)table.ColumnOf(0)[row].Number;
            var line = table.Shapes.PointsOf(table.Shapes.PartsOf(row).First);
            Assert.True(line.SequenceEqual(LineOf(serial)));
            Assert.True(pageBounds.Contains(Box.Around(line)));
            Assert.Equal(KindOf(serial), table.ColumnOf(1)[row].Text);
            yield return serial;
        }
    }

    private async Task<FeatureSource> WriteAndOpenAsync(string name, ByteCache cache)
    {
        var csv = new StringBuilder("serial,kind,filler,WKT\n");
        string filler = new('x', 200);
        for (int serial = 0; serial < FeatureCount; serial++)
        {
            var points = LineOf(serial).Select(point => $"{point.X} {point.Y}");
            csv.AppendJoin(',', serial, KindOf(serial), filler, $"\"LINESTRING ({string.Join(',', points)})\"\n");
        }

        string[] options = ["-a_srs", "EPSG:3857", "-oo", "AUTODETECT_TYPE=YES", "-oo", "KEEP_GEOM_COLUMNS=NO"];
        Outside.Run("ogr2ogr", [.. options, _folder[name], _folder.Write("lines.csv", csv.ToString())]);
        var context = new SourceContext { Cache = cache };
        return (FeatureSource)await DataSources.OpenAsync(new SourceOptions { Path = _folder[name] }, context);
    }
}
