using MapServer.Rendering.Labels;

namespace MapServer.Rendering.Overlays;

/// <summary>What became of the labels of a view.</summary>
/// <param name="Tried">The number of labels that had at least one usable candidate.</param>
/// <param name="MissingGlyphs">The number of characters in the placed labels that no font has.</param>
internal readonly record struct LabelCounts(int Offered, int Tried, int Placed, int FailedByConflict, int MissingGlyphs)
{
    public int Failed => Offered - Placed;

    /// <param name="withGlyphs">Whether to count the missing glyphs, which takes a look at each text.</param>
    public static LabelCounts Of(LabelLayout? layout, bool withGlyphs = true)
    {
        int offered = 0;
        int placed = 0;
        int blocked = 0;
        int missingGlyphs = 0;
        foreach (var label in layout?.Labels ?? [])
        {
            if (label.IsObstacle)
                continue;

            offered++;
            if (label.Fate is Placed)
            {
                placed++;
                if (withGlyphs && label.Text != null)
                    missingGlyphs += label.Text.Shaped.MissingCharacters;
            }
            else if (label.Fate is Dropped { ByConflict: true })
            {
                blocked++;
            }
        }

        return new LabelCounts(offered, Tried: placed + blocked, placed, blocked, missingGlyphs);
    }
}
