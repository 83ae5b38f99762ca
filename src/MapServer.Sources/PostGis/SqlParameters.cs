namespace MapServer.Sources.PostGis;

/// <summary>The values that are sent beside a query, so that they never become part of its text.</summary>
internal sealed class SqlParameters
{
    private readonly List<object> _values = [];

    public IReadOnlyList<object> Values => _values;

    /// <summary>Adds a value, and returns what stands for it in SQL: $1 for the first, and so on.</summary>
    public string Add(object value)
    {
        _values.Add(value);
        return $"${_values.Count}";
    }
}
