using System.Runtime.InteropServices;

namespace MapServer.Rendering.Features;

/// <summary>
/// Carries shapes into another system, for drawing at about one scale. Edges are straight in the source, and are split
/// until they follow their curve. Where one leaves the map or jumps across it, the line breaks, and a ring is closed
/// along the map's outline. Since fills are even-odd, either way around will do: probe points then tell whether the ring
/// came out inside out, and adding the whole outline turns it back. Not thread-safe.
/// </summary>
/// <param name="tolerance">How far a line may be from its true course, in the target's units.</param>
internal sealed class ShapeProjector(Crs source, Crs target, double tolerance)
{
    /// <summary>An edge that spans more of the world's width than this is taken to cross the antimeridian instead.</summary>
    public const double ShortWayShare = 350 / 360.0;

    private const int Deepest = 44;

    /// <summary>A longer edge can hide an S-bend, or a passage across the map, from the test of its middle.</summary>
    private const double LongestEdgeMetres = 300_000;

    /// <summary>Only the back of the Earth lands beyond this, so enlarged that following it closely would take millions of points.</summary>
    private const double FarMetres = 4e7;

    private readonly Transform _transform = Transform.Between(source, target);
    private readonly double _longestEdge = LongestEdgeMetres / source.MetresPerUnit,
        _far = FarMetres / target.MetresPerUnit;
    private readonly ShapesBuilder _result = new();
    private readonly List<Xy> _line = [],
        _ring = [],
        _kept = [];

    /// <summary>Where in <see cref="_line"/> a piece starts, and whether it is a seam or starts after a gap.</summary>
    private readonly List<(int Start, bool IsSeam, bool AfterGap)> _pieces = [];
    private bool _inSeam,
        _inGap,
        _isPolarCap;
    private Xy[]? _sourceProbes;

    public Shapes Project(Shapes shapes, CancellationToken cancellation)
    {
        for (int feature = 0; feature < shapes.Count; feature++)
        {
            for (var (part, end) = shapes.PartsOf(feature); part < end; part++)
            {
                cancellation.ThrowIfCancellationRequested();
                _isPolarCap = false;
                if (shapes.KindOf(part) == PartKind.Points)
                {
                    AddPoints(shapes.PointsOf(part));
                }
                else
                {
                    AddPath(
                        shapes.KindOf(part),
                        shapes.Boxes[feature].Width > ShortWayShare * source.WorldWidth
                            ? Unwrapped(shapes.KindOf(part), shapes.PointsOf(part))
                            : shapes.PointsOf(part)
                    );
                }
            }
            _result.EndFeature();
        }
        return _result.Build();
    }

    private void AddPoints(ReadOnlySpan<Xy> points)
    {
        _line.Clear();
        foreach (var point in points)
        {
            if (_transform.Apply(point) is { IsFinite: true } moved)
                _line.Add(moved);
        }
        _result.AddPart(PartKind.Points, CollectionsMarshal.AsSpan(_line));
    }

    private void AddPath(PartKind kind, ReadOnlySpan<Xy> points)
    {
        _line.Clear();
        _pieces.Clear();
        _ring.Clear();
        _inGap = true;
        var previous = _transform.Apply(points[0]);
        for (int i = 1; i < points.Length; i++)
        {
            var next = _transform.Apply(points[i]);
            _inSeam = kind != PartKind.Line && IsSeam(points[i - 1], points[i]);
            if (_transform.IsIdentity)
                Emit(previous, next);
            else
                Trace(points[i - 1], previous, points[i], next, 0);
            previous = next;
        }

        bool whole = kind != PartKind.Line && _pieces is [{ IsSeam: false }] && _line[0] == _line[^1];
        for (int i = 0; i < _pieces.Count; i++)
        {
            var (start, isSeam, afterGap) = _pieces[i];
            var piece = Simplified(
                CollectionsMarshal.AsSpan(_line)[start..(i + 1 < _pieces.Count ? _pieces[i + 1].Start : _line.Count)]
            );
            if (!isSeam)
                _result.AddPart(kind == PartKind.Line || whole ? kind : PartKind.Rim, piece);
            if (kind == PartKind.Line)
                continue;
            if (afterGap && i > 0)
                target.Outline.Walk(_ring[^1], piece[0], _ring);
            _ring.AddRange(piece);
        }
        if (kind == PartKind.Line)
            return;
        if (!whole && _ring.Count > 0)
        {
            if (_ring[^1] != _ring[0])
                target.Outline.Walk(_ring[^1], _ring[0], _ring);
            _ring.Add(_ring[0]);
            _result.AddPart(PartKind.Patch, CollectionsMarshal.AsSpan(_ring));
        }
        if (!_transform.IsIdentity && IsInsideOut(points, CollectionsMarshal.AsSpan(_ring)))
            _result.AddPart(PartKind.Patch, target.Outline.Ring);
    }

    /// <summary>
    /// Lets longitudes run on past 180 where an edge jumps from one side of the world to the other. A tall rectangle is meant
    /// as it is. So is an edge from the very rim to the very rim, if taking it for a jump would leave a ring open or flat.
    /// A ring that still ends a world apart is closed over its pole.
    /// </summary>
    private ReadOnlySpan<Xy> Unwrapped(PartKind kind, ReadOnlySpan<Xy> points)
    {
        double world = source.WorldWidth!.Value;
        var box = Box.Around(points);
        if (!source.IsGeographic || points.Length == 5 && box.Height > world / 18)
            return points;
        var moved = WithJumps(points, world, double.PositiveInfinity);
        if (
            kind != PartKind.Line && moved[0] != moved[^1]
            || Box.Around(CollectionsMarshal.AsSpan(moved)).Width < world * 1e-6
        )
        {
            moved = WithJumps(points, world, world * (1 - 1e-6));
        }

        double pole = Math.CopySign(world / 4, box.Center.Y);
        _isPolarCap = kind != PartKind.Line && moved[0] != moved[^1];
        if (_isPolarCap)
            moved.AddRange(moved[^1] with { Y = pole }, moved[0] with { Y = pole }, moved[0]);
        return CollectionsMarshal.AsSpan(moved);
    }

    private static List<Xy> WithJumps(ReadOnlySpan<Xy> points, double world, double longest)
    {
        List<Xy> moved = [points[0]];
        double shift = 0;
        for (int i = 1; i < points.Length; i++)
        {
            double step = points[i].X - points[i - 1].X;
            if (
                Math.Abs(step) > ShortWayShare * world
                && Math.Abs(step) < longest
                && Math.Abs(points[i].Y) < world * 0.2499
            )
            {
                shift -= Math.Sign(step) * world;
            }

            moved.Add(points[i] with { X = points[i].X + shift });
        }
        return moved;
    }

    /// <summary>Whether an edge is only there because the data's world ends: along the antimeridian, or along a pole.</summary>
    private bool IsSeam(Xy a, Xy b)
    {
        if (source.WorldWidth is not { } world)
            return false;
        bool BothAt(double first, double second, double place) =>
            Math.Abs(Math.Abs(first) - place) < world * 1e-6 && Math.Abs(first - second) < world * 1e-6;
        return BothAt(a.X, b.X, world / 2)
            || source.IsGeographic
                && (
                    BothAt(a.Y, b.Y, world / 4)
                    || a.X == b.X && Math.Max(Math.Abs(a.Y), Math.Abs(b.Y)) == world / 4 && _isPolarCap
                );
    }

    private void Trace(Xy from, Xy start, Xy to, Xy end, int depth)
    {
        bool isLong = (to - from).Length > _longestEdge && depth < 10,
            isValid = start.IsFinite && end.IsFinite;
        double length = (end - start).Length;
        if (!isLong && length < 4 * tolerance)
        {
            Emit(start, end);
            return;
        }
        if (depth == Deepest || !isLong && !start.IsFinite && !end.IsFinite)
        {
            _inGap = true;
            return;
        }

        Xy between = (from + to) * 0.5,
            middle = _transform.Apply(between);
        if (
            !isLong
            && isValid
            && (middle - (start + end) * 0.5).Length < length / 5
            && middle.DistanceTo(start, end) < ToleranceAt(middle)
        )
        {
            Emit(start, end);
            return;
        }
        Trace(from, start, between, middle, depth + 1);
        Trace(between, middle, to, end, depth + 1);
    }

    private double ToleranceAt(Xy point) =>
        point.Length > _far && (point - target.Outline.Middle).Length is var distance && distance > _far
            ? distance / 1000
            : tolerance / 2;

    private void Emit(Xy start, Xy end)
    {
        if (_inGap || _pieces[^1].IsSeam != _inSeam)
        {
            _pieces.Add((_line.Count, _inSeam, _inGap));
            _line.Add(start);
            _inGap = false;
        }
        _line.Add(end);
    }

    private bool IsInsideOut(ReadOnlySpan<Xy> original, ReadOnlySpan<Xy> projected)
    {
        var probes = target.Outline.Probes;
        _sourceProbes ??= [.. probes.Select(Transform.Between(target, source).Apply)];
        Box before = Box.Around(original),
            after = Box.Around(projected);
        int votes = 0;
        for (int i = 0; i < probes.Count; i++)
        {
            var probe = _sourceProbes[i];
            if (source.WorldWidth is { } world)
                probe = probe with { X = probe.X - world * Math.Floor((probe.X - before.MinX) / world) };
            if (
                (before.Contains(probe) && probe.IsInside(original))
                != (after.Contains(probes[i]) && probes[i].IsInside(projected))
            )
            {
                votes++;
            }
        }
        return votes >= 2;
    }

    /// <summary>Douglas and Peucker's method, on runs short enough to bound its worst case. Valid until the next call.</summary>
    private ReadOnlySpan<Xy> Simplified(ReadOnlySpan<Xy> line)
    {
        const int Run = 256;
        if (line.Length <= 2)
            return line;
        _kept.Clear();
        _kept.Add(line[0]);
        for (int start = 0; start < line.Length - 1; start += Run)
            Keep(line[start..Math.Min(line.Length, start + Run + 1)]);
        return CollectionsMarshal.AsSpan(_kept);
    }

    private void Keep(ReadOnlySpan<Xy> line)
    {
        var (farthest, most) = (0, tolerance);
        for (int i = 1; i < line.Length - 1; i++)
        {
            if (line[i].DistanceTo(line[0], line[^1]) is var distance && distance > most)
                (farthest, most) = (i, distance);
        }
        if (farthest == 0)
        {
            _kept.Add(line[^1]);
            return;
        }
        Keep(line[..(farthest + 1)]);
        Keep(line[farthest..]);
    }
}
