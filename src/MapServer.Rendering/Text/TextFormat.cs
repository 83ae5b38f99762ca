using MapServer.Rendering.Fonts;

namespace MapServer.Rendering.Text;

/// <summary>All that decides how text is laid out, in pixels.</summary>
/// <param name="Fonts">Where letters come from that <paramref name="Font"/> lacks.</param>
/// <param name="WrapWidth">Lines are broken to stay within this. With 0 the text is always one line.</param>
internal sealed record TextFormat(
    FontCatalog Fonts,
    Font Font,
    float Size,
    bool Bold,
    bool Italic,
    float LetterSpacing,
    float WrapWidth
)
{
    /// <summary>A format is hashed with every text that is looked up, so only what mostly differs counts.</summary>
    public override int GetHashCode() => HashCode.Combine(Size, WrapWidth, Bold);
}
