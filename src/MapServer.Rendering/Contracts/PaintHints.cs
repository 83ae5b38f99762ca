using System.ComponentModel.DataAnnotations;

namespace MapServer.Rendering.Views;

/// <summary>
/// How a layer is painted together with its neighbours. Neighbouring layers form blocks, which different cores can
/// paint at once. Hints change what a map costs, and change its colours by no more than rounding.
/// </summary>
public sealed record PaintHints
{
    internal static PaintHints Default { get; } = new();

    /// <summary>
    /// Whether images of the layer are cached. Layers from live files, databases and other servers are never cached so.
    /// </summary>
    public bool Cache { get; init; } = true;

    /// <summary>
    /// Blocks with a lower priority are begun first. Layers with different priorities are in different blocks.
    /// </summary>
    public int Priority { get; init; }

    /// <summary>
    /// The pixels that a cached background has around the view, so that a small pan at the same scale is only a copy.
    /// </summary>
    [Range(0, 1024)]
    public int Border { get; init; }

    /// <summary>Whether the layer may be in one block with its neighbours.</summary>
    public bool Share { get; init; } = true;
}
