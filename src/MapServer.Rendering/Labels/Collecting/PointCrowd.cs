using MapServer.Rendering.Features;

namespace MapServer.Rendering.Labels.Collecting;

/// <summary>
/// Thins out the points of a region that has far more than could be labelled, so that a far view of millions does not
/// make a label for each. Of the points that one rule labels in a square of a few pixels, only the one with the lowest
/// priority competes for room, and among equals the first in the source. Not thread-safe.
/// </summary>
internal sealed class PointCrowd(LabelRegion region)
{
    /// <summary>A region with fewer features of one layer is not thinned.</summary>
    public const int LeastFeatures = 100_000;

    private const double SquarePixels = 4;

    private readonly double _squareSide = SquarePixels * region.Plane.DpiScale;
    private readonly Dictionary<Square, Entrant> _bestBySquare = [];

    /// <summary>The best of each square.</summary>
    public IEnumerable<LabelSubject> Chosen => _bestBySquare.Values.Select(entrant => entrant.Subject);

    /// <summary>Enters a subject for its square, or returns false if it is of a kind that is never left out.</summary>
    public bool TryEnter(in LabelSubject subject)
    {
        var rule = subject.Rule;
        bool needsEveryPoint = rule.Style.Force || rule.Style.Pin != null || rule.CompetingMarkerReach > 0;
        if (needsEveryPoint || SinglePointOf(subject) is not { } point || !region.Holds(point))
            return false;

        double priority = rule.PriorityOf(subject.Feature);
        if (priority <= region.Options.ForcePriority)
            return false;

        var square = new Square(subject.RuleIndex, SquareIndexOf(point.X), SquareIndexOf(point.Y));
        var rank = new Rank(priority, TieBreak: (ulong)subject.Feature.Table!.Numbers[subject.Feature.Index]);
        bool isBest = !_bestBySquare.TryGetValue(square, out var best) || rank.IsBefore(best.Rank);
        if (isBest && rule.HasTextFor(subject.Feature))
            _bestBySquare[square] = new Entrant(subject, rank);
        return true;
    }

    /// <summary>Gives a feature's position in pixels, or null if it is anything but one point.</summary>
    private static Xy? SinglePointOf(in LabelSubject subject)
    {
        var shapes = subject.Shape.Shapes;
        var (firstPart, endPart) = shapes.PartsOf(subject.Shape.Feature);
        bool isOnlyPoints = endPart == firstPart + 1 && shapes.KindOf(firstPart) == PartKind.Points;
        return isOnlyPoints && shapes.PointsOf(firstPart) is [var point] ? subject.Shape.ToPixels.Apply(point) : null;
    }

    private long SquareIndexOf(double pixels) => (long)Math.Floor(pixels / _squareSide);

    private readonly record struct Square(int RuleIndex, long Column, long Row);

    private readonly record struct Entrant(LabelSubject Subject, Rank Rank);
}
