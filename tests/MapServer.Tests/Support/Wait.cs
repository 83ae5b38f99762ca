namespace MapServer.Tests.Support;

internal static class Wait
{
    /// <summary>For what another thread or process does in its own time.</summary>
    public static async Task UntilAsync(Func<Task<bool>> condition)
    {
        for (int attempt = 0; !await condition(); attempt++)
        {
            Assert.True(attempt < 600, "The condition never came true.");
            await Task.Delay(50);
        }
    }
}
