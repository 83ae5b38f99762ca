using System.Text.Json;
using MapServer.Host.Configuration;
using Microsoft.Extensions.Logging.Abstractions;
using StackExchange.Redis;

namespace MapServer.Host.Caching;

/// <summary>
/// The second level of the response cache, which replicas share. After one slow or failed call Redis counts as down,
/// and maps are drawn without it. A background loop exchanges purges with Redis, and counts it as up again once it
/// answers in time. Thread-safe.
/// </summary>
internal sealed partial class RedisLevel(string address, TimeSpan lifetime, PurgeLog purges) : IDisposable
{
    private const string KeyPrefix = "mapserver:";
    private const string PurgesKey = KeyPrefix + "purges";
    private const int MaxPendingWrites = 256;

    private static readonly TimeSpan ReadTimeout = TimeSpan.FromMilliseconds(200);
    private static readonly TimeSpan WriteTimeout = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan FirstSyncTimeout = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan SyncInterval = TimeSpan.FromMilliseconds(250);

    private readonly ConfigurationOptions _options = RedisOptions.Parse(address);
    private readonly CancellationTokenSource _stop = new();
    private ConnectionMultiplexer? _connection;
    private ILogger _logger = NullLogger.Instance;
    private volatile bool _isUp;
    private int _pendingWrites;

    public bool IsUp => _isUp;

    /// <summary>Makes the first attempt to connect. Further attempts go on in the background.</summary>
    public async Task StartAsync(ILogger logger)
    {
        _logger = logger;
        _connection = await ConnectionMultiplexer.ConnectAsync(_options);

        // Dispose may have run during the wait, when there was no connection for it to close.
        if (_stop.IsCancellationRequested)
            _connection.Dispose();

        bool isUp = await SyncAsync(FirstSyncTimeout);
        if (!isUp)
            LogDown(logger);

        _ = Task.Run(SyncUntilStoppedAsync);
    }

    /// <summary>Reads a value. Gives null for a miss, and whenever Redis is down or slow.</summary>
    public async ValueTask<byte[]?> GetAsync(string key)
    {
        byte[]? found = null;
        async Task ReadAsync(IDatabase redis)
        {
            found = await redis.StringGetAsync(KeyPrefix + key);
        }

        if (_isUp)
            await CallOrMarkDownAsync(ReadAsync, ReadTimeout);
        return found;
    }

    /// <summary>
    /// Writes a value, and tells whether it was stored. A full Redis refuses writes, but stays in use for reads.
    /// </summary>
    public async Task<bool> SetAsync(string key, byte[] value)
    {
        bool isStored = false;
        async Task WriteAsync(IDatabase redis)
        {
            isStored = await redis.StringSetAsync(KeyPrefix + key, value, lifetime);
        }

        int pendingWrites = Interlocked.Increment(ref _pendingWrites);
        try
        {
            if (pendingWrites > MaxPendingWrites || !_isUp)
                return false;

            bool hasSucceeded = await CallOrMarkDownAsync(WriteAsync, WriteTimeout);
            return hasSucceeded && isStored;
        }
        finally
        {
            Interlocked.Decrement(ref _pendingWrites);
        }
    }

    /// <summary>Exchanges purges with Redis, and tells whether that worked. Redis counts as up if it did.</summary>
    public async Task<bool> SyncAsync(TimeSpan timeout)
    {
        bool isSynced = await CallOrMarkDownAsync(ExchangePurgesAsync, timeout);
        if (isSynced && !_isUp)
            LogUp(_logger);

        _isUp = isSynced;
        return isSynced;
    }

    public void Dispose()
    {
        _stop.Cancel();
        _connection?.Dispose();
    }

    private static Purge? TryReadPurge(string json)
    {
        try
        {
            return JsonSerializer.Deserialize<Purge>(json);
        }
        catch (JsonException)
        {
            return null;
        }
    }

    private static RedisValue[] ToValues(IEnumerable<string> texts) => texts.Select(text => (RedisValue)text).ToArray();

    [LoggerMessage(LogLevel.Warning, "Redis is down or slow. Maps are served without it until it is back")]
    private static partial void LogDown(ILogger logger);

    [LoggerMessage(LogLevel.Information, "Redis is in use")]
    private static partial void LogUp(ILogger logger);

    private async Task SyncUntilStoppedAsync()
    {
        using var timer = new PeriodicTimer(SyncInterval);
        while (await timer.WaitForNextTickAsync() && !_stop.IsCancellationRequested)
            await SyncAsync(ReadTimeout);
    }

    /// <summary>
    /// Takes the purges that other replicas have made, and gives Redis those that it lacks, as after its restart.
    /// Entries that are unreadable, or that the log has merged into one, are removed from Redis.
    /// </summary>
    private async Task ExchangePurgesAsync(IDatabase redis)
    {
        var members = await redis.SetMembersAsync(PurgesKey);
        string[] stored = Array.ConvertAll(members, member => member.ToString());
        foreach (string json in stored)
        {
            if (TryReadPurge(json) is { } purge)
                purges.Add(purge);
        }

        string[] known = purges.All.Select(purge => JsonSerializer.Serialize(purge)).ToArray();
        var missing = ToValues(known.Except(stored));
        if (missing.Length > 0)
            await redis.SetAddAsync(PurgesKey, missing);

        var obsolete = ToValues(stored.Except(known));
        if (obsolete.Length > 0)
            await redis.SetRemoveAsync(PurgesKey, obsolete);
    }

    /// <summary>Makes a call, and tells whether it succeeded in time. Redis counts as down if it is silent.</summary>
    private async Task<bool> CallOrMarkDownAsync(Func<IDatabase, Task> call, TimeSpan timeout)
    {
        if (_connection is null)
            return false;

        try
        {
            await call(_connection.GetDatabase()).WaitAsync(timeout);
            return true;
        }
        catch (RedisServerException)
        {
            // Redis refused the command, but it did answer, so it stays in use.
            return false;
        }
        catch (Exception error)
            when (error is RedisException or TimeoutException or ObjectDisposedException or OperationCanceledException)
        {
            if (_isUp && !_stop.IsCancellationRequested)
                LogDown(_logger);
            _isUp = false;
            return false;
        }
    }
}
