using System.Text.Json;
using Microsoft.Extensions.Logging.Abstractions;
using StackExchange.Redis;

namespace MapServer.Host.Caching;

/// <summary>
/// The second level of the response cache, which replicas share. After one slow or failed call it is left alone, and maps are
/// drawn without it, until the loop that exchanges purges finds it quick again. Thread-safe.
/// </summary>
internal sealed partial class RedisLevel : IDisposable
{
    private const string Prefix = "mapserver:",
        PurgesKey = Prefix + "purges";
    private const int MostPendingWrites = 256;
    private static readonly TimeSpan Patience = TimeSpan.FromMilliseconds(200),
        Interval = TimeSpan.FromMilliseconds(250);
    private readonly ConfigurationOptions _options;
    private readonly TimeSpan _lifetime;
    private readonly PurgeLog _purges;
    private readonly CancellationTokenSource _stop = new();
    private ConnectionMultiplexer? _connection;
    private ILogger _logger = NullLogger.Instance;
    private volatile bool _isUp;
    private int _pendingWrites;

    public RedisLevel(string address, TimeSpan lifetime, PurgeLog purges) =>
        (_options, _lifetime, _purges) = (Parse(address), lifetime, purges);

    public bool IsUp => _isUp;

    /// <summary>Takes host:port with StackExchange.Redis's options, or a redis:// or rediss:// URL.</summary>
    /// <exception cref="FormatException">The address is neither. The message does not repeat it.</exception>
    public static ConfigurationOptions Parse(string address)
    {
        try
        {
            var url = address.Contains("://", StringComparison.Ordinal) ? new Uri(address) : null;
            var options = url is null
                ? ConfigurationOptions.Parse(address)
                : new()
                {
                    EndPoints = { { url.IdnHost, url.Port > 0 ? url.Port : 6379 } },
                    Ssl = url.Scheme.EndsWith("ss", StringComparison.Ordinal),
                };
            if (url?.UserInfo.Split(':', 2) is [var user, var password])
            {
                (options.User, options.Password) = (
                    user == "" ? null : Uri.UnescapeDataString(user),
                    Uri.UnescapeDataString(password)
                );
            }

            if (int.TryParse(url?.AbsolutePath.Trim('/'), out int database))
                options.DefaultDatabase = database;
            (options.AbortOnConnectFail, options.BacklogPolicy, options.ReconnectRetryPolicy, options.ConnectTimeout) =
                (false, BacklogPolicy.FailFast, new LinearRetry(500), 2000);
            return options.EndPoints.Count > 0 ? options : throw new FormatException();
        }
        catch (Exception error) when (error is ArgumentException or FormatException)
        {
            throw new FormatException("The address is not of the form host:6379 or redis://user:password@host:6379/0.");
        }
    }

    /// <summary>Ends once the first attempt to connect has. Further ones go on in the background.</summary>
    public async Task StartAsync(ILogger logger)
    {
        _logger = logger;
        _connection = await ConnectionMultiplexer.ConnectAsync(_options);
        if (_stop.IsCancellationRequested)
            _connection.Dispose();
        if (!await SyncAsync(TimeSpan.FromSeconds(2)))
            LogDown(logger);
        _ = Task.Run(async () =>
        {
            using var timer = new PeriodicTimer(Interval);
            while (await timer.WaitForNextTickAsync() && !_stop.IsCancellationRequested)
                await SyncAsync(Patience);
        });
    }

    /// <summary>Null for a miss, and whenever Redis is down or slow.</summary>
    public async ValueTask<byte[]?> GetAsync(string key)
    {
        byte[]? found = null;
        if (_isUp)
            await TryAsync(async redis => found = await redis.StringGetAsync(Prefix + key), Patience);
        return found;
    }

    /// <summary>Whether it was stored. A full Redis refuses, and is still read.</summary>
    public async Task<bool> SetAsync(string key, byte[] value)
    {
        try
        {
            bool stored = false;
            return Interlocked.Increment(ref _pendingWrites) <= MostPendingWrites
                && _isUp
                && await TryAsync(
                    async redis => stored = await redis.StringSetAsync(Prefix + key, value, _lifetime),
                    TimeSpan.FromSeconds(5)
                )
                && stored;
        }
        finally
        {
            Interlocked.Decrement(ref _pendingWrites);
        }
    }

    /// <summary>Takes the purges that other replicas have made, and gives Redis those that it lacks, as after its restart. Whether that worked.</summary>
    public async Task<bool> SyncAsync(TimeSpan patience)
    {
        bool done = false;
        await TryAsync(
            async redis =>
            {
                string[] stored = [.. (await redis.SetMembersAsync(PurgesKey)).Select(member => member.ToString())];
                foreach (var purge in stored.Select(Read).OfType<Purge>())
                    _purges.Add(purge);
                string[] known = [.. _purges.All.Select(purge => JsonSerializer.Serialize(purge))];
                if (known.Except(stored).Select(text => (RedisValue)text).ToArray() is [_, ..] missing)
                    await redis.SetAddAsync(PurgesKey, missing);
                if (stored.Except(known).Select(text => (RedisValue)text).ToArray() is [_, ..] merged)
                    await redis.SetRemoveAsync(PurgesKey, merged);
                done = true;
            },
            patience
        );
        if (done && !_isUp)
            LogUp(_logger);
        return _isUp = done;
    }

    public void Dispose()
    {
        _stop.Cancel();
        _connection?.Dispose();
    }

    private static Purge? Read(string text)
    {
        try
        {
            return JsonSerializer.Deserialize<Purge>(text);
        }
        catch (JsonException)
        {
            return null;
        }
    }

    [LoggerMessage(LogLevel.Warning, "Redis is down or slow. Maps are served without it until it is back")]
    private static partial void LogDown(ILogger logger);

    [LoggerMessage(LogLevel.Information, "Redis is in use")]
    private static partial void LogUp(ILogger logger);

    private async Task<bool> TryAsync(Func<IDatabase, Task> call, TimeSpan patience)
    {
        try
        {
            if (_connection is null)
                return false;
            await call(_connection.GetDatabase()).WaitAsync(patience);
            return true;
        }
        catch (RedisServerException)
        {
            return false;
        }
        catch (Exception error)
            when (error is RedisException or TimeoutException or ObjectDisposedException or OperationCanceledException)
        {
            if (_isUp && !_stop.IsCancellationRequested)
                LogDown(_logger);
            return _isUp = false;
        }
    }
}
