namespace MapServer.Rendering.Labels;

/// <summary>What keeps a candidate from being used.</summary>
internal enum Hindrance
{
    None,

    /// <summary>The candidate overlaps an earlier label.</summary>
    Label,

    /// <summary>The candidate overlaps an obstacle.</summary>
    Obstacle,

    /// <summary>An earlier label with the same text is too near.</summary>
    Repeat,

    /// <summary>The candidate crosses the edge of the image.</summary>
    Edge,

    /// <summary>The line bends too much under the text.</summary>
    Bend,

    /// <summary>The label is longer than its line, or its text or marker extends too far from its anchor.</summary>
    Length,

    /// <summary>The candidate sticks out of its area.</summary>
    Fit,

    /// <summary>A continuous label has no place within its limits of distance and angle.</summary>
    Limits,

    /// <summary>Continuous labels already cover as much of the image as they may.</summary>
    Coverage,
}
