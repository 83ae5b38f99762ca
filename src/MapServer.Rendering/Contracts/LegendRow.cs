using SkiaSharp;

namespace MapServer.Rendering.Contracts;

/// <summary>A line of a legend: a symbol and its text.</summary>
/// <param name="Symbol">Draws the symbol into a box, in pixels at scale 1. It is null for a heading.</param>
internal sealed record LegendRow(string Text, Action<SKCanvas, SKRect>? Symbol)
{
    /// <summary>The room that the symbol needs, if that is more than a line of text has.</summary>
    public SKSize LeastSize { get; init; }

    /// <summary>Whether the symbol is a picture of a complete legend, with its own words.</summary>
    public bool IsCompleteLegend { get; init; }
}
