namespace MapServer.Host.Configuration;

/// <summary>The address of a Redis: host:port, or a redis:// or rediss:// URL. It is empty for no Redis.</summary>
internal readonly record struct RedisAddress(string Address)
{
    public static RedisAddress Parse(string text)
    {
        if (text != "")
            Validate(text);
        return new RedisAddress(text);
    }

    /// <exception cref="FormatException">The Redis client could not use the address.</exception>
    private static void Validate(string address) => RedisOptions.Parse(address);
}
