namespace MapServer.Rendering.Text;

/// <summary>A font at a size. Where the family has no such face, bold and italic are made from the regular one.</summary>
internal sealed record SizedFont(Font Font, float Size, bool Thickened, bool Slanted);

/// <param name="Origin">On the baseline, from the middle of the text.</param>
/// <param name="Cluster">Glyphs of one cluster, such as a letter and its accent, stay together on a curve.</param>
internal readonly record struct Glyph(SizedFont Font, ushort Id, Xy Origin, int Cluster);

/// <summary>Text that is laid out, centred on (0, 0), in pixels. Immutable.</summary>
internal sealed class ShapedText(Glyph[] glyphs, (float Start, float End)[] clusters, Xy size, int missing)
{
    public Glyph[] Glyphs => glyphs;

    /// <summary>Where each cluster starts and ends along its line.</summary>
    public (float Start, float End)[] Clusters => clusters;

    /// <summary>Of a box that holds all of the ink.</summary>
    public Xy Size => size;

    /// <summary>How many characters no font has.</summary>
    public int Missing => missing;
}
