namespace MapServer.Rendering.Text;

/// <summary>Where a glyph or a text stands, and how it is turned.</summary>
/// <param name="Axis">The unit vector along the baseline.</param>
internal readonly record struct Pose(Xy Origin, Xy Axis)
{
    /// <summary>Gives the point that lies so far along the baseline and so far below it.</summary>
    public Xy Apply(Xy offset) => Origin + Axis * offset.X + new Xy(-Axis.Y, Axis.X) * offset.Y;
}
