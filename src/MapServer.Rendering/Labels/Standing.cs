namespace MapServer.Rendering.Labels;

/// <summary>
/// A label's claim to room, apart from its priority. The first three values order labels of equal priority. The last
/// two go before every priority.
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
