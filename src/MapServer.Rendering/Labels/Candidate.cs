namespace MapServer.Rendering.Labels;

/// <summary>A place that a label could take.</summary>
/// <param name="Flaw">What is wrong with the place, whatever else is on the map.</param>
/// <param name="IsTolerable">Whether the place will do, in spite of its flaw, if no better one is free.</param>
/// <param name="Clusters">
/// For text on a curve, a box for each cluster of glyphs. <paramref name="Box"/> then lies around them all.
/// </param>
internal readonly record struct Candidate(
    TurnedBox Box,
    Hindrance Flaw = Hindrance.None,
    bool IsTolerable = false,
    TurnedBox[]? Clusters = null
)
{
    public TurnedBox[] Boxes => Clusters ?? [Box];

    /// <summary>The middle of the text. On a curve it lies halfway along the letters.</summary>
    public Xy Middle
    {
        get
        {
            if (Clusters is null)
                return Box.Center;

            var throughLetters = new Route([.. Clusters.Select(box => box.Center)]);
            return throughLetters.At(throughLetters.Length / 2);
        }
    }

    /// <summary>Makes a candidate that has no place at all, and only says why.</summary>
    public static Candidate Unusable(Hindrance flaw) => new(Box: default, flaw);
}
