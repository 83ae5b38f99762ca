using MapServer.Rendering.Features;
using MapServer.Rendering.Primitives;

namespace MapServer.Rendering.Projecting;

/// <summary>The tolerances, in the units of a map, for which some projected shapes are right.</summary>
internal readonly record struct ToleranceRange(double Least, double Most)
{
    public static ToleranceRange None => new(double.PositiveInfinity, 0);

    public bool Contains(double tolerance) => tolerance >= Least && tolerance <= Most;
}

/// <summary>
/// Carries a page of shapes into another CRS in the cheapest way that keeps to a tolerance. Most pages of detailed data
/// are small and have short edges, so that it is enough to move their vertices, and the result serves many scales.
/// The other pages go to <see cref="ShapeProjector"/>.
/// </summary>
internal sealed class PageProjector
{
    /// <summary>Simplifying drops few points while edges are longer than so many tolerances, 4 to 8 pixels.</summary>
    private const double LongEdgeTolerances = 128;

    /// <summary>Simplifying pays if at least this share of a page's points are in parts that it can shorten.</summary>
    private const double LeastSimplifiedShare = 1 / 3.0;

    private readonly Shapes _shapes;
    private readonly Transform _transform;
    private readonly bool _isTransient;

    /// <summary>The stand-in for the transform over the whole page, if one is worth making.</summary>
    private readonly CubicFit? _fit;

    /// <param name="isTransient">
    /// Whether the page was made for one view. A feature has other neighbours in the next view's page, so its result
    /// must then not depend on them, or tiles would not join.
    /// </param>
    public PageProjector(Shapes shapes, Crs source, Crs target, bool isTransient)
    {
        _shapes = shapes;
        _transform = Transform.Between(source, target);
        _isTransient = isTransient;

        bool isClearOfEdges = WorldEdges.IsClearOfEdges(source, shapes.Bounds);
        bool fitPays = !_transform.IsIdentity && shapes.Points.Length >= CubicFit.LeastPoints;
        if (isClearOfEdges && fitPays && !isTransient)
            _fit = new CubicFit(_transform, shapes.Bounds);

        bool canMoveVertices = isClearOfEdges && (_transform.IsIdentity || _fit != null);
        SharedRange = canMoveVertices ? FindSharedRange() : ToleranceRange.None;
    }

    /// <summary>The tolerances for which only the vertices are moved. They all give the same result.</summary>
    public ToleranceRange SharedRange { get; }

    /// <summary>Whether nobody else needs the shapes, so that the result may take over their memory.</summary>
    public bool MayUseUpShapes { get; init; }

    /// <param name="tolerance">How far a line may be from its true course, in the target's units.</param>
    public Shapes Project(double tolerance, CancellationToken cancellation)
    {
        if (SharedRange.Contains(tolerance))
            return _fit is null ? _shapes : MoveVertices(_fit);

        var projector = new ShapeProjector(_transform, tolerance, _fit);
        return projector.Project(_shapes, cancellation);
    }

    private Shapes MoveVertices(CubicFit fit)
    {
        var points = _shapes.Points;
        var moved = MayUseUpShapes ? _shapes.GiveUpPoints() : GC.AllocateUninitializedArray<Xy>(points.Length);
        for (int i = 0; i < moved.Length; i++)
            moved[i] = fit.Apply(points[i]);
        return _shapes.WithPoints(moved);
    }

    private ToleranceRange FindSharedRange()
    {
        double longestEdgeSquared = 0;
        int simplifiableEdges = 0;
        double simplifiableLength = 0;
        for (int part = 0; part < _shapes.PartCount; part++)
        {
            if (_shapes.KindOf(part) == PartKind.Points)
                continue;

            // A line or a ring of one point has to be dropped.
            var points = _shapes.PointsOf(part);
            if (points.Length < 2)
                return ToleranceRange.None;

            if (_fit != null)
                longestEdgeSquared = double.MaxNative(longestEdgeSquared, LongestEdgeSquared(points));
            if (points.Length >= LineSimplifier.LeastPoints)
            {
                simplifiableEdges += points.Length - 1;
                simplifiableLength += Polylines.Length(points);
            }
        }
        return new ToleranceRange(
            LeastTolerance(Math.Sqrt(longestEdgeSquared)),
            MostTolerance(simplifiableEdges, simplifiableLength)
        );
    }

    /// <summary>Below this tolerance the fit is too rough, or an edge has to be drawn as a curve.</summary>
    private double LeastTolerance(double longestEdge)
    {
        if (_fit is null)
            return 0;
        double forFit = _fit.Error / ShapeProjector.FitToleranceShare;
        double forCurves = _fit.BendOf(longestEdge) / ShapeProjector.CurveToleranceShare;
        return Math.Max(forFit, forCurves);
    }

    /// <summary>Above this tolerance the page is worth simplifying.</summary>
    private double MostTolerance(int simplifiableEdges, double simplifiableLength)
    {
        if (simplifiableEdges == 0)
            return double.PositiveInfinity;
        if (_isTransient)
            return 0;
        if (simplifiableEdges < LeastSimplifiedShare * _shapes.Points.Length)
            return double.PositiveInfinity;

        double meanEdge = simplifiableLength / simplifiableEdges * (_fit?.Stretch ?? 1);
        return meanEdge / LongEdgeTolerances;
    }

    private static double LongestEdgeSquared(ReadOnlySpan<Xy> line)
    {
        double longest = 0;
        for (int i = 1; i < line.Length; i++)
        {
            var edge = line[i] - line[i - 1];
            longest = double.MaxNative(longest, edge.Dot(edge));
        }
        return longest;
    }
}
