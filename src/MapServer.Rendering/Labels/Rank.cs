namespace MapServer.Rendering.Labels;

/// <summary>
/// A label's place in the order of placing. Only the copies of one label in a repeating world have equal ranks.
/// </summary>
/// <param name="TieBreak">Orders equal priorities, the same way in every process.</param>
internal readonly record struct Rank(double Priority, ulong TieBreak) : IComparable<Rank>
{
    public bool IsBefore(Rank other) =>
        Priority < other.Priority || (Priority == other.Priority && TieBreak < other.TieBreak);

    public int CompareTo(Rank other)
    {
        if (IsBefore(other))
            return -1;
        return other.IsBefore(this) ? 1 : 0;
    }
}
