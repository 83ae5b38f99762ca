using System.Runtime.CompilerServices;

namespace MapServer.Rendering.Rasterizing;

/// <summary>The columns and rows of a mask that may have been written to. All four limits are inclusive.</summary>
internal record struct DirtyBounds(int Left, int Top, int Right, int Bottom)
{
    public static DirtyBounds Empty => new(Left: int.MaxValue, Top: int.MaxValue, Right: -1, Bottom: -1);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Include(int left, int top, int right, int bottom)
    {
        Left = Math.Min(Left, left);
        Top = Math.Min(Top, top);
        Right = Math.Max(Right, right);
        Bottom = Math.Max(Bottom, bottom);
    }
}
