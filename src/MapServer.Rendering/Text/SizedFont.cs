using MapServer.Rendering.Fonts;

namespace MapServer.Rendering.Text;

/// <summary>A font at a size, in pixels.</summary>
/// <param name="Thickened">Whether bold is made from the regular face, because the family has no bold one.</param>
/// <param name="Slanted">Whether italic is made from the upright face, because the family has no italic one.</param>
internal sealed record SizedFont(Font Font, float Size, bool Thickened, bool Slanted)
{
    /// <summary>How far slanted letters lean to the right, for each unit of height.</summary>
    public const float Slant = 0.2f;
}
