using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using MapServer.Rendering.Primitives;
using MapServer.Rendering.Styles;

namespace MapServer.Rendering.Rasterizing;

/// <summary>Breaks lines into the pieces of their segments, joins and caps, and adds those to a mask.</summary>
/// <param name="image">The area of the mask, in pixels.</param>
internal sealed class LineShaper(StrokeMask mask, Box image) : IDisposable
{
    private const double HalfPixel = 0.5;

    /// <summary>A segment that is shorter than this many pixels has no direction that could be trusted.</summary>
    private const double MinSegmentPixels = 1e-6;

    /// <summary>The cosine of the turn, 60°, from which a corner counts as sharp.</summary>
    private const double SharpTurnCosine = 0.5;

    /// <summary>
    /// Stands for the distance to a flat cap where there is none. Any that is over half a pixel would do.
    /// </summary>
    private const double NoFlatCap = 1;

    /// <summary>A corner may be drawn round if that moves its edge by no more than this many pixels.</summary>
    private const double CornerTolerancePixels = 0.1;

    /// <summary>The same for a thin solid line, whose corners are too small to show their shape.</summary>
    private const double ThinCornerTolerancePixels = 0.25;

    private readonly CapsuleBatch _capsules = new(mask, image);
    private readonly List<Leg> _legs = [];
    private ButtEnds? _buttEnds;
    private Pen _pen;
    private int _strokeNumber;
    private double _halfWidth;

    /// <summary>The distance from a line, in pixels, at which a pixel's centre gets no more coverage.</summary>
    private float _radius;

    /// <summary>The cosine of the sharpest turn at which the pen's join looks round.</summary>
    private double _roundTurnCosine;

    /// <summary>The image, and as much around it as a side of a line can reach into it from.</summary>
    private Box _paddedImage;

    /// <summary>Sets the pen, while the mask is empty. A line under one pixel wide is shaped one pixel wide.</summary>
    public void TakePen(in Pen pen)
    {
        _pen = pen;
        _halfWidth = pen.ShapedWidth / 2;
        _radius = (float)(_halfWidth + HalfPixel);
        _paddedImage = image.Inflate(_radius + HalfPixel, _radius + HalfPixel);
        _capsules.Radius = _radius;

        // A mitre reaches as far as the radius divided by the cosine of half the turn. A bevel differs by less.
        double halfTurnCosine = pen.IsThinAndSolid
            ? _halfWidth / (_halfWidth + ThinCornerTolerancePixels)
            : _radius / (_radius + CornerTolerancePixels);
        _roundTurnCosine = pen.Join == LineJoin.Round ? double.MinValue : 2 * halfTurnCosine * halfTurnCosine - 1;
    }

    /// <summary>Tells that the lines from now on are blended apart from the earlier ones.</summary>
    public void BeginStroke() => _strokeNumber++;

    /// <summary>Adds the pieces that still wait to the mask.</summary>
    public void Finish() => _capsules.Flush();

    /// <summary>Adds a line with round caps and joins. A single point draws a dot.</summary>
    public void AddRound(ReadOnlySpan<Xy> points, in Affine toPixels)
    {
        var transform = toPixels;
        var from = transform.Apply(points[0]);
        uint fromSides = SidesBeyond(from);
        int firstEnd = Math.Min(1, points.Length - 1);
        foreach (var point in points[firstEnd..])
        {
            var to = transform.Apply(point);
            uint toSides = SidesBeyond(to);
            if ((fromSides | toSides) == 0)
                _capsules.Add(from, to);
            else if ((fromSides & toSides) == 0)
                AddClippedCapsule(from, to);
            from = to;
            fromSides = toSides;
        }
    }

    /// <summary>Adds a line in pixels, with the pen's caps and joins. If it ends at its start, it is a ring.</summary>
    /// <param name="whole">The line that this one is a dash of, or else the same line.</param>
    public void Add(ReadOnlySpan<Xy> line, ReadOnlySpan<Xy> whole)
    {
        var legs = MeasureLegs(line);
        if (legs.IsEmpty)
        {
            if (_pen.Cap == LineCap.Butt)
                return;

            // A point has no direction, so its caps stand upright.
            _legs.Add(new Leg(line[0], line[0], Direction: new Xy(1, 0), Length: 0));
            legs = CollectionsMarshal.AsSpan(_legs);
        }

        bool isRing = legs.Length > 1 && line[0] == line[^1];
        if (isRing)
        {
            AddLegs(legs, isRing, hasFlatCaps: false);
            return;
        }

        AddCap(ref legs[0], isStart: true, endsWholeLine: line[0] == whole[0]);
        AddCap(ref legs[^1], isStart: false, endsWholeLine: line[^1] == whole[^1]);
        AddLegs(legs, isRing, hasFlatCaps: _pen.Cap != LineCap.Round);
    }

    public void Dispose() => _buttEnds?.Dispose();

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void AddClippedCapsule(Xy from, Xy to)
    {
        if (TryClip(from, to, out var start, out var end))
            _capsules.Add(start, end);
    }

    /// <summary>Has a bit for each side of the padded image that a point lies beyond, and all if it is NaN.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private uint SidesBeyond(Xy point)
    {
        var position = Vector128.Create(point.X, point.Y);
        var isPastMin = Vector128.GreaterThanOrEqual(position, Vector128.Create(_paddedImage.MinX, _paddedImage.MinY));
        var isBeforeMax = Vector128.LessThanOrEqual(position, Vector128.Create(_paddedImage.MaxX, _paddedImage.MaxY));
        return (~isPastMin).ExtractMostSignificantBits() | ((~isBeforeMax).ExtractMostSignificantBits() << 2);
    }

    private Span<Leg> MeasureLegs(ReadOnlySpan<Xy> line)
    {
        _legs.Clear();
        var from = line[0];
        foreach (var to in line[1..])
        {
            double length = (to - from).Length;
            if (length < MinSegmentPixels)
                continue;

            _legs.Add(new Leg(from, to, (to - from) * (1 / length), length));
            from = to;
        }

        return CollectionsMarshal.AsSpan(_legs);
    }

    /// <summary>Adds a cap to the first or the last leg. A square cap only makes the leg longer.</summary>
    private void AddCap(ref Leg leg, bool isStart, bool endsWholeLine)
    {
        var point = isStart ? leg.From : leg.To;
        var outward = isStart ? leg.Direction * -1 : leg.Direction;
        if (_pen.Cap == LineCap.Square)
        {
            double extension = _pen.Width / 2;
            var tip = point + outward * extension;
            leg = isStart ? leg with { From = tip } : leg with { To = tip };
            leg = leg with { Length = leg.Length + extension };
        }
        else if (_pen.Cap == LineCap.Round)
        {
            var beyond = new HalfPlane(point, outward);
            var wedge = new Wedge(beyond, beyond, HalfPlane.Everything, HalfPlane.Everything);
            AddPiece(new RoundJoinPiece(wedge, (float)point.X, (float)point.Y, _radius), point, point, _radius);
        }
        else if (endsWholeLine && IsNearImage(point))
        {
            CloseSeam(new ButtEnd(point, outward, _pen.Width, _pen.Color.A, _strokeNumber));
        }
    }

    /// <summary>Remembers a butt end, and closes the seam if it continues an earlier line.</summary>
    private void CloseSeam(in ButtEnd end)
    {
        _buttEnds ??= new ButtEnds((int)image.Width, (int)image.Height);
        var continued = _buttEnds.FindContinued(end);
        _buttEnds.Add(end);
        if (continued is not { } earlier)
            return;

        double sharedWidth = Math.Max(1, Math.Min(end.Width, earlier.Width));
        var seam = new SeamPiece(
            Along: new HalfPlane(end.Point, end.Outward * -1),
            Across: new HalfPlane(end.Point, Normal(end.Outward)),
            PastEarlier: new HalfPlane(earlier.Point, earlier.Outward),
            Radius: (float)(sharedWidth / 2 + HalfPixel),
            EarlierOpacity: (float)(Math.Min(1, earlier.Width) * earlier.Alpha / byte.MaxValue),
            SharesMask: earlier.Stroke == end.Stroke
        );
        AddPiece(seam, end.Point, end.Point, seam.Radius + HalfPixel);
    }

    /// <summary>Adds a bar for each leg, and the joins between them. A capsule does for both where it can.</summary>
    private void AddLegs(ReadOnlySpan<Leg> legs, bool isRing, bool hasFlatCaps)
    {
        // These are the distances along the line from the current leg to each cap.
        double behind = hasFlatCaps ? 0 : NoFlatCap;
        double ahead = behind;
        foreach (ref readonly var leg in legs)
            ahead += leg.Length;

        // A round end could stick out past a cap that is near. Dashes are cut at the image, so their caps vary by tile.
        double capClearance = isRing ? double.MinValue : 2 * _radius;
        bool allowsCapsules = _pen.Dash is null;
        bool allowsCutCapsules = hasFlatCaps && _pen.IsThinAndSolid;
        for (int i = 0; i < legs.Length; i++)
        {
            ref readonly var leg = ref legs[i];
            ref readonly var previous = ref legs[i > 0 ? i - 1 : legs.Length - 1];
            ref readonly var next = ref legs[i < legs.Length - 1 ? i + 1 : 0];
            bool hasPrevious = isRing || i > 0;
            bool hasNext = isRing || i < legs.Length - 1;
            ahead -= leg.Length;

            bool isInterior = allowsCapsules && behind >= capClearance && ahead >= capClearance;
            bool isCapsule =
                (isInterior || allowsCutCapsules)
                && (!hasPrevious || HoldsRoundJoin(previous, leg))
                && (!hasNext || HoldsRoundJoin(leg, next));
            bool isVisible = TryClip(leg.From, leg.To, out var from, out var to);
            if (isVisible && isCapsule && isInterior)
            {
                _capsules.Add(from, to);
            }
            else if (isVisible && isCapsule)
            {
                // At a cap the capsule is made longer, so that its round end lies beyond the cut.
                var start = hasPrevious ? from : from - leg.Direction * HalfPixel;
                var end = hasNext ? to : to + leg.Direction * HalfPixel;
                AddCutCapsule(leg, start, end, behind, ahead);
            }
            else if (isVisible)
            {
                var start = new HalfPlane(leg.From, leg.Direction, behind);
                if (hasPrevious && behind >= HalfPixel && IsCutShort(previous, leg))
                    start = Bevel(previous, leg);

                var end = new HalfPlane(leg.To, leg.Direction * -1, ahead);
                if (hasNext && ahead >= HalfPixel && IsCutShort(leg, next))
                    end = Bevel(leg, next);

                AddBar(leg.Direction, from, to, start, end, hasFlatCaps && !hasPrevious, hasFlatCaps && !hasNext);
            }

            behind += leg.Length;
            bool isJoined = isCapsule && LooksRound(leg, next);
            if (hasNext && !isJoined)
                AddJoin(leg, next, behind, ahead);
        }
    }

    private bool LooksRound(in Leg incoming, in Leg outgoing) =>
        incoming.Direction.Dot(outgoing.Direction) >= _roundTurnCosine;

    /// <summary>Whether the pen's join at a corner covers all that a round one would.</summary>
    private bool HoldsRoundJoin(in Leg incoming, in Leg outgoing)
    {
        if (_pen.Join == LineJoin.Round)
            return true;

        // A wide round join would reach past a short leg, and fill a bevel at its other end.
        bool hasRoom = _pen.IsThin || Math.Min(incoming.Length, outgoing.Length) >= _radius;
        return hasRoom && (LooksRound(incoming, outgoing) || IsMitered(incoming.Direction.Dot(outgoing.Direction)));
    }

    /// <summary>Adds a capsule along a leg, less what lies beyond the caps behind and ahead of the leg.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private void AddCutCapsule(in Leg leg, Xy from, Xy to, double behind, double ahead)
    {
        var start = new HalfPlane(leg.From, leg.Direction, behind);
        var end = new HalfPlane(leg.To, leg.Direction * -1, ahead);
        var piece = new CutCapsulePiece(new CapsulePiece(from, to, _radius), start, end);
        mask.Add(piece, new PieceExtent(from, to, _radius, _radius));
    }

    /// <summary>Adds the bar of a segment that is clipped to the padded image.</summary>
    private void AddBar(Xy direction, Xy from, Xy to, in HalfPlane start, in HalfPlane end, bool isFirst, bool isLast)
    {
        // A flat cap has no neighbour, so the pixels beyond it are the bar's too.
        float length = (float)(to - from).Dot(direction);
        var owned = (From: isFirst ? float.MinValue : 0, To: isLast ? float.MaxValue : length);
        var along = new HalfPlane(from, direction);
        var across = new HalfPlane(from, Normal(direction));

        float padX = (float)(Math.Abs(direction.Y) * _radius + Math.Abs(direction.X) * HalfPixel);
        float padY = (float)(Math.Abs(direction.X) * _radius + Math.Abs(direction.Y) * HalfPixel);
        var bar = new BarPiece(along, across, length, owned, start, end, _radius);
        AddPiece(bar, new PieceExtent(from, to, padX, padY));
    }

    /// <param name="behind">The distance along the line from the corner to the cap at the start.</param>
    /// <param name="ahead">The distance to the cap at the end.</param>
    private void AddJoin(in Leg incoming, in Leg outgoing, double behind, double ahead)
    {
        var corner = incoming.To;
        double turnCosine = incoming.Direction.Dot(outgoing.Direction);
        var wedge = new Wedge(
            PastIncoming: new HalfPlane(corner, incoming.Direction),
            BeforeOutgoing: new HalfPlane(corner, outgoing.Direction * -1),
            Start: new HalfPlane(corner, incoming.Direction, behind),
            End: new HalfPlane(corner, outgoing.Direction * -1, ahead)
        );

        // The wedge lies around the line from the corner to its tip. That of a slight turn is a sliver.
        bool isSharp = turnCosine < SharpTurnCosine;
        bool isMitered = IsMitered(turnCosine);
        double tipDistance = isMitered ? _radius / HalfTurnCosine(turnCosine) : _radius;
        var tip = corner + Outward(incoming, outgoing) * tipDistance;
        double turnSine = Math.Abs(incoming.Direction.Cross(outgoing.Direction));
        double pad = isSharp ? _radius : _radius * turnSine;

        if (_pen.Join == LineJoin.Round)
        {
            AddPiece(new RoundJoinPiece(wedge, (float)corner.X, (float)corner.Y, _radius), corner, tip, pad);
            return;
        }

        double inwardSign = TurnSign(incoming, outgoing);
        var incomingSide = new HalfPlane(corner, Normal(incoming.Direction) * inwardSign, _halfWidth);
        var outgoingSide = new HalfPlane(corner, Normal(outgoing.Direction) * inwardSign, _halfWidth);
        var bevel = isMitered ? HalfPlane.Everything : Bevel(incoming, outgoing);
        AddPiece(new AngularJoinPiece(wedge, incomingSide, outgoingSide, bevel, isSharp), corner, tip, pad);
    }

    /// <summary>Whether a corner has a bevel that runs so close to the ends of the bars that it shades them.</summary>
    private bool IsCutShort(in Leg incoming, in Leg outgoing)
    {
        double turnCosine = incoming.Direction.Dot(outgoing.Direction);
        return _pen.Join != LineJoin.Round && turnCosine < -SharpTurnCosine && !IsMitered(turnCosine);
    }

    private bool IsMitered(double turnCosine) =>
        _pen.Join == LineJoin.Miter && HalfTurnCosine(turnCosine) * Pen.MiterLimit >= 1;

    /// <summary>What lies within the edge that connects the outer corners of two bars.</summary>
    private HalfPlane Bevel(in Leg incoming, in Leg outgoing)
    {
        double depth = _halfWidth * HalfTurnCosine(incoming.Direction.Dot(outgoing.Direction));
        return new HalfPlane(incoming.To, Outward(incoming, outgoing) * -1, depth);
    }

    /// <summary>The unit vector that halves the outside of a corner.</summary>
    private static Xy Outward(in Leg incoming, in Leg outgoing)
    {
        // Both terms point that way. The first vanishes on a straight line, and the second where a line turns back.
        var fromDirections = incoming.Direction - outgoing.Direction;
        var fromNormals = Normal(incoming.Direction + outgoing.Direction) * -TurnSign(incoming, outgoing);
        var sum = fromDirections + fromNormals;
        return sum * (1 / sum.Length);
    }

    /// <summary>This is 1 if a line turns toward its <see cref="Normal"/>, and otherwise -1.</summary>
    private static double TurnSign(in Leg incoming, in Leg outgoing) =>
        Math.CopySign(1, incoming.Direction.Cross(outgoing.Direction));

    private static double HalfTurnCosine(double turnCosine) => Math.Sqrt(Math.Max(0, 1 + turnCosine) / 2);

    private static Xy Normal(Xy direction) => new(-direction.Y, direction.X);

    /// <summary>Adds a piece that lies within a distance of a short segment, unless it is outside the image.</summary>
    private void AddPiece<TPiece>(in TPiece piece, Xy from, Xy to, double distance)
        where TPiece : struct, IStrokePiece
    {
        float pad = (float)distance + PieceMath.BorderOverlap;
        var extent = new PieceExtent(from, to, pad, pad);
        if (image.Intersects(new Box(extent.Left, extent.Top, extent.Right, extent.Bottom)))
            AddPiece(piece, extent);
    }

    /// <summary>Each kind of piece gets a loop of its own, which is too large to be copied into the callers.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private void AddPiece<TPiece>(in TPiece piece, in PieceExtent extent)
        where TPiece : struct, IStrokePiece => mask.Add(piece, extent);

    /// <summary>Finds the part of a segment that lies in the padded image, if any does.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool TryClip(Xy from, Xy to, out Xy start, out Xy end)
    {
        start = from;
        end = to;
        if (IsNearImage(from) && IsNearImage(to))
            return true;
        if (Polylines.Clip(from, to, _paddedImage) is not { } inside)
            return false;

        start = from + (to - from) * inside.Enter;
        end = from + (to - from) * inside.Leave;
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool IsNearImage(Xy point) =>
        point.X >= _paddedImage.MinX
        && point.X <= _paddedImage.MaxX
        && point.Y >= _paddedImage.MinY
        && point.Y <= _paddedImage.MaxY;

    /// <summary>A segment of a line, with the unit vector along it.</summary>
    private readonly record struct Leg(Xy From, Xy To, Xy Direction, double Length);
}
