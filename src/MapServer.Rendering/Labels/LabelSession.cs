namespace MapServer.Rendering.Labels;

/// <summary>Remembers where the labels of a series of maps were, so that they stay there. Thread-safe.</summary>
public sealed class LabelSession
{
    /// <summary>This limit bounds a session's memory. The labels of the lowest priority are forgotten.</summary>
    private const int MaxRememberedLabels = 5000;

    private volatile LastMap? _lastMap;

    /// <summary>Gives the places that a new map starts from. There are none if its CRS or scale differs much.</summary>
    /// <param name="fingerprint">Covers the view and its layers. Null if they can change unseen.</param>
    internal LabelMemory Recall(Viewport view, string? fingerprint, LabelOptions options)
    {
        var previous = StartingSpots(fingerprint);
        bool isUsable = previous != null && IsSimilar(view, previous.View, options);
        return new LabelMemory(view, isUsable ? previous : null);
    }

    /// <summary>Stores the places of a finished map, for the next one.</summary>
    /// <param name="memory">What <see cref="Recall"/> gave for the finished map.</param>
    internal void Remember(LabelMemory memory, string? fingerprint, List<Label> labels)
    {
        var view = memory.View;
        var toMap = view.PixelToMap;
        var placedTexts = labels.Where(label => label.Fate is Placed && label.Text != null).Take(MaxRememberedLabels);
        var spots = placedTexts.ToLookup(label => label.Identity, label => SpotOf(label, toMap, view.DpiScale));
        _lastMap = new LastMap(fingerprint, Before: memory.Previous, After: new MapSpots(view, spots));
    }

    /// <summary>Gives the places of the last map or, to repeat that map exactly, those it started from.</summary>
    private MapSpots? StartingSpots(string? fingerprint)
    {
        var lastMap = _lastMap;
        if (lastMap is null)
            return null;

        bool isRepeated = fingerprint != null && lastMap.Fingerprint == fingerprint;
        return isRepeated ? lastMap.Before : lastMap.After;
    }

    private static bool IsSimilar(Viewport view, Viewport previous, LabelOptions options)
    {
        double ratio = view.ScaleDenominator / previous.ScaleDenominator;
        return previous.Crs.Equals(view.Crs) && ratio >= options.MinSessionRatio && ratio <= options.MaxSessionRatio;
    }

    private static LabelSpot SpotOf(Label label, in Affine toMap, double dpiScale)
    {
        var middle = ((Placed)label.Fate!).Place.Middle;
        var anchor = label.Placement.IsAlongLine ? middle : label.Anchor;
        return new LabelSpot(toMap.Apply(anchor), (middle - label.Anchor) * (1 / dpiScale));
    }

    /// <summary>The session's latest map, with the places that it started from and those that it ended with.</summary>
    private sealed record LastMap(string? Fingerprint, MapSpots? Before, MapSpots After);
}
