namespace MapServer.Rendering.Labels;

/// <summary>
/// A label's claim to room, apart from its priority. Among labels of equal priority, Remembered goes before First, and
/// First before Repeat. Pinned labels and obstacles go before all others, whatever their priority.
/// </summary>
internal enum Standing
{
    /// <summary>The label was placed in the previous map of the session.</summary>
    Remembered,

    /// <summary>The label is its feature's only one, or the one in the middle of a line.</summary>
    First,

    /// <summary>The label is a further one along a line.</summary>
    Repeat,

    /// <summary>The feature's attributes fix the label's place.</summary>
    Pinned,

    /// <summary>The label only reserves the room of a marker.</summary>
    Obstacle,
}
