namespace MapServer.Rendering.Styles;

/// <summary>How a label is placed on its feature.</summary>
public enum LabelPlacement
{
    /// <summary>Around a point or its marker.</summary>
    Point,

    /// <summary>Straight, along a line.</summary>
    Line,

    /// <summary>Letter by letter, along a line.</summary>
    Curve,

    /// <summary>Once inside an area, far from its edges.</summary>
    Inside,

    /// <summary>Anywhere around a point, moving smoothly from map to map.</summary>
    Continuous,
}
