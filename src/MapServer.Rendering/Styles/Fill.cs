using System.ComponentModel;
using MapServer.Rendering.Expressions;

namespace MapServer.Rendering.Styles;

/// <summary>The inside of areas: a colour, with a hatch or a pattern over it.</summary>
[DefaultProperty(nameof(Color))]
public sealed record Fill
{
    /// <summary>The colour of the area. It is grey if no colour, hatch or pattern is given.</summary>
    public Paint? Color { get; init; }

    /// <summary>The fill's opacity, from 0 (invisible) to 1.</summary>
    public Expression Opacity { get; init; } = 1;

    /// <summary>Parallel lines over the colour.</summary>
    public Hatch? Hatch { get; init; }

    /// <summary>
    /// A marker that is repeated side by side, or with its <see cref="Marker.Spacing"/> from centre to centre if it has
    /// one.
    /// </summary>
    public Marker? Pattern { get; init; }
}
