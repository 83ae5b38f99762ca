namespace MapServer.Sources.Files;

/// <summary>Writes the names of tables and columns as SQLite and PostgreSQL need them.</summary>
internal static class SqlNames
{
    public static string Quote(string name) => '"' + name.Replace("\"", "\"\"", StringComparison.Ordinal) + '"';
}
