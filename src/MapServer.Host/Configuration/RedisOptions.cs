using StackExchange.Redis;

namespace MapServer.Host.Configuration;

/// <summary>Turns the configured address of Redis into the options of its client.</summary>
internal static class RedisOptions
{
    private const int DefaultPort = 6379;
    private const int ConnectTimeoutMilliseconds = 2000;
    private const int ReconnectMilliseconds = 500;

    /// <summary>Reads host:port with StackExchange.Redis's options, or a redis:// or rediss:// URL.</summary>
    /// <exception cref="FormatException">The address is malformed. The message omits it and its password.</exception>
    public static ConfigurationOptions Parse(string address)
    {
        try
        {
            bool isUrl = address.Contains("://", StringComparison.Ordinal);
            var options = isUrl ? FromUrl(new Uri(address)) : ConfigurationOptions.Parse(address);
            if (options.EndPoints.Count == 0)
                throw new FormatException();

            // While Redis is unreachable, calls fail at once, and the client keeps trying to connect.
            options.AbortOnConnectFail = false;
            options.BacklogPolicy = BacklogPolicy.FailFast;
            options.ReconnectRetryPolicy = new LinearRetry(ReconnectMilliseconds);
            options.ConnectTimeout = ConnectTimeoutMilliseconds;
            return options;
        }
        catch (Exception error) when (error is ArgumentException or FormatException)
        {
            throw new FormatException("The address is not of the form host:6379 or redis://user:password@host:6379/0.");
        }
    }

    private static ConfigurationOptions FromUrl(Uri url)
    {
        var options = new ConfigurationOptions();
        options.EndPoints.Add(url.IdnHost, url.Port > 0 ? url.Port : DefaultPort);

        // The scheme for TLS is "rediss".
        options.Ssl = url.Scheme.EndsWith("ss", StringComparison.Ordinal);

        if (url.UserInfo.Split(':', count: 2) is [var user, var password])
        {
            options.User = user == "" ? null : Uri.UnescapeDataString(user);
            options.Password = Uri.UnescapeDataString(password);
        }

        if (int.TryParse(url.AbsolutePath.Trim('/'), out int database))
            options.DefaultDatabase = database;
        return options;
    }
}
