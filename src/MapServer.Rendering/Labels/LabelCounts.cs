namespace MapServer.Rendering.Labels;

/// <summary>What became of the labels of a view.</summary>
/// <param name="Tried">Those that had at least one usable candidate.</param>
/// <param name="MissingGlyphs">Characters of the placed labels that no font has.</param>
internal readonly record struct LabelCounts(int Offered, int Tried, int Placed, int FailedByConflict, int MissingGlyphs)
{
    public int Failed => Offered - Placed;

    /// <param name="withGlyphs">Whether to count the missing glyphs, which takes a look at each text.</param>
    public static LabelCounts Of(LabelLayout? layout, bool withGlyphs = true)
    {
        int offered = 0,
            placed = 0,
            blocked = 0,
            missing = 0;
        foreach (var label in layout?.Labels ?? [])
        {
            if (label.IsObstacle)
                continue;
            offered++;
            if (label.Fate is Placed)
                (placed, missing) = (placed + 1, missing + (withGlyphs ? label.Text?.Shaped.Missing ?? 0 : 0));
            else if (label.Fate is Dropped { ByConflict: true })
                blocked++;
        }
        return new(offered, placed + blocked, placed, blocked, missing);
    }
}
