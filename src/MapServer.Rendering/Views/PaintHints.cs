using System.ComponentModel.DataAnnotations;

namespace MapServer.Rendering.Views;

/// <summary>How a layer is painted together with its neighbours. Hints change what a map costs, and its colours by no more than rounding.</summary>
public sealed record PaintHints
{
    internal static PaintHints Default { get; } = new();

    /// <summary>Whether images of the layer are kept. Those of live files, databases and other servers never are.</summary>
    public bool Cache { get; init; } = true;

    /// <summary>Blocks with a lower one are begun first. Layers with different ones are in different blocks.</summary>
    public int Priority { get; init; }

    /// <summary>Pixels that a kept background has around the view, so that a small pan at the same scale is a copy.</summary>
    [Range(0, 1024)]
    public int Border { get; init; }

    /// <summary>Whether the layer may be in one block with its neighbours.</summary>
    public bool Share { get; init; } = true;
}
