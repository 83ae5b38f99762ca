using System.Net.Sockets;
using System.Web;
using Npgsql;

namespace MapServer.Sources.PostGis;

/// <summary>Runs queries on a database, from a pool that all layers with the same address share. Thread-safe.</summary>
internal sealed class PostGisConnection
{
    private const int DefaultPort = 5432;
    private const int DefaultMaxPoolSize = 16;

    private readonly string _connectionString;

    /// <param name="address">A <c>postgresql://</c> URL, or Npgsql's <c>Host=...;Database=...</c>.</param>
    public PostGisConnection(string address)
    {
        try
        {
            bool isUrl = address.Contains("://", StringComparison.Ordinal);
            var settings = isUrl ? ParseUrl(new Uri(address)) : new NpgsqlConnectionStringBuilder(address);
            ApplyDefaults(settings);
            if (string.IsNullOrEmpty(settings.Host))
                throw MalformedAddress();

            _connectionString = settings.ToString();
            Name = $"{settings.Host}:{settings.Port}/{settings.Database}";
        }
        catch (Exception error) when (error is ArgumentException or FormatException or KeyNotFoundException)
        {
            // The library's own message is left out, because it may quote the password.
            throw MalformedAddress();
        }
    }

    /// <summary>The host, port and database, without the credentials.</summary>
    public string Name { get; }

    /// <summary>Runs a query and visits each row.</summary>
    /// <param name="parameters">The values of <c>$1</c>, <c>$2</c> and so on.</param>
    public async Task ForEachRowAsync(
        string sql,
        IEnumerable<object> parameters,
        Action<NpgsqlDataReader> visit,
        CancellationToken cancellation
    )
    {
        try
        {
            await using var connection = new NpgsqlConnection(_connectionString);
            await connection.OpenAsync(cancellation);

            await using var command = new NpgsqlCommand(sql, connection);
            foreach (object value in parameters)
                command.Parameters.Add(new NpgsqlParameter { Value = value });

            await using var reader = await command.ExecuteReaderAsync(cancellation);
            while (await reader.ReadAsync(cancellation))
                visit(reader);
        }
        catch (Exception error) when (error is NpgsqlException or SocketException or TimeoutException)
        {
            string cause = error is PostgresException refusal
                ? $"{refusal.MessageText}. {refusal.Hint}".TrimEnd()
                : error.Message;
            throw new SourceException($"{Name}: {cause}", error) { IsUpstream = true };
        }
    }

    /// <summary>Runs a query and returns what is read from each row.</summary>
    public async Task<List<T>> ListAsync<T>(string sql, Func<NpgsqlDataReader, T> read, params object[] parameters)
    {
        List<T> rows = [];
        await ForEachRowAsync(sql, parameters, row => rows.Add(read(row)), CancellationToken.None);
        return rows;
    }

    private static SourceException MalformedAddress() =>
        new(
            "`url` is not of the form postgresql://user:password@host:5432/database. "
                + "Special characters in a password are percent-encoded."
        );

    private static void ApplyDefaults(NpgsqlConnectionStringBuilder settings)
    {
        bool IsSet(string keyword) => settings.ShouldSerialize(keyword);

        if (!IsSet("Maximum Pool Size"))
            settings.MaxPoolSize = DefaultMaxPoolSize;
        if (!IsSet("GSS Encryption Mode"))
            settings.GssEncryptionMode = GssEncryptionMode.Disable;
        settings.Timezone = "UTC";
        settings.ApplicationName ??= "mapserver";
    }

    private static NpgsqlConnectionStringBuilder ParseUrl(Uri url)
    {
        var settings = new NpgsqlConnectionStringBuilder
        {
            Host = url.IdnHost,
            Port = url.Port > 0 ? url.Port : DefaultPort,
            Database = Uri.UnescapeDataString(url.AbsolutePath.Trim('/')),
        };

        string[] userAndPassword = Array.ConvertAll(url.UserInfo.Split(':', count: 2), Uri.UnescapeDataString);
        if (userAndPassword[0] != "")
        {
            settings.Username = userAndPassword[0];
            settings.Password = userAndPassword.ElementAtOrDefault(1);
        }

        var query = HttpUtility.ParseQueryString(url.Query);
        foreach (string key in query.AllKeys.OfType<string>())
        {
            // A URL spells a mode as "verify-full", and Npgsql spells it without the hyphen.
            settings[key] = key == "sslmode" ? query[key]!.Replace("-", "", StringComparison.Ordinal) : query[key];
        }
        return settings;
    }
}
