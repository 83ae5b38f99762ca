using Microsoft.Data.Sqlite;

namespace MapServer.Sources.Files;

/// <summary>A SQLite database that is only read, from any number of threads at once.</summary>
internal sealed class SqliteFile : IDisposable
{
    private readonly string _path;
    private readonly string _connectionString;
    private readonly FileVersion _versionWhenOpened;

    public SqliteFile(string path)
    {
        _path = path;
        _versionWhenOpened = VersionOf(path);

        var settings = new SqliteConnectionStringBuilder
        {
            DataSource = DataSourceFor(path, _versionWhenOpened),
            Mode = SqliteOpenMode.ReadOnly,
        };
        _connectionString = settings.ToString();
    }

    private bool HasChanged => VersionOf(_path) != _versionWhenOpened;

    /// <summary>Runs a query and visits each row.</summary>
    /// <param name="parameters">The values of <c>$1</c>, <c>$2</c> and so on.</param>
    /// <exception cref="SourceException">The file is damaged, or has changed.</exception>
    public void ForEachRow(string sql, Action<SqliteDataReader> visit, params object[] parameters)
    {
        try
        {
            using var connection = new SqliteConnection(_connectionString);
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
            if (HasChanged)
                throw FileBytes.Changed();
            throw new SourceException($"The database cannot be read. {error.Message}", error);
        }

        if (HasChanged)
            throw FileBytes.Changed();
    }

    /// <summary>Runs a query and returns what is read from each row.</summary>
    public List<T> List<T>(string sql, Func<SqliteDataReader, T> read, params object[] parameters)
    {
        List<T> rows = [];
        ForEachRow(sql, row => rows.Add(read(row)), parameters);
        return rows;
    }

    /// <summary>Runs a query and returns the first value of its first row, or null if that is not a blob.</summary>
    public byte[]? FindBlob(string sql, params object[] parameters) =>
        List(sql, row => row.GetValue(0) as byte[], parameters).FirstOrDefault();

    public void Dispose()
    {
        using var connection = new SqliteConnection(_connectionString);
        SqliteConnection.ClearPool(connection);
    }

    /// <summary>
    /// Returns the name under which SQLite opens a file. It declares the file immutable, because a database in WAL mode
    /// cannot otherwise be opened in a read-only folder. SQLite ignores the log or journal of an immutable file, so a
    /// database that has one gets its plain path.
    /// </summary>
    private static string DataSourceFor(string path, FileVersion version)
    {
        // If the path is a link, the log and the journal lie beside the link's target.
        bool hasJournal = File.Exists(Sidecars.Follow(path).FullName + "-journal");
        bool hasPendingChanges = hasJournal || Sidecars.FindWriteAheadLog(path) != null;
        if (hasPendingChanges)
            return path;

        // SQLite ignores the "at" parameter. It gives each version of the file its own pool of connections.
        string escapedPath = string.Join('/', path.Split('/', '\\').Select(Uri.EscapeDataString));
        return $"file:{escapedPath}?immutable=1&at={version.WriteTime.Ticks}";
    }

    private static FileVersion VersionOf(string path) =>
        Sidecars.Follow(path) is FileInfo { Exists: true } file
            ? new FileVersion(file.LastWriteTimeUtc, file.Length)
            : default;

    private readonly record struct FileVersion(DateTime WriteTime, long Length);
}
