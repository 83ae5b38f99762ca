using System.Runtime.InteropServices;
using MapServer.Rendering.Features;

namespace MapServer.Rendering.Projecting;

/// <summary>Carries shapes into another CRS, for drawing at about one scale. Not thread-safe.</summary>
/// <remarks>
/// <para>An edge is straight in the source. It is halved until its pieces follow its curve in the target.</para>
/// <para>
/// Where an edge leaves the map or jumps across it, the line breaks. A broken ring is closed again by walking along the
/// map's outline, in either direction. The wrong direction encloses the rest of the map in place of the area. To detect
/// that, three fixed points of the map are tested against the ring before and after projecting. A ring that came out
/// inside out gets the whole outline as a further ring, which swaps inside and outside under the even-odd rule.
/// </para>
/// </remarks>
/// <param name="tolerance">How far a line may be from its true course, in the target's units.</param>
/// <param name="pageFit">A fit over all the shapes, if there is one. It is used if it is close enough.</param>
internal sealed class ShapeProjector(Transform transform, double tolerance, CubicFit? pageFit)
{
    /// <summary>The share of the tolerance by which a chord may stray from the curve that it stands for.</summary>
    public const double CurveToleranceShare = 0.5;

    /// <summary>
    /// The share of the tolerance by which a fit may miss. It is so small that no gap shows between neighbours that
    /// went through different fits.
    /// </summary>
    public const double FitToleranceShare = 1 / 32.0;

    /// <summary>An edge that spans more than this share of the world's width crosses the antimeridian.</summary>
    public const double AntimeridianJumpShare = 350 / 360.0;

    /// <summary>
    /// An edge that is not straight after being halved so often has a break in it. By then even an edge around the
    /// Earth is down to micrometres.
    /// </summary>
    private const int MaxHalvings = 44;

    /// <summary>
    /// Edges longer than this are halved without a test. Their middle could look right despite an S-bend, or a passage
    /// across the map.
    /// </summary>
    private const double LongEdgeMetres = 300_000;

    private const int MaxLongEdgeHalvings = 10;

    /// <summary>An edge that is projected to less than so many tolerances is too short to show a curve.</summary>
    private const double ShortEdgeTolerances = 4;

    /// <summary>
    /// The middle of an unbroken edge lands near the halfway point between its projected ends. If it is farther off
    /// than a fifth of the projected length, the edge may have a break in it.
    /// </summary>
    private const double OffCenterDivisor = 5;

    /// <summary>
    /// Only the back of the Earth lands farther than this from the middle of the map. It is so enlarged there that
    /// following it closely would take millions of points.
    /// </summary>
    private const double FarMetres = 4e7;

    /// <summary>Beyond <see cref="FarMetres"/>, the tolerance is the distance divided by this.</summary>
    private const double FarToleranceDivisor = 1000;

    /// <summary>A ring is inside out if this many of the outline's three probes have changed sides.</summary>
    private const int InsideOutVotes = 2;

    private readonly Crs _source = transform.Source;
    private readonly Crs _target = transform.Target;
    private readonly double _longEdgeLength = LongEdgeMetres / transform.Source.MetresPerUnit;
    private readonly double _farDistance = FarMetres / transform.Target.MetresPerUnit;
    private readonly LineSimplifier _simplifier = new(tolerance);
    private readonly ShapesBuilder _result = new();

    /// <summary>The projected points of the current part, all its pieces in a row.</summary>
    private readonly List<Xy> _projected = [];
    private readonly List<Piece> _pieces = [];

    /// <summary>The pieces of the current ring, simplified and joined along the map's outline.</summary>
    private readonly List<Xy> _joinedRing = [];

    /// <summary>What stands in for the transform in the current part, or null if it is projected exactly.</summary>
    private CubicFit? _fit;

    // These two describe the next edge that is emitted.
    private bool _isOnSeam;
    private bool _isAfterGap;

    /// <summary>The probes of the target's outline, in the source's CRS.</summary>
    private Xy[]? _sourceProbes;

    public Shapes Project(Shapes shapes, CancellationToken cancellation)
    {
        for (int feature = 0; feature < shapes.Count; feature++)
        {
            var (firstPart, endPart) = shapes.PartsOf(feature);
            for (int part = firstPart; part < endPart; part++)
            {
                cancellation.ThrowIfCancellationRequested();
                var kind = shapes.KindOf(part);
                if (kind == PartKind.Points)
                    AddPoints(shapes.PointsOf(part));
                else
                    AddPath(kind, shapes.PointsOf(part), shapes.Boxes[feature].Width);
            }
            _result.EndFeature();
        }
        return _result.Build();
    }

    private Xy Project(Xy point) => _fit?.Apply(point) ?? transform.Apply(point);

    /// <summary>Gives the page's fit, or else one for a part alone, or null if neither is close enough.</summary>
    private CubicFit? FitFor(ReadOnlySpan<Xy> points)
    {
        double allowedError = tolerance * FitToleranceShare;
        if (pageFit?.Error <= allowedError)
            return pageFit;
        if (transform.IsIdentity || points.Length < CubicFit.LeastPoints)
            return null;

        var partFit = new CubicFit(transform, Box.Around(points));
        return partFit.Error <= allowedError ? partFit : null;
    }

    private void AddPoints(ReadOnlySpan<Xy> points)
    {
        _fit = FitFor(points);
        _projected.Clear();
        foreach (var point in points)
        {
            var projected = Project(point);
            if (projected.IsFinite)
                _projected.Add(projected);
        }
        _result.AddPart(PartKind.Points, CollectionsMarshal.AsSpan(_projected));
    }

    private void AddPath(PartKind kind, ReadOnlySpan<Xy> points, double featureWidth)
    {
        bool isRing = kind != PartKind.Line;
        bool isPolarCap = false;
        bool mayCrossAntimeridian = featureWidth > AntimeridianJumpShare * _source.WorldWidth;
        if (mayCrossAntimeridian)
            points = WorldEdges.Unwrap(_source, points, isRing, out isPolarCap);

        _fit = FitFor(points);

        // Tracing leaves the projected pieces in this object's lists, from which the steps below take them.
        TracePath(points, isRing, isPolarCap);
        if (isRing)
        {
            AddTracedRing(kind, points);
            return;
        }

        for (int i = 0; i < _pieces.Count; i++)
            _result.AddPart(PartKind.Line, SimplifyPiece(i));
    }

    /// <summary>
    /// Adds the traced ring to the result. An unbroken ring keeps its kind. A broken ring becomes rims, which are
    /// stroked, and a patch, which is filled.
    /// </summary>
    private void AddTracedRing(PartKind kind, ReadOnlySpan<Xy> sourceRing)
    {
        bool isWhole = _pieces.Count == 1 && !_pieces[0].IsSeam && _projected[0] == _projected[^1];

        _joinedRing.Clear();
        for (int i = 0; i < _pieces.Count; i++)
        {
            var piece = _pieces[i];
            var points = SimplifyPiece(i);
            if (!piece.IsSeam)
                _result.AddPart(isWhole ? kind : PartKind.Rim, points);
            if (piece.IsAfterGap && i > 0)
                ExtendRingAlongOutlineTo(points[0]);
            _joinedRing.AddRange(points);
        }

        if (!isWhole && _joinedRing.Count > 0)
        {
            var start = _joinedRing[0];
            if (_joinedRing[^1] != start)
                ExtendRingAlongOutlineTo(start);
            _joinedRing.Add(start);
            _result.AddPart(PartKind.Patch, CollectionsMarshal.AsSpan(_joinedRing));
        }

        bool isSmooth = transform.IsIdentity || _fit != null;
        if (!isSmooth && IsInsideOut(sourceRing, CollectionsMarshal.AsSpan(_joinedRing)))
            _result.AddPart(PartKind.Patch, _target.Outline.Ring);
    }

    private void ExtendRingAlongOutlineTo(Xy point) =>
        _target.Outline.AddPointsBetween(_joinedRing[^1], point, _joinedRing);

    /// <summary>Gives the simplified points of a piece, which are valid until the next call.</summary>
    private ReadOnlySpan<Xy> SimplifyPiece(int index)
    {
        int start = _pieces[index].Start;
        int end = index + 1 < _pieces.Count ? _pieces[index + 1].Start : _projected.Count;
        return _simplifier.Simplify(CollectionsMarshal.AsSpan(_projected)[start..end]);
    }

    /// <summary>Projects a line or a ring into <see cref="_projected"/> and <see cref="_pieces"/>.</summary>
    private void TracePath(ReadOnlySpan<Xy> points, bool isRing, bool isPolarCap)
    {
        _projected.Clear();
        _pieces.Clear();
        _isAfterGap = true;

        var start = Project(points[0]);
        for (int i = 1; i < points.Length; i++)
        {
            var end = Project(points[i]);
            _isOnSeam = isRing && WorldEdges.IsSeam(_source, points[i - 1], points[i], isPolarCap);
            if (transform.IsIdentity)
                EmitEdge(start, end);
            else
                TraceEdge(points[i - 1], points[i], start, end, halvings: 0);
            start = end;
        }
    }

    /// <summary>Emits an edge if it is straight enough in the target, and otherwise traces its two halves.</summary>
    /// <param name="start">Where the edge starts in the target. It is not finite if that is off the map.</param>
    /// <param name="end">Where the edge ends in the target, likewise.</param>
    private void TraceEdge(Xy sourceStart, Xy sourceEnd, Xy start, Xy end, int halvings)
    {
        bool mustHalve = (sourceEnd - sourceStart).Length > _longEdgeLength && halvings < MaxLongEdgeHalvings;
        double length = (end - start).Length;
        if (!mustHalve && length < ShortEdgeTolerances * tolerance)
        {
            EmitEdge(start, end);
            return;
        }

        bool isOffMap = !mustHalve && !start.IsFinite && !end.IsFinite;
        if (isOffMap || halvings == MaxHalvings)
        {
            _isAfterGap = true;
            return;
        }

        var sourceMiddle = (sourceStart + sourceEnd) * 0.5;
        var middle = Project(sourceMiddle);
        if (!mustHalve && IsStraight(start, middle, end, length))
        {
            EmitEdge(start, end);
            return;
        }

        TraceEdge(sourceStart, sourceMiddle, start, middle, halvings + 1);
        TraceEdge(sourceMiddle, sourceEnd, middle, end, halvings + 1);
    }

    /// <summary>Whether the middle of an edge lands about halfway between its ends, and on the line between.</summary>
    private bool IsStraight(Xy start, Xy middle, Xy end, double length)
    {
        if (!start.IsFinite || !end.IsFinite)
            return false;
        var halfway = (start + end) * 0.5;
        bool isCentered = (middle - halfway).Length < length / OffCenterDivisor;
        return isCentered && middle.DistanceTo(start, end) < CurveToleranceAt(middle);
    }

    private double CurveToleranceAt(Xy point)
    {
        // The map's outline is costly and is traced on first use, so a cheap test comes first.
        if (point.Length > _farDistance)
        {
            double distance = (point - _target.Outline.Middle).Length;
            if (distance > _farDistance)
                return distance / FarToleranceDivisor;
        }
        return tolerance * CurveToleranceShare;
    }

    /// <summary>Appends an edge. A new piece starts after a gap, and where a seam starts or ends.</summary>
    private void EmitEdge(Xy start, Xy end)
    {
        if (_isAfterGap || _pieces[^1].IsSeam != _isOnSeam)
        {
            _pieces.Add(new Piece(_projected.Count, _isOnSeam, _isAfterGap));
            _projected.Add(start);
            _isAfterGap = false;
        }
        _projected.Add(end);
    }

    /// <summary>Whether projecting a ring has moved most probes from its inside to its outside, or back.</summary>
    private bool IsInsideOut(ReadOnlySpan<Xy> sourceRing, ReadOnlySpan<Xy> targetRing)
    {
        var targetProbes = _target.Outline.Probes;
        _sourceProbes ??= [.. targetProbes.Select(Transform.Between(_target, _source).Apply)];
        var sourceBox = Box.Around(sourceRing);
        var targetBox = Box.Around(targetRing);

        int votes = 0;
        for (int i = 0; i < targetProbes.Count; i++)
        {
            var sourceProbe = MoveIntoWorldOf(sourceBox, _sourceProbes[i]);
            bool isInsideSource = sourceBox.Contains(sourceProbe) && sourceProbe.IsInside(sourceRing);
            bool isInsideTarget = targetBox.Contains(targetProbes[i]) && targetProbes[i].IsInside(targetRing);
            if (isInsideSource != isInsideTarget)
                votes++;
        }
        return votes >= InsideOutVotes;
    }

    /// <summary>Moves a source point into the copy of the world that starts at the west side of a box.</summary>
    private Xy MoveIntoWorldOf(Box box, Xy point)
    {
        if (_source.WorldWidth is not { } worldWidth)
            return point;
        double worldsToTheEast = Math.Floor((point.X - box.MinX) / worldWidth);
        return point with { X = point.X - worldWidth * worldsToTheEast };
    }

    /// <summary>An unbroken stretch of a projected path.</summary>
    /// <param name="Start">The index of its first point in <see cref="_projected"/>.</param>
    /// <param name="IsSeam">Whether it runs along the edge of the data's world, and so is not stroked.</param>
    /// <param name="IsAfterGap">Whether the path was off the map, or jumped, just before it.</param>
    private readonly record struct Piece(int Start, bool IsSeam, bool IsAfterGap);
}
