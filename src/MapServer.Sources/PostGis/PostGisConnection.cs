using System.Web;
using Npgsql;

namespace MapServer.Sources.PostGis;

/// <summary>Runs queries on a database, from a pool that all layers with the same address share. Thread-safe.</summary>
internal sealed class PostGisConnection
{
    private readonly string _settings;

    /// <param name="address">A <c>postgresql://</c> URL, or Npgsql's <c>Host=...;Database=...</c>.</param>
    public PostGisConnection(string address)
    {
        try
        {
            var settings = address.Contains("://", StringComparison.Ordinal) ? FromUrl(new(address)) : new(address);
            if (!settings.ShouldSerialize("Maximum Pool Size"))
                settings.MaxPoolSize = 16;
            if (!settings.ShouldSerialize("GSS Encryption Mode"))
                settings.GssEncryptionMode = GssEncryptionMode.Disable;
            (settings.Timezone, settings.ApplicationName) = ("UTC", settings.ApplicationName ?? "mapserver");
            _settings = settings.Host is null or "" ? throw new FormatException() : settings.ToString();
            Name = $"{settings.Host}:{settings.Port}/{settings.Database}";
        }
        catch (Exception error) when (error is ArgumentException or FormatException or KeyNotFoundException)
        {
            // The library's message may quote the password.
            throw new SourceException(
                "`url` is not of the form postgresql://user:password@host:5432/database. Special characters in a password are percent-encoded."
            );
        }
    }

    /// <summary>Without credentials.</summary>
    public string Name { get; }

    /// <param name="parameters">For <c>$1</c>, <c>$2</c> and so on.</param>
    public async Task EachAsync(
        string sql,
        IEnumerable<object> parameters,
        Action<NpgsqlDataReader> visit,
        CancellationToken cancellation
    )
    {
        try
        {
            await using var connection = new NpgsqlConnection(_settings);
            await connection.OpenAsync(cancellation);
            await using var command = new NpgsqlCommand(sql, connection);
            foreach (object value in parameters)
                command.Parameters.Add(new NpgsqlParameter { Value = value });
            await using var reader = await command.ExecuteReaderAsync(cancellation);
            while (await reader.ReadAsync(cancellation))
                visit(reader);
        }
        catch (Exception error)
            when (error is NpgsqlException or System.Net.Sockets.SocketException or TimeoutException)
        {
            throw new SourceException(
                $"{Name}: {(error is PostgresException refusal ? $"{refusal.MessageText}. {refusal.Hint}".TrimEnd() : error.Message)}",
                error
            )
            {
                IsUpstream = true,
            };
        }
    }

    public async Task<List<T>> ListAsync<T>(string sql, Func<NpgsqlDataReader, T> read, params object[] parameters)
    {
        List<T> rows = [];
        await EachAsync(sql, parameters, row => rows.Add(read(row)), default);
        return rows;
    }

    private static NpgsqlConnectionStringBuilder FromUrl(Uri url)
    {
        string[] user = [.. url.UserInfo.Split(':', 2).Select(Uri.UnescapeDataString)];
        var settings = new NpgsqlConnectionStringBuilder
        {
            Host = url.IdnHost,
            Port = url.Port > 0 ? url.Port : 5432,
            Database = Uri.UnescapeDataString(url.AbsolutePath.Trim('/')),
        };
        if (user[0] != "")
            (settings.Username, settings.Password) = (user[0], user.ElementAtOrDefault(1));
        var query = HttpUtility.ParseQueryString(url.Query);
        foreach (string key in query.AllKeys.OfType<string>())
            settings[key] = key == "sslmode" ? query[key]!.Replace("-", "", StringComparison.Ordinal) : query[key];
        return settings;
    }
}
