using MapServer.Rendering.Columns;

namespace MapServer.Rendering.Features;

/// <summary>How a field's value is read before it is tested.</summary>
internal enum Reading
{
    AsStored,

    /// <summary>As <see cref="Value.Number"/> gives it.</summary>
    Number,

    /// <summary>As the seconds since 1970 of the time that it spells.</summary>
    Instant,

    /// <summary>As text in lower case.</summary>
    LowerCase,
}

/// <summary>The orders of two values that a comparison accepts.</summary>
[Flags]
internal enum Orders
{
    Less = 1,
    Equal = 2,
    Greater = 4,
    All = Less | Equal | Greater,
}

/// <summary>
/// Something that is true of every feature that a view can use, in a form simple enough for a database to test. No
/// part of it is negated as a whole, so a source that cannot test a part may take that part as true. Immutable.
/// </summary>
internal abstract record Condition
{
    public static Condition Always { get; } = new AllOf([]);

    public static Condition Never { get; } = new AnyOf([]);

    public static Condition And(IEnumerable<Condition> parts)
    {
        Condition[] needed = [.. parts.Where(part => part != Always)];
        if (needed.Contains(Never))
            return Never;
        return needed switch
        {
            [] => Always,
            [var only] => only,
            _ => new AllOf(needed),
        };
    }

    public static Condition Or(IEnumerable<Condition> parts)
    {
        Condition[] possible = [.. parts.Where(part => part != Never)];
        if (possible.Contains(Always))
            return Always;
        return possible switch
        {
            [] => Never,
            [var only] => only,
            _ => new AnyOf(possible),
        };
    }

    internal sealed record AllOf(Condition[] Parts) : Condition;

    internal sealed record AnyOf(Condition[] Parts) : Condition;

    /// <summary>A test of one field.</summary>
    internal abstract record FieldTest(int Field, Reading Reading) : Condition;

    /// <summary>Holds if <see cref="Value.Compare"/> of the value and the constant gives one of the orders.</summary>
    internal sealed record Comparison(int Field, Reading Reading, Orders Accepted, Value Constant)
        : FieldTest(Field, Reading);

    /// <summary>Holds if the value is not null, and equals one of the constants, or if negated none of them.</summary>
    internal sealed record InList(int Field, Reading Reading, Value[] Constants, bool IsNegated)
        : FieldTest(Field, Reading);

    /// <summary>Holds if the value is not null, and matches a LIKE pattern, or if negated does not.</summary>
    internal sealed record Like(int Field, Reading Reading, string Pattern, bool IsNegated) : FieldTest(Field, Reading);

    internal sealed record IsNull(int Field, Reading Reading, bool IsNegated) : FieldTest(Field, Reading);
}
