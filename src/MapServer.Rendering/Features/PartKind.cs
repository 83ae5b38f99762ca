namespace MapServer.Rendering.Features;

/// <summary>What a run of points in a feature's geometry stands for.</summary>
internal enum PartKind : byte
{
    /// <summary>Any number of separate points.</summary>
    Points,
    Line,

    /// <summary>A closed ring. All rings of a feature are filled together, by the even-odd rule.</summary>
    Shell,
    Hole,

    /// <summary>A ring that runs partly along the edge of the map or the data's world: filled, not stroked.</summary>
    Patch,

    /// <summary>A stretch of a patch that is true boundary: stroked, not filled.</summary>
    Rim,
}

/// <summary>Says how each kind of part is drawn.</summary>
internal static class PartKinds
{
    public static bool IsFilled(this PartKind kind) => kind is PartKind.Shell or PartKind.Hole or PartKind.Patch;

    public static bool IsStroked(this PartKind kind) => kind is not (PartKind.Points or PartKind.Patch);
}
