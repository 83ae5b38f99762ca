using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using MapServer.Rendering.Labels.Placements;
using MapServer.Rendering.Primitives;
using MapServer.Rendering.Styles;

namespace MapServer.Rendering.Labels.Placers;

/// <summary>
/// Rates the places of a continuous label. A place costs more the further it is from the desired and the previous one,
/// and for each neighbour that it overlaps, crowds, will soon meet, or crosses with its leader line. The constants
/// are for pixels at scale 1. Not thread-safe.
/// </summary>
/// <param name="drifts">How far each object has moved since the previous map.</param>
internal sealed class ContinuousCosts(Conflicts conflicts, Dictionary<LabelOwner, Xy> drifts, double dpiScale)
{
    private const double OverlapCost = 60;
    private const double OverlapCostPerPixel = 4;
    private const double LeaderCrossingCost = 1.5;
    private const double MoveCostPerSquarePixel = 0.02;

    /// <summary>A label without a previous place is pulled to its desired one at least this strongly.</summary>
    private const double MinPullOfNewLabel = 0.06;

    // A neighbour's costs count in full, unless it is a later label that will be dropped if it is overlapped.
    private const double FullWeight = 1;
    private const double YieldingWeight = 0.1;

    // The gap to a nearby drifting neighbour is forecast for a near and a far future map. Each pixel by which a
    // forecast gap is narrower than ForecastGapPixels has a cost.
    private const double ForecastRangePixels = 32;
    private const double ForecastGapPixels = 2;
    private const int NearForecastMaps = 3;
    private const double NearForecastCostPerPixel = 1.5;
    private const int FarForecastMaps = 8;
    private const double FarForecastCostPerPixel = 0.6;

    private readonly List<Neighbour> _neighbours = [];

    /// <summary>How many times a place has been tested against a neighbour, as a measure of the work done.</summary>
    public long TestCount { get; private set; }

    /// <summary>
    /// Takes all that lies in an area as the neighbours for the following calls of <see cref="Rate"/>.
    /// </summary>
    public void GatherNeighbours(MovingLabel moving, Box area)
    {
        var label = moving.Label;
        _neighbours.Clear();

        var ownMarker = moving.Placement.MarkerBounds.Offset(label.Anchor.X, label.Anchor.Y);
        AddNeighbour(moving, ownMarker, moving.Drift, FullWeight, isOwnMarker: true);

        conflicts.Visit(area, (other, box) =>
        {
            bool isOwn = other == label || (other.IsObstacle && other.Owner == label.Owner);
            if (isOwn)
                return;

            bool holdsItsPlace =
                other.IsForced || other.Placement is ContinuousPlacement || other.Rank.IsBefore(label.Rank);
            double weight = holdsItsPlace ? FullWeight : YieldingWeight;
            AddNeighbour(moving, box, drifts.GetValueOrDefault(other.Owner), weight, isOwnMarker: false);
        });
    }

    /// <summary>Gives the cost of putting a label at an offset, among the neighbours last gathered.</summary>
    public RatedOffset Rate(MovingLabel moving, Xy offset)
    {
        var label = moving.Label;
        var movement = moving.Placement.Style.Movement;
        var tuning = TuningOf(movement);
        double perDpiScale = 1 / dpiScale;
        var paddedHalfSize = label.HalfSize + new Xy(label.Padding, label.Padding);
        var leaderEnd = TurnedBox.NearestPoint(offset, label.HalfSize);

        double cost = DisplacementCost(moving, offset, leaderEnd, tuning, perDpiScale);
        bool overlaps = false;
        TestCount += _neighbours.Count;
        foreach (ref readonly var neighbour in CollectionsMarshal.AsSpan(_neighbours))
        {
            var betweenCenters = neighbour.Center - offset;
            var halfSizes = paddedHalfSize + neighbour.HalfSize;
            double gap = Gap(betweenCenters, halfSizes) * perDpiScale;
            bool holdsItsPlace = neighbour.Weight == FullWeight;
            overlaps |= gap < 0 && holdsItsPlace;

            double neighbourCost = CrowdingCost(gap, tuning.Margin, neighbour.IsOwnMarker);
            bool needsForecast =
                movement != LabelMovement.Minimal && neighbour.Drift != default && gap < ForecastRangePixels;
            if (needsForecast)
                neighbourCost += ForecastCost(betweenCenters, halfSizes, neighbour.Drift, perDpiScale);

            bool leaderCrossesNeighbour =
                !neighbour.IsOwnMarker && Polylines.Clip(default(Xy), leaderEnd, neighbour.Box) != null;
            if (leaderCrossesNeighbour)
                neighbourCost += LeaderCrossingCost;
            cost += neighbourCost * neighbour.Weight;
        }

        return new RatedOffset(offset, cost, overlaps);
    }

    private void AddNeighbour(MovingLabel moving, Box box, Xy drift, double weight, bool isOwnMarker)
    {
        var anchor = moving.Label.Anchor;
        _neighbours.Add(new Neighbour(box.Offset(-anchor.X, -anchor.Y), drift - moving.Drift, weight, isOwnMarker));
    }

    private static Tuning TuningOf(LabelMovement movement) =>
        movement switch
        {
            LabelMovement.Minimal => new Tuning(Margin: 0, Pull: 0.001, FreePixels: 0),
            LabelMovement.Reduced => new Tuning(Margin: 3, Pull: 0.05, FreePixels: 16),
            _ => new Tuning(Margin: 8, Pull: 0.06, FreePixels: 0),
        };

    /// <summary>Gives the cost of being away from the desired and the previous place, and of a longer leader.</summary>
    private static double DisplacementCost(
        MovingLabel moving,
        Xy offset,
        Xy leaderEnd,
        Tuning tuning,
        double perDpiScale
    )
    {
        double pull = Math.Max(MinPullOfNewLabel, tuning.Pull);
        double freePixels = 0;
        double moved = 0;
        if (moving.PreviousOffset is { } previous)
        {
            pull = tuning.Pull;
            freePixels = tuning.FreePixels;
            moved = (offset - previous).Length * perDpiScale;
        }

        double fromDesired = Math.Max(0, (offset - moving.DesiredOffset).Length * perDpiScale - freePixels);
        double extraLeader = Math.Max(0, (leaderEnd.Length - moving.DesiredDistance) * perDpiScale - tuning.FreePixels);
        return pull * fromDesired + MoveCostPerSquarePixel * moved * moved + tuning.Pull * extraLeader;
    }

    /// <summary>Gives the cost of overlapping a neighbour, or of coming nearer to it than the margin.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double CrowdingCost(double gap, double margin, bool isOwnMarker)
    {
        if (gap < 0)
            return OverlapCost + margin - OverlapCostPerPixel * gap;
        if (gap < margin && !isOwnMarker)
            return (margin - gap) * (margin - gap) / margin;
        return 0;
    }

    /// <summary>Gives the cost of being in the way of a drifting neighbour a few maps from now.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double ForecastCost(Xy betweenCenters, Xy halfSizes, Xy drift, double perDpiScale)
    {
        double nearGap = Gap(betweenCenters + drift * NearForecastMaps, halfSizes) * perDpiScale;
        double farGap = Gap(betweenCenters + drift * FarForecastMaps, halfSizes) * perDpiScale;
        return NearForecastCostPerPixel * Math.Max(0, ForecastGapPixels - nearGap)
            + FarForecastCostPerPixel * Math.Max(0, ForecastGapPixels - farGap);
    }

    /// <summary>Gives the room between two level boxes, which is negative if they overlap.</summary>
    /// <param name="halfSizes">The sum of the half sizes of both boxes.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Gap(Xy betweenCenters, Xy halfSizes) =>
        double.MaxNative(Math.Abs(betweenCenters.X) - halfSizes.X, Math.Abs(betweenCenters.Y) - halfSizes.Y);

    /// <summary>The numbers behind a <see cref="LabelMovement"/>.</summary>
    /// <param name="Margin">The pixels that a label likes to keep from its neighbours.</param>
    /// <param name="Pull">The cost of each pixel between a label and its desired place.</param>
    /// <param name="FreePixels">The pixels that a label may stray from its desired place at no cost.</param>
    private readonly record struct Tuning(double Margin, double Pull, double FreePixels);

    /// <summary>Something near the label that is being moved.</summary>
    /// <param name="Box">The neighbour's box, relative to the anchor of that label.</param>
    /// <param name="Drift">How far the neighbour moves from map to map, as seen from that anchor.</param>
    private readonly record struct Neighbour(Box Box, Xy Drift, double Weight, bool IsOwnMarker)
    {
        public Xy Center { get; } = Box.Center;

        public Xy HalfSize { get; } = new(Box.Width / 2, Box.Height / 2);
    }
}

/// <summary>A place for a continuous label, with its cost.</summary>
/// <param name="Overlaps">Whether the label would lie on something that does not yield to it.</param>
internal readonly record struct RatedOffset(Xy Offset, double Cost, bool Overlaps);
