using System.Buffers.Binary;
using MapServer.Rendering.Columns;
using MapServer.Sources.Files;

namespace MapServer.Sources.PostGis;

/// <summary>A column that is a field of the features: how it is selected, and how its bytes become values.</summary>
/// <param name="SqlType">The name of the column's type in PostgreSQL.</param>
internal sealed record PostGisField(string Name, string SqlType)
{
    public FieldType Type { get; } =
        SqlType switch
        {
            "smallint" or "integer" or "bigint" => FieldType.Integer,
            "real" => FieldType.Single,
            "double precision" or "numeric" => FieldType.Double,
            "date" => FieldType.Date,
            "time without time zone" or "time with time zone" => FieldType.Time,
            "timestamp without time zone" or "timestamp with time zone" => FieldType.DateTime,
            "boolean" => FieldType.Boolean,
            _ => FieldType.Text,
        };

    public bool IsNumber => Type is FieldType.Integer or FieldType.Single or FieldType.Double;

    /// <summary>Whether the values are text, as those of dates and times are too.</summary>
    public bool IsText => !IsNumber && Type != FieldType.Boolean;

    /// <summary>The column as it is stored.</summary>
    public string ColumnSql => SqlOfColumn(Name);

    /// <summary>The field's value as a bigint, a float8, a boolean or a text.</summary>
    public string ValueSql =>
        SqlType switch
        {
            "smallint" or "integer" or "bigint" => $"{ColumnSql}::bigint",
            "double precision" or "numeric" => $"{ColumnSql}::float8",

            // Going through text keeps a real such as 0.1 from becoming 0.10000000149.
            "real" => $"{ColumnSql}::text::float8",
            "boolean" => $"{ColumnSql}::boolean",
            "text" or "character varying" or "uuid" => $"{ColumnSql}::text",

            // The database writes every other type as it would in JSON, which gives times in ISO 8601.
            // The operator #>> with an empty path turns that JSON into plain text, without quotation marks.
            _ => $"(to_json({ColumnSql}) #>> '{{}}')",
        };

    public static string SqlOfColumn(string name) => $"source.{SqlNames.Quote(name)}";

    /// <summary>Adds a result of <see cref="ValueSql"/>, given in PostgreSQL's binary format.</summary>
    public void AddTo(ColumnBuilder column, ReadOnlySpan<byte> bytes)
    {
        if (Type == FieldType.Integer)
            column.AddInteger(BinaryPrimitives.ReadInt64BigEndian(bytes));
        else if (IsNumber)
            column.AddNumber(BinaryPrimitives.ReadDoubleBigEndian(bytes));
        else if (Type == FieldType.Boolean)
            column.Add(bytes[0] != 0);
        else
            column.AddText(bytes);
    }
}
