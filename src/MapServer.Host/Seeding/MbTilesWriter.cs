using System.Globalization;
using System.IO.Hashing;
using MapServer.Host.Caching;
using MapServer.Host.Requests;
using MapServer.Sources.Files;
using MapServer.Sources.TileStores;
using Microsoft.Data.Sqlite;

namespace MapServer.Host.Seeding;

/// <summary>
/// Writes an MBTiles file that is valid at every moment: it appears whole under its name, and grows by short
/// transactions. Equal tiles are stored once.
/// </summary>
internal sealed class MbTilesWriter : SeedTarget
{
    /// <summary>The metadata that marks a file as made by a seed, and gives the version of its layout.</summary>
    private const string FormatKey = WebMercatorTiles.SeedMarker;
    private const string FormatVersion = "1";

    /// <summary>The metadata that holds the fingerprint of what the tiles were drawn from.</summary>
    private const string ContentKey = "mapserver_content";

    private const int MaxWaitingTiles = 256;
    private const int MaxMillisecondsBetweenFlushes = 500;

    // The application id is "MPBX" in ASCII, which marks a file as MBTiles.
    // SQLite stores the text of these statements in the file, so their layout is part of its bytes.
    private const string CreateSchema =
        "PRAGMA application_id = 0x4d504258;\n"
        + "CREATE TABLE metadata (name TEXT PRIMARY KEY, value TEXT);\n"
        + "CREATE TABLE map (zoom_level INTEGER, tile_column INTEGER, tile_row INTEGER, tile_id TEXT, "
        + "PRIMARY KEY (zoom_level, tile_column, tile_row)) WITHOUT ROWID;\n"
        + "CREATE TABLE images (tile_id TEXT PRIMARY KEY, tile_data BLOB);\n"
        + "CREATE VIEW tiles AS SELECT zoom_level, tile_column, tile_row, tile_data "
        + "FROM map JOIN images USING (tile_id);";

    private const string FindTile = "SELECT 1 FROM map WHERE zoom_level = $1 AND tile_column = $2 AND tile_row = $3";

    private const string InsertTile = """
        INSERT OR IGNORE INTO images VALUES ($1, $2);
        INSERT OR REPLACE INTO map VALUES ($3, $4, $5, $1)
        """;

    private const string UpdateZoomRange = """
        INSERT OR REPLACE INTO metadata VALUES
            ('minzoom', (SELECT min(zoom_level) FROM map)),
            ('maxzoom', (SELECT max(zoom_level) FROM map))
        """;

    /// <summary>Guards the connection and the waiting tiles.</summary>
    private readonly Lock _lock = new();
    private readonly SqliteConnection _connection;
    private readonly List<(TileIndex Tile, byte[] Bytes)> _waiting = [];
    private long _lastFlushMilliseconds = Environment.TickCount64;

    /// <summary>Creates the file, or opens one that an earlier seed of the same tiles has begun.</summary>
    /// <param name="restart">Whether to replace an earlier seed's file, instead of adding to it.</param>
    /// <param name="degrees">The seeded area. It is added to the bounds of a file that is continued.</param>
    /// <exception cref="IOException">The file is not one that a seed made, or was made from something else.</exception>
    public MbTilesWriter(string path, TileSeries series, string title, Box degrees, string? attribution, bool restart)
    {
        var oldMetadata = File.Exists(path) ? ReadMetadata(path) : null;
        if (oldMetadata != null)
            RequireReusableFile(path, oldMetadata, series, restart);

        if (oldMetadata is null || restart)
            CreateFile(path, series, title, attribution, overwrite: oldMetadata != null);
        else if (ParseBounds(oldMetadata) is { } oldDegrees)
            degrees = degrees.Union(oldDegrees);

        _connection = Open(path, SqliteOpenMode.ReadWrite);
        SetMetadata(_connection, "bounds", degrees.ToString());
    }

    public override ValueTask<bool> HasAsync(TileIndex tile)
    {
        lock (_lock)
        {
            object? found = Execute(_connection, FindTile, tile.Zoom, tile.Column, RowFromBottom(tile));
            return ValueTask.FromResult(found != null);
        }
    }

    public override ValueTask AddAsync(TileIndex tile, CachedTile image)
    {
        lock (_lock)
        {
            _waiting.Add((tile, image.Bytes));
            long millisecondsSinceFlush = Environment.TickCount64 - _lastFlushMilliseconds;
            if (_waiting.Count >= MaxWaitingTiles || millisecondsSinceFlush > MaxMillisecondsBetweenFlushes)
                Flush();
        }

        return ValueTask.CompletedTask;
    }

    public override void Flush()
    {
        lock (_lock)
        {
            var batch = _waiting.ToList();
            _waiting.Clear();
            if (batch.Count == 0)
                return;

            using var transaction = _connection.BeginTransaction();
            foreach (var (tile, bytes) in batch)
            {
                string imageId = Convert.ToHexStringLower(XxHash128.Hash(bytes));
                Execute(_connection, InsertTile, imageId, bytes, tile.Zoom, tile.Column, RowFromBottom(tile));
            }

            Execute(_connection, UpdateZoomRange);
            transaction.Commit();
            _lastFlushMilliseconds = Environment.TickCount64;
        }
    }

    public override void Dispose()
    {
        _connection.Dispose();
        base.Dispose();
    }

    /// <summary>Gives a tile's row as MBTiles counts it, from the south. Our grids count from the north.</summary>
    private static long RowFromBottom(TileIndex tile) => (1L << tile.Zoom) - 1 - tile.Row;

    private static void RequireReusableFile(
        string path,
        Dictionary<string, string> metadata,
        TileSeries series,
        bool restart
    )
    {
        if (metadata.GetValueOrDefault(FormatKey) != FormatVersion)
            throw new IOException($"{path} exists, and was not made by `mapserver seed`. It is left as it is.");

        if (metadata[ContentKey] != series.ContentFingerprint && !restart)
        {
            throw new IOException(
                $"{path} was seeded from other layers, data, styles or settings. "
                    + "Choose another name, or start it afresh with --restart."
            );
        }
    }

    /// <summary>Makes a file without tiles under another name, and moves it into place once it is whole.</summary>
    private static void CreateFile(string path, TileSeries series, string title, string? attribution, bool overwrite)
    {
        string partialPath = $"{path}.{Guid.NewGuid():N}.partial";
        try
        {
            using (var connection = Open(partialPath, SqliteOpenMode.ReadWriteCreate))
            {
                Execute(connection, CreateSchema);
                SetMetadata(connection, FormatKey, FormatVersion);
                SetMetadata(connection, ContentKey, series.ContentFingerprint);
                SetMetadata(connection, "name", title);
                SetMetadata(connection, "format", ImageFormats.ExtensionOf(series.SampleRequest.Format));
                if (attribution != null)
                    SetMetadata(connection, "attribution", attribution);
            }

            File.Move(partialPath, path, overwrite);
        }
        finally
        {
            File.Delete(partialPath);
        }
    }

    private static Box? ParseBounds(Dictionary<string, string> metadata)
    {
        if (!metadata.TryGetValue("bounds", out string? text))
            return null;

        double[] numbers = Array.ConvertAll(text.Split(','), part => double.Parse(part, CultureInfo.InvariantCulture));
        return numbers is [var west, var south, var east, var north] ? new Box(west, south, east, north) : null;
    }

    /// <summary>Reads the metadata table. The result is empty for a file that is not MBTiles.</summary>
    private static Dictionary<string, string> ReadMetadata(string path)
    {
        try
        {
            // A file made by a seed is opened for writing, which rolls back what a killed seed left half done.
            // Any other file must not be changed, so it is opened read-only.
            bool hasFormatKey = TextFiles.ReadStart(path).AsSpan().IndexOf("mapserver_format"u8) >= 0;
            using var connection = Open(path, hasFormatKey ? SqliteOpenMode.ReadWrite : SqliteOpenMode.ReadOnly);
            using var command = new SqliteCommand("SELECT name, value FROM metadata", connection);
            using var reader = command.ExecuteReader();

            Dictionary<string, string> metadata = [];
            while (reader.Read())
            {
                string name = $"{reader.GetValue(0)}";
                string value = $"{reader.GetValue(1)}";
                metadata[name] = value;
            }

            return metadata;
        }
        catch (SqliteException)
        {
            return [];
        }
    }

    private static void SetMetadata(SqliteConnection connection, string name, string value) =>
        Execute(connection, "INSERT OR REPLACE INTO metadata VALUES ($1, $2)", name, value);

    private static SqliteConnection Open(string path, SqliteOpenMode mode)
    {
        var settings = new SqliteConnectionStringBuilder
        {
            DataSource = Path.GetFullPath(path),
            Mode = mode,
            Pooling = false,
        };
        var connection = new SqliteConnection(settings.ToString());
        connection.Open();
        return connection;
    }

    /// <summary>Runs SQL whose parameters are named $1, $2 and so on. Gives the first value found, if any.</summary>
    private static object? Execute(SqliteConnection connection, string sql, params object[] parameters)
    {
        using var command = connection.CreateCommand();
        command.CommandText = sql;
        foreach (var (index, value) in parameters.Index())
            command.Parameters.AddWithValue($"${index + 1}", value);
        return command.ExecuteScalar();
    }
}
