using MapServer.Rendering.Caching;
using MapServer.Rendering.Loading;

namespace MapServer.Tests.Rendering;

public class CacheTests
{
    [Fact]
    public void A_full_cache_admits_new_entries_and_keeps_its_bound()
    {
        using var cache = new ByteCache(100_000);
        for (int key = 0; key < 500; key++)
        {
            cache.Set(key, "value", key % 50 == 0 ? 90_000 : 3000);
            Assert.NotNull(cache.Find<string>(key));
            Assert.InRange(cache.Bytes, 3000, 100_000);
        }
    }

    [Fact]
    public void An_entry_in_use_outlasts_those_that_are_not()
    {
        using var cache = new ByteCache(100_000);
        cache.Set("used", "value", 3000);
        for (int key = 0; key < 500; key++)
        {
            Assert.NotNull(cache.Find<string>("used"));
            cache.Set(key, "value", 3000);
        }
        Assert.Null(cache.Find<string>(0));
        Assert.NotNull(cache.Find<string>(480));
    }

    [Fact]
    public void A_replaced_value_is_counted_once()
    {
        using var cache = new ByteCache(100_000);
        cache.Set("key", "old", 60_000);
        long bytes = cache.Bytes;
        cache.Set("key", "new", 59_000);
        Assert.Equal("new", cache.Find<string>("key"));
        Assert.Equal(bytes - 1000, cache.Bytes);
    }

    [Fact]
    public async Task Sixteen_callers_share_one_load_though_the_first_hangs_up()
    {
        using var cache = new ByteCache(100_000);
        using var first = new CancellationTokenSource();
        var gate = new TaskCompletionSource<string>();
        int loads = 0;
        var callers = Enumerable
            .Range(0, 16)
            .Select(i =>
                cache.GetOrLoadAsync(
                    "key",
                    async shared =>
                    {
                        Interlocked.Increment(ref loads);
                        return await gate.Task.WaitAsync(shared.Cancellation);
                    },
                    _ => 1,
                    new RequestScope(i == 0 ? first.Token : default)
                )
            )
            .ToArray();
        await first.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => callers[0]);
        gate.SetResult("value");
        Assert.Equal(Enumerable.Repeat("value", 15), await Task.WhenAll(callers[1..]));
        Assert.Equal(1, loads);
    }

    [Fact]
    public async Task A_failure_is_not_kept()
    {
        using var cache = new ByteCache(100_000);
        await Assert.ThrowsAsync<SourceException>(() =>
            cache.GetOrLoadAsync<string>("key", _ => throw new SourceException("no"), _ => 1, default)
        );
        Assert.Equal("yes", await cache.GetOrLoadAsync<string>("key", _ => new("yes"), _ => 1, default));
    }
}
