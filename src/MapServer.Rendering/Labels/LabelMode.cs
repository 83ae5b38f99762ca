namespace MapServer.Rendering.Labels;

/// <summary>How labels are placed with regard to the edges of the image.</summary>
public enum LabelMode
{
    /// <summary>Every label lies wholly inside the image, on the visible part of its feature.</summary>
    Fit,

    /// <summary>A label's fate does not depend on the image's box, so images join without a seam.</summary>
    Seamless,

    /// <summary>No labels are drawn.</summary>
    None,
}
