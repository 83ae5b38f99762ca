namespace MapServer.Rendering.Labels.Collecting;

/// <summary>Where labels are collected.</summary>
/// <param name="Plane">The view whose pixels labels are measured in. Only its origin and scales count.</param>
/// <param name="Area">The region's box, in the pixels of the plane.</param>
/// <param name="Clip">
/// Whether features are labelled on their part within the area. Otherwise a feature is labelled as a whole, and the
/// region takes the labels whose anchors lie in the area.
/// </param>
internal sealed record LabelRegion(Viewport Plane, Box Area, bool Clip, LabelOptions Options)
{
    /// <summary>Seamless labels get this much more padding, to allow for the rounding of the scale.</summary>
    public const double SeamlessSlackPixels = 0.1;

    /// <summary>
    /// Anchors are shifted by this, so that one on the border of two cells always falls in the same cell.
    /// </summary>
    private const double BorderBiasPixels = 0.013;

    /// <summary>In a session, where the labels of the previous map were.</summary>
    public LabelMemory? Memory { get; init; }

    /// <summary>Gives the box of the map to read features from. Markers outside a view can reach into it.</summary>
    public Box SearchedBox(double markerReachPixels)
    {
        double marginPixels = Clip ? markerReachPixels : 1;
        return Plane.PixelToMap.Apply(Area.Inflate(marginPixels, marginPixels));
    }

    /// <summary>Tells whether a label with this anchor belongs to the region.</summary>
    public bool Holds(Xy anchor)
    {
        if (Clip)
            return Area.Contains(anchor);

        double x = anchor.X + BorderBiasPixels;
        double y = anchor.Y + BorderBiasPixels;
        return x >= Area.MinX && x < Area.MaxX && y >= Area.MinY && y < Area.MaxY;
    }
}
