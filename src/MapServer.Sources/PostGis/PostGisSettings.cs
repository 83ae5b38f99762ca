namespace MapServer.Sources.PostGis;

/// <summary>The settings that say what to read from a database: either a table or a query, and its columns.</summary>
internal sealed record PostGisSettings(string? Table, string? Query, string? GeometryColumn, string? IdColumn);
