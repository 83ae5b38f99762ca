using System.Globalization;
using System.IO.Hashing;
using MapServer.Host.Caching;
using MapServer.Host.Maps;
using MapServer.Host.Tiles;
using Microsoft.Data.Sqlite;

namespace MapServer.Host.Seeding;

/// <summary>
/// An MBTiles file that is valid at every moment: it appears whole under its name, and grows by short transactions. Equal tiles
/// are stored once. The metadata's <c>mapserver_format</c> is 1, and <c>mapserver_content</c> says what the tiles were drawn from.
/// </summary>
internal sealed class MbTilesWriter : SeedTarget
{
    private const string Format = "1",
        Schema =
            """
                PRAGMA application_id = 0x4d504258;
                CREATE TABLE metadata (name TEXT PRIMARY KEY, value TEXT);
                CREATE TABLE map (zoom_level INTEGER, tile_column INTEGER, tile_row INTEGER, tile_id TEXT, PRIMARY KEY (zoom_level, tile_column, tile_row)) WITHOUT ROWID;
                CREATE TABLE images (tile_id TEXT PRIMARY KEY, tile_data BLOB);
                CREATE VIEW tiles AS SELECT zoom_level, tile_column, tile_row, tile_data FROM map JOIN images USING (tile_id);
                """;

    private readonly SqliteConnection _connection;
    private readonly List<(TileIndex Tile, byte[] Bytes)> _waiting = [];
    private long _flushed = Environment.TickCount64;

    /// <exception cref="IOException">The file is not one that a seed made, or was made from something else.</exception>
    public MbTilesWriter(string path, TileSeries series, string title, Box degrees, string? attribution, bool restart)
    {
        var known = File.Exists(path) ? ReadMetadata(path) : null;
        if (known != null && known.GetValueOrDefault("mapserver_format") != Format)
            throw new IOException($"{path} exists, and was not made by `mapserver seed`. It is left as it is.");
        if (known != null && known["mapserver_content"] != series.Content && !restart)
        {
            throw new IOException(
                $"{path} was seeded from other layers, data, styles or settings. Choose another name, or start it afresh with --restart."
            );
        }
        if (known is null || restart)
        {
            string partial = $"{path}.{Guid.NewGuid():N}.partial";
            try
            {
                using (var fresh = Open(partial, SqliteOpenMode.ReadWriteCreate))
                {
                    Run(fresh, Schema);
                    SetMetadata(
                        fresh,
                        ("mapserver_format", Format),
                        ("mapserver_content", series.Content),
                        ("name", title),
                        ("format", ImageFormats.ExtensionOf(series.Like.Format)),
                        ("attribution", attribution)
                    );
                }
                File.Move(partial, path, overwrite: known != null);
            }
            finally
            {
                File.Delete(partial);
            }
        }

        _connection = Open(path, SqliteOpenMode.ReadWrite);
        if (
            !restart
            && known
                ?.GetValueOrDefault("bounds")
                ?.Split(',')
                .Select(part => double.Parse(part, CultureInfo.InvariantCulture))
                .ToArray()
                is [var west, var south, var east, var north]
        )
        {
            degrees = degrees.Union(new(west, south, east, north));
        }

        SetMetadata(_connection, ("bounds", degrees.ToString()));
    }

    public override ValueTask<bool> HasAsync(TileIndex tile)
    {
        lock (_waiting)
        {
            return new(
                Run(
                    _connection,
                    "SELECT 1 FROM map WHERE zoom_level = $1 AND tile_column = $2 AND tile_row = $3",
                    tile.Zoom,
                    tile.Column,
                    Flipped(tile)
                ) != null
            );
        }
    }

    public override ValueTask AddAsync(TileIndex tile, CachedTile image)
    {
        lock (_waiting)
        {
            _waiting.Add((tile, image.Bytes));
            if (_waiting.Count >= 256 || Environment.TickCount64 - _flushed > 500)
                Flush();
        }
        return default;
    }

    public override void Flush()
    {
        lock (_waiting)
        {
            var batch = _waiting.ToList();
            _waiting.Clear();
            if (batch.Count == 0)
                return;
            using var transaction = _connection.BeginTransaction();
            foreach (var (tile, bytes) in batch)
            {
                string id = Convert.ToHexStringLower(XxHash128.Hash(bytes));
                Run(
                    _connection,
                    "INSERT OR IGNORE INTO images VALUES ($1, $2); INSERT OR REPLACE INTO map VALUES ($3, $4, $5, $1)",
                    id,
                    bytes,
                    tile.Zoom,
                    tile.Column,
                    Flipped(tile)
                );
            }
            Run(
                _connection,
                "INSERT OR REPLACE INTO metadata VALUES ('minzoom', (SELECT min(zoom_level) FROM map)), ('maxzoom', (SELECT max(zoom_level) FROM map))"
            );
            transaction.Commit();
            _flushed = Environment.TickCount64;
        }
    }

    public override void Dispose()
    {
        _connection.Dispose();
        base.Dispose();
    }

    private static long Flipped(TileIndex tile) => (1L << tile.Zoom) - 1 - tile.Row;

    private static SqliteConnection Open(string path, SqliteOpenMode mode)
    {
        var connection = new SqliteConnection(
            new SqliteConnectionStringBuilder
            {
                DataSource = Path.GetFullPath(path),
                Mode = mode,
                Pooling = false,
            }.ToString()
        );
        connection.Open();
        return connection;
    }

    /// <summary>Empty for any other kind of file. Only a file with our own mark is opened for writing, which rolls back what a kill left half done.</summary>
    private static Dictionary<string, string> ReadMetadata(string path)
    {
        try
        {
            byte[] start = Sources.Files.TextFiles.ReadStart(path);
            using var connection = Open(
                path,
                start.AsSpan().IndexOf("mapserver_format"u8) >= 0 ? SqliteOpenMode.ReadWrite : SqliteOpenMode.ReadOnly
            );
            using var command = new SqliteCommand("SELECT name, value FROM metadata", connection);
            using var reader = command.ExecuteReader();
            Dictionary<string, string> all = [];
            while (reader.Read())
                all[$"{reader.GetValue(0)}"] = $"{reader.GetValue(1)}";
            return all;
        }
        catch (SqliteException)
        {
            return [];
        }
    }

    private static void SetMetadata(SqliteConnection connection, params (string Name, string? Value)[] pairs)
    {
        foreach (var (name, value) in pairs.Where(pair => pair.Value != null))
            Run(connection, "INSERT OR REPLACE INTO metadata VALUES ($1, $2)", name, value!);
    }

    private static object? Run(SqliteConnection connection, string sql, params object[] parameters)
    {
        using var command = connection.CreateCommand();
        command.CommandText = sql;
        foreach (var (index, value) in parameters.Index())
            command.Parameters.AddWithValue($"${index + 1}", value);
        return command.ExecuteScalar();
    }
}
