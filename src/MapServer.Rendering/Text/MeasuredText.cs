namespace MapServer.Rendering.Text;

/// <summary>
/// Text with the size that shaping gives it. Most labels on a crowded map are dropped, so plain Latin text in the
/// built-in font is measured from tables, and shaped only if it is drawn. Immutable.
/// </summary>
internal sealed record MeasuredText(string Text, TextFormat Format, Xy Size)
{
    public ShapedText Shaped => TextShaper.Shape(Text, Format)!;

    /// <summary>Measures a text. Gives null for text that draws nothing.</summary>
    public static MeasuredText? Of(string text, TextFormat format)
    {
        var size = LatinMetrics.For(format)?.Measure(text, format) ?? TextShaper.Shape(text, format)?.Size;
        return size is null ? null : new MeasuredText(text, format, size.Value);
    }
}
