namespace MapServer.Rendering.Styles;

/// <summary>How readily continuous labels move.</summary>
public enum LabelMovement
{
    /// <summary>Labels keep some room between them, and go back to their desired places.</summary>
    OptimalSpread,

    /// <summary>Labels keep less room between them, and go back only part of the way.</summary>
    Reduced,

    /// <summary>Labels move only to end an overlap.</summary>
    Minimal,
}
