using Microsoft.Data.Sqlite;

namespace MapServer.Sources.Files;

/// <summary>An SQLite database that is only read, from any number of threads at once.</summary>
internal sealed class SqliteFile : IDisposable
{
    private readonly string _path,
        _connection;
    private readonly (DateTime, long) _version;

    public SqliteFile(string path)
    {
        (_path, _version) = (path, VersionOf(path));

        // Only an immutable database in WAL mode can be opened in a read-only folder. One with a log must be read with it.
        string source =
            new FileInfo(path + "-wal") is { Exists: true, Length: > 0 } || File.Exists(path + "-journal")
                ? path
                : $"file:{string.Join('/', path.Split('/', '\\').Select(Uri.EscapeDataString))}?immutable=1&at={_version.Item1.Ticks}";
        _connection = new SqliteConnectionStringBuilder
        {
            DataSource = source,
            Mode = SqliteOpenMode.ReadOnly,
        }.ToString();
    }

    public static string Quote(string name) => $"\"{name.Replace("\"", "\"\"", StringComparison.Ordinal)}\"";

    /// <param name="parameters">For <c>$1</c>, <c>$2</c> and so on.</param>
    /// <exception cref="SourceException">The file is damaged, or has changed.</exception>
    public void Each(string sql, Action<SqliteDataReader> visit, params object[] parameters)
    {
        try
        {
            using var connection = new SqliteConnection(_connection);
            connection.Open();
            using var command = new SqliteCommand(sql, connection);
            foreach (var (index, value) in parameters.Index())
                command.Parameters.AddWithValue($"${index + 1}", value);
            using var reader = command.ExecuteReader();
            while (reader.Read())
                visit(reader);
        }
        catch (Exception error)
            when (error is SqliteException or InvalidOperationException or InvalidCastException or OverflowException)
        {
            throw VersionOf(_path) != _version
                ? FileBytes.Changed()
                : new SourceException($"The database cannot be read. {error.Message}", error);
        }
        if (VersionOf(_path) != _version)
            throw FileBytes.Changed();
    }

    public List<T> List<T>(string sql, Func<SqliteDataReader, T> read, params object[] parameters)
    {
        List<T> rows = [];
        Each(sql, row => rows.Add(read(row)), parameters);
        return rows;
    }

    public void Dispose()
    {
        using var connection = new SqliteConnection(_connection);
        SqliteConnection.ClearPool(connection);
    }

    private static (DateTime, long) VersionOf(string path) =>
        new FileInfo(path) is { Exists: true } file ? (file.LastWriteTimeUtc, file.Length) : default;
}
