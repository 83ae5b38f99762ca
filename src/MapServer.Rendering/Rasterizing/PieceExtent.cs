using System.Runtime.CompilerServices;

namespace MapServer.Rendering.Rasterizing;

/// <summary>
/// Where a piece of a stroke can cover the centres of pixels: a segment near the image, padded along each axis.
/// </summary>
internal readonly struct PieceExtent
{
    public readonly float Left;
    public readonly float Right;
    public readonly float Top;
    public readonly float Bottom;

    /// <summary>How far the segment runs down, or up if negative.</summary>
    public readonly float Fall;

    private readonly float _run;
    private readonly float _padX;
    private readonly float _padY;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public PieceExtent(Xy from, Xy to, float padX, float padY)
    {
        float fromX = (float)from.X;
        float fromY = (float)from.Y;
        float toX = (float)to.X;
        float toY = (float)to.Y;
        Left = float.MinNative(fromX, toX) - padX;
        Right = float.MaxNative(fromX, toX) + padX;
        Top = float.MinNative(fromY, toY) - padY;
        Bottom = float.MaxNative(fromY, toY) + padY;
        Fall = toY - fromY;
        _run = toX - fromX;
        _padX = padX;
        _padY = padY;
    }

    /// <summary>How far left and right the extent goes within a band of rows. The segment must not be level.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public (float Left, float Right) RunAround(float middleY, float halfHeight)
    {
        float slope = _run / Fall;
        float middleX = (Left + Right) / 2 + (middleY - (Top + Bottom) / 2) * slope;
        float halfRun = (halfHeight + _padY) * Math.Abs(slope) + _padX;
        return (middleX - halfRun, middleX + halfRun);
    }
}
