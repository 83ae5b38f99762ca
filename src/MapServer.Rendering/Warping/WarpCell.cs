using MapServer.Rendering.Pixels;

namespace MapServer.Rendering.Warping;

/// <summary>A rectangle of view pixels, and where those pixels lie in the source.</summary>
/// <param name="ToSource">Maps offsets from the rectangle's <see cref="PixelRect.Center"/> to source positions.</param>
internal readonly record struct WarpCell(PixelRect Pixels, Patch ToSource)
{
    public Box SourceBounds => ToSource.Bounds(new Xy(Pixels.Width / 2.0, Pixels.Height / 2.0));

    /// <summary>Narrows the cell to some of its pixels, which keep their source positions.</summary>
    public WarpCell Part(PixelRect part) => new(part, ToSource.CenteredOn(part.Center - Pixels.Center));
}
