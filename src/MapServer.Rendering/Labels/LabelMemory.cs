namespace MapServer.Rendering.Labels;

/// <summary>What a session knows when a map begins.</summary>
/// <param name="View">The view of the new map.</param>
/// <param name="Previous">The places of the previous map, or null if there are none to go by.</param>
internal sealed record LabelMemory(Viewport View, MapSpots? Previous)
{
    private readonly Affine _toPixels = View.PixelToMap.Invert();

    /// <summary>Gives the places that the labels of one identity had, in the pixels of the new map.</summary>
    public IEnumerable<LabelSpot> FindAll(ulong identity) =>
        Previous is null ? [] : Previous.ByIdentity[identity].Select(InPixels);

    /// <summary>Gives the place of that identity whose anchor is nearest to the given one, if there is any.</summary>
    public LabelSpot? FindNearest(ulong identity, Xy anchor)
    {
        var spots = FindAll(identity).Select(spot => (LabelSpot?)spot);
        return spots.MinBy(spot => (spot!.Value.Anchor - anchor).Length);
    }

    private LabelSpot InPixels(LabelSpot spot) => new(_toPixels.Apply(spot.Anchor), spot.Offset * View.DpiScale);
}

/// <summary>The places of one map's labels. Anchors are in map units, and offsets in pixels at scale 1.</summary>
internal sealed record MapSpots(Viewport View, ILookup<ulong, LabelSpot> ByIdentity);

/// <summary>Where a label was.</summary>
/// <param name="Offset">Leads from the anchor to the label's middle.</param>
internal readonly record struct LabelSpot(Xy Anchor, Xy Offset);
