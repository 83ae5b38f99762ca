namespace MapServer.Rendering.Text;

/// <summary>Text that is laid out, centred on (0, 0), in pixels. Immutable.</summary>
internal sealed class ShapedText(Glyph[] glyphs, GlyphCluster[] clusters, Xy size, int missing)
{
    public Glyph[] Glyphs => glyphs;

    public GlyphCluster[] Clusters => clusters;

    /// <summary>The size of a box that holds all of the ink.</summary>
    public Xy Size => size;

    /// <summary>The number of characters that no font has.</summary>
    public int MissingCharacters => missing;
}

/// <summary>One glyph of a shaped text.</summary>
/// <param name="Origin">The glyph's start on its baseline, relative to the middle of the text.</param>
/// <param name="Cluster">The index of the glyph's cluster.</param>
internal readonly record struct Glyph(SizedFont Font, ushort Id, Xy Origin, int Cluster);

/// <summary>
/// Where a cluster starts and ends along its line. A cluster is the glyphs that stay together on a curve, such as a
/// letter and its accent.
/// </summary>
internal readonly record struct GlyphCluster(float Start, float End)
{
    public float Width => End - Start;

    public double Middle => (Start + End) / 2.0;
}
