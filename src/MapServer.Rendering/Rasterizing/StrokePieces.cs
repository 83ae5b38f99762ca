using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using static MapServer.Rendering.Rasterizing.PieceMath;

namespace MapServer.Rendering.Rasterizing;

/// <summary>A simple shape. A stroke is the union of such pieces.</summary>
/// <remarks>
/// A piece's outer edges are smooth. Where it borders on the next piece, each pixel goes wholly to the piece that holds
/// its centre, since two halves would not add up in a <see cref="StrokeMask"/>. The radius of a piece is the distance
/// from the line at which a pixel's centre gets no more coverage: half the width, and half a pixel.
/// </remarks>
internal interface IStrokePiece
{
    /// <summary>How much the piece covers of each pixel, given by its centre, from 0 to 1.</summary>
    Vector512<float> Coverage(Vector512<float> x, Vector512<float> y);
}

/// <summary>A segment with two round ends. Its points must lie near the image.</summary>
internal readonly struct CapsulePiece : IStrokePiece
{
    /// <summary>Keeps a segment of no length from causing a division by zero.</summary>
    public const float MinLengthSquared = 1e-12f;

    private readonly Vector512<float> _fromX;
    private readonly Vector512<float> _fromY;
    private readonly Vector512<float> _alongX;
    private readonly Vector512<float> _alongY;
    private readonly float _inverseLengthSquared;
    private readonly float _radius;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public CapsulePiece(Xy from, Xy to, float radius)
    {
        float alongX = (float)(to.X - from.X);
        float alongY = (float)(to.Y - from.Y);
        _fromX = Vector512.Create((float)from.X);
        _fromY = Vector512.Create((float)from.Y);
        _alongX = Vector512.Create(alongX);
        _alongY = Vector512.Create(alongY);
        _inverseLengthSquared = 1 / (alongX * alongX + alongY * alongY + MinLengthSquared);
        _radius = radius;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public CapsulePiece(float fromX, float fromY, float alongX, float alongY, float inverseLengthSquared, float radius)
    {
        _fromX = Vector512.Create(fromX);
        _fromY = Vector512.Create(fromY);
        _alongX = Vector512.Create(alongX);
        _alongY = Vector512.Create(alongY);
        _inverseLengthSquared = inverseLengthSquared;
        _radius = radius;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector512<float> Coverage(Vector512<float> x, Vector512<float> y) =>
        WithinRadius(_radius, Vector512.Sqrt(SquaredDistance(x, y)));

    /// <summary>The square of each position's distance from the segment.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector512<float> SquaredDistance(Vector512<float> x, Vector512<float> y)
    {
        // Project each pixel onto the segment, to find the nearest point.
        var offsetX = _fromX - x;
        var offsetY = _fromY - y;
        var stepX = _alongX * -_inverseLengthSquared;
        var stepY = _alongY * -_inverseLengthSquared;
        var share = Saturate(Vector512.MultiplyAddEstimate(offsetX, stepX, offsetY * stepY));
        var gapX = Vector512.MultiplyAddEstimate(share, _alongX, offsetX);
        var gapY = Vector512.MultiplyAddEstimate(share, _alongY, offsetY);
        return Vector512.MultiplyAddEstimate(gapX, gapX, gapY * gapY);
    }
}

/// <summary>What the flat caps of a line leave of a capsule that lies near them.</summary>
internal readonly record struct CutCapsulePiece(CapsulePiece Capsule, HalfPlane Start, HalfPlane End) : IStrokePiece
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector512<float> Coverage(Vector512<float> x, Vector512<float> y) =>
        Capsule.Coverage(x, y) * HalfPlane.Between(Start, End, x, y);
}

/// <summary>The rectangle around a segment.</summary>
/// <param name="Along">Its depth is the distance along the rectangle.</param>
/// <param name="Across">Its edge is the segment's line.</param>
/// <param name="Owned">The stretch in which pixels count as wholly within the rectangle's length.</param>
/// <param name="Start">The outer edge of the stroke that is nearest behind the segment, such as a cap.</param>
/// <param name="End">The outer edge of the stroke that is nearest ahead of the segment.</param>
internal readonly record struct BarPiece(
    HalfPlane Along,
    HalfPlane Across,
    float Length,
    (float From, float To) Owned,
    HalfPlane Start,
    HalfPlane End,
    float Radius
) : IStrokePiece
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector512<float> Coverage(Vector512<float> x, Vector512<float> y)
    {
        var along = Along.Depth(x, y);
        var isOwned = IsAtLeast(along, Owned.From - BorderOverlap) & IsAtMost(along, Owned.To + BorderOverlap);

        // Other pixels get the share that reaches into the rectangle, which shows where no neighbour covers them.
        var halfPixel = Vector512.Create(0.5f);
        var overlapStart = Vector512.MaxNative(along - halfPixel, Vector512<float>.Zero);
        var overlapEnd = Vector512.MinNative(along + halfPixel, Vector512.Create(Length));
        var overlap = Vector512.MaxNative(overlapEnd - overlapStart, Vector512<float>.Zero);

        var lengthwise = Vector512.ConditionalSelect(isOwned, HalfPlane.Between(Start, End, x, y), overlap);
        return lengthwise * WithinRadius(Radius, Vector512.Abs(Across.Depth(x, y)));
    }
}

/// <summary>The wedge that two bars leave open on the outside of a corner. It has no outer edge of its own.</summary>
/// <param name="PastIncoming">What lies beyond the end of the bar that leads to the corner.</param>
/// <param name="BeforeOutgoing">What lies before the start of the bar that leads away.</param>
/// <param name="Start">What the cap at the line's start leaves of the wedge, if the cap is very near.</param>
/// <param name="End">The same for the cap at the line's end.</param>
internal readonly record struct Wedge(HalfPlane PastIncoming, HalfPlane BeforeOutgoing, HalfPlane Start, HalfPlane End)
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector512<float> Coverage(Vector512<float> x, Vector512<float> y)
    {
        var depth = Vector512.MinNative(PastIncoming.Depth(x, y), BeforeOutgoing.Depth(x, y));
        return IsAtLeast(depth, -BorderOverlap) & HalfPlane.Between(Start, End, x, y);
    }
}

/// <summary>A round join. A round cap is the join of a line that turns straight back.</summary>
internal readonly record struct RoundJoinPiece(Wedge Wedge, float X, float Y, float Radius) : IStrokePiece
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector512<float> Coverage(Vector512<float> x, Vector512<float> y) =>
        Wedge.Coverage(x, y) * WithinRadius(Radius, Length(x - Vector512.Create(X), y - Vector512.Create(Y)));
}

/// <summary>A mitre or a bevel: a wedge within the outer sides of both bars, and within the bevel's edge.</summary>
/// <param name="IsSharp">Whether the sides differ so much in direction that each cuts its own part off a pixel.</param>
internal readonly record struct AngularJoinPiece(
    Wedge Wedge,
    HalfPlane IncomingSide,
    HalfPlane OutgoingSide,
    HalfPlane Bevel,
    bool IsSharp
) : IStrokePiece
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector512<float> Coverage(Vector512<float> x, Vector512<float> y)
    {
        var incoming = IncomingSide.Coverage(x, y);
        var outgoing = OutgoingSide.Coverage(x, y);
        var miter = IsSharp ? incoming * outgoing : Vector512.MinNative(incoming, outgoing);
        return Wedge.Coverage(x, y) * Vector512.MinNative(miter, Bevel.Coverage(x, y));
    }
}

/// <summary>Closes the seam between a line's butt end and that of an earlier line, which it continues.</summary>
/// <param name="Along">Its depth is the distance from the end into the line.</param>
/// <param name="Across">Its edge is the line.</param>
/// <param name="PastEarlier">What lies beyond the earlier line's end.</param>
/// <param name="EarlierOpacity">How much the earlier line hides of a pixel that it covers wholly.</param>
/// <param name="SharesMask">
/// Whether the earlier line is still in the mask, where coverages do not add up at all.
/// </param>
internal readonly record struct SeamPiece(
    HalfPlane Along,
    HalfPlane Across,
    HalfPlane PastEarlier,
    float Radius,
    float EarlierOpacity,
    bool SharesMask
) : IStrokePiece
{
    /// <summary>Keeps a pixel that the earlier line hides wholly from causing a division by zero.</summary>
    private const float MinTransparency = 1e-3f;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector512<float> Coverage(Vector512<float> x, Vector512<float> y)
    {
        // Past the pixels that the end cuts through, the sides curve in as those of a round join do.
        var along = Along.Depth(x, y);
        var beyondEnd = Vector512.MinNative(along + Vector512.Create(0.5f), Vector512<float>.Zero);
        var crosswise = WithinRadius(Radius, Length(beyondEnd, Across.Depth(x, y)));
        var ownShare = PastEarlier.Coverage(x, y);

        // Blending assumes that some of the new ink falls on the earlier ink. Here none does, so the coverage is raised
        // by as much as blending takes away.
        var earlierInk = SharesMask ? Vector512<float>.One : crosswise * EarlierOpacity;
        var transparency = Vector512<float>.One - earlierInk * (Vector512<float>.One - ownShare);
        var raised = crosswise * ownShare / Vector512.MaxNative(transparency, Vector512.Create(MinTransparency));
        return IsAtMost(along, 0.5f) & Saturate(raised);
    }
}
