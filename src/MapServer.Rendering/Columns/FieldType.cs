namespace MapServer.Rendering.Columns;

/// <summary>The type that a source declares for a field, or that all of the field's values have.</summary>
internal enum FieldType
{
    Text,
    Integer,

    /// <summary>A floating-point number of 32 bits, which has about seven significant digits.</summary>
    Single,
    Double,

    /// <summary>A day. Its values are ISO 8601 text, as are those of the next two types.</summary>
    Date,

    /// <summary>A time of day.</summary>
    Time,

    /// <summary>A day and a time on it.</summary>
    DateTime,

    /// <summary>True or false. A CSV file's values stay the words that it has.</summary>
    Boolean,

    /// <summary>Each value has a type of its own, which GeoJSON allows.</summary>
    Mixed,
}
