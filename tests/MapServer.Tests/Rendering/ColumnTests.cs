using MapServer.Rendering.Columns;

namespace MapServer.Tests.Rendering;

public sealed class ColumnTests
{
    private static readonly Action<ColumnBuilder, List<Value>, Random>[] Kinds =
    [
        Values(_ => Value.Null),
        Values(random => random.Next(2) == 0),
        Values(random => random.Next(-100, 155)),
        Values(random => random.Next(-100, 156)),
        Values(random => random.Next(65_536)),
        Values(random => random.NextInt64(-1L << 53, 1L << 53)),
        Values(random => (double)random.NextSingle()),
        Values(random => random.NextDouble() * 1e300),
        Values(_ => -0.0),
        Values(_ => ""),
        Values(_ => "half a pair \ud800"),
        Values(random => $"Straße {random.Next(300)}"),
        Values(random => $"東京 {random.Next()}"),
        (builder, expected, random) =>
        {
            long number = random.NextInt64(long.MinValue, long.MaxValue) >> random.Next(16);
            builder.AddInteger(number);
            expected.Add(number);
        },
    ];

    [Fact]
    public void Every_mix_of_values_reads_back_as_it_was_added()
    {
        var random = new Random(1);
        for (int trial = 0; trial < 300; trial++)
        {
            var kinds = random.GetItems(Kinds, random.Next(1, 4));
            int rowCount = random.GetItems([0, 1, 40, 600, 6000], 1)[0];
            var builder = new ColumnBuilder();
            List<Value> expected = [];
            foreach (var addValue in random.GetItems(kinds, rowCount))
                addValue(builder, expected, random);

            var column = builder.Build();
            var copier = new ColumnBuilder();
            for (int row = 0; row < rowCount; row++)
                column.CopyTo(copier, row);
            var copy = copier.Build();

            for (int row = 0; row < rowCount; row++)
            {
                Assert.True(expected[row].Equals(column[row]) && expected[row].Equals(copy[row]));
                Assert.True(expected[row].Text == column[row].Text);
            }
        }
    }

    [Fact]
    public void Columns_take_few_bytes_for_a_row()
    {
        Assert.InRange(BytesPerRow(row => row % 2 == 0), 1, 1.1);
        Assert.InRange(BytesPerRow(row => $"class {row % 9}"), 1, 1.1);
        Assert.Equal(2, BytesPerRow(row => 5_000_000_000 + row));
        Assert.Equal(4, BytesPerRow(row => row / 4.0));
        Assert.InRange(BytesPerRow(row => $"{row:D10}"), 10, 16.1);

        static double BytesPerRow(Func<int, Value> valueOf)
        {
            var builder = new ColumnBuilder();
            for (int row = 0; row < 10_000; row++)
                builder.Add(valueOf(row));
            return builder.Build().Bytes / 10_000.0;
        }
    }

    private static Action<ColumnBuilder, List<Value>, Random> Values(Func<Random, Value> next) =>
        (builder, expected, random) =>
        {
            expected.Add(next(random));
            builder.Add(expected[^1]);
        };
}
