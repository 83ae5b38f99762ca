namespace MapServer.Rendering.Labels;

/// <summary>Where labels are collected.</summary>
/// <param name="Plane">The view whose pixels labels are measured in. Only its origin and scales count.</param>
/// <param name="Area">In those pixels.</param>
/// <param name="Clip">Whether features are labelled on their part within the area. Otherwise the labels whose anchors on the whole feature lie in it are taken.</param>
internal sealed record LabelRegion(Viewport Plane, Box Area, bool Clip, LabelOptions Options)
{
    /// <summary>What seamless labels keep between them, to allow for the rounding of the scale.</summary>
    public const double SeamlessSlack = 0.1;

    /// <summary>Where the labels of the map before were, in a session.</summary>
    public LabelMemory? Memory { get; init; }

    /// <summary>Markers outside a view can reach into it.</summary>
    public Box Searched(double markerReach) =>
        Plane.PixelToMap.Apply(Area.Inflate(Clip ? markerReach : 1, Clip ? markerReach : 1));

    /// <summary>The odd bias gives an anchor on the border of two cells to the same one, however it was rounded.</summary>
    public bool Holds(Xy anchor) =>
        Clip
            ? Area.Contains(anchor)
            : anchor.X + 0.013 >= Area.MinX
                && anchor.X + 0.013 < Area.MaxX
                && anchor.Y + 0.013 >= Area.MinY
                && anchor.Y + 0.013 < Area.MaxY;
}
