using System.Diagnostics;
using System.Runtime.InteropServices;
using MapServer.Rendering.Labels.Placements;
using MapServer.Rendering.Rasterizing;
using MapServer.Rendering.Styles;

namespace MapServer.Rendering.Labels;

/// <summary>
/// Places continuous labels among those that are placed already, by local search. In each round every label takes the cheapest
/// place near its own. One that had a place in the map before stays within a small step of it, and gives way early to what is
/// drifting towards it. Only a label that still overlaps then looks all around its object. One instance serves one view.
/// </summary>
internal sealed class ContinuousPlacer(
    Conflicts conflicts,
    Box image,
    LabelOptions options,
    LabelMemory? memory,
    double dpiScale
)
{
    /// <summary>Beyond these, labels are dropped by priority, and the search stops where it is.</summary>
    private const int MostLabels = 10_000,
        MostTests = 100_000_000;

    /// <summary>In pixels at scale 1: the longest gentle move, and the longest move of an object that foretells its next.</summary>
    private const double Step = 4.5,
        FastestDrift = 12;

    private const int GentleRounds = 2,
        Directions = 24;
    private const double OverlapCost = 60,
        CrossingCost = 1.5,
        YieldingShare = 0.1;
    private static readonly double[] Distances = [2, 8, 16, 26, 38, 54, 74, 100];
    private static readonly Xy[] Compass =
    [
        .. Enumerable.Range(0, 8).Select(i => new Xy(double.SinPi(i / 4.0), double.CosPi(i / 4.0))),
    ];
    private readonly Dictionary<LabelOwner, Xy> _drifts = [];
    private readonly List<Neighbour> _neighbours = [];
    private long _tests;

    /// <param name="labels">All of the view's, in order of priority. Those that go after a continuous label are dropped if it ends up on them.</param>
    public void Place(List<Label> labels, CancellationToken cancellation)
    {
        long start = Stopwatch.GetTimestamp();
        var tracks = Begin(labels);
        if (tracks.Count == 0)
            return;
        for (int round = 0, quiet = 0; round < options.Effort && (quiet == 0 || round <= GentleRounds); round++)
        {
            quiet = 1;
            foreach (var track in Enumerable.Reverse(tracks))
            {
                cancellation.ThrowIfCancellationRequested();
                if (_tests > MostTests || Stopwatch.GetElapsedTime(start) > options.TimeLimit)
                    break;
                if (
                    Improve(track, mayJump: track.Before is null || round >= Math.Min(GentleRounds, options.Effort - 1))
                )
                {
                    quiet = 0;
                }
            }
        }

        foreach (var track in tracks)
            track.Label.Fate = new Placed(track.Place);
        foreach (var label in labels)
        {
            if (
                label is { IsForced: false, Placement: not ContinuousPlacement, Fate: Placed(var place) }
                && conflicts.Find(label, place) is (var kind, { Placement: ContinuousPlacement } rival)
            )
            {
                label.Fate = rival.Blocking(kind);
            }
        }
    }

    private List<Track> Begin(List<Label> labels)
    {
        List<Track> tracks = [];
        double room = options.MaxCoverage * image.Width * image.Height ?? double.MaxValue;
        foreach (var label in labels)
        {
            if (label.Placement is not ContinuousPlacement placement)
                continue;
            if ((room -= 4 * label.Half.X * label.Half.Y) < 0 && !label.IsForced || tracks.Count == MostLabels)
            {
                label.Fate = new Dropped(Hindrance.Coverage, default);
                continue;
            }
            var before = memory?.Find(label.Identity, label.Anchor);
            if (label.Anchor - before?.Anchor is { } drift && drift.Length <= FastestDrift * dpiScale)
                _drifts[label.Owner] = drift;
            var track = new Track(label, placement, _drifts.GetValueOrDefault(label.Owner))
            {
                Before = before?.Offset,
                Offset = before?.Offset ?? placement.Desired,
            };
            if (NearestAllowed(track) is not { } offset)
            {
                label.Fate = new Dropped(Hindrance.Limits, default);
                continue;
            }
            track.Offset = offset;
            tracks.Add(track);
            conflicts.Add(label, track.Place);
        }
        return tracks;
    }

    private Xy? NearestAllowed(Track track) =>
        Allowed(track, track.Offset)
        ?? ((double[])[1, 2, 3, 4, 8])
            .SelectMany(radius => Around(track, radius * dpiScale))
            .Concat(Everywhere(track))
            .Select(offset => (Xy?)offset)
            .MinBy(offset => (offset!.Value - track.Offset).Length);

    /// <summary>The offset, drawn within the limits of distance and of the image; null if it still breaks a limit.</summary>
    private Xy? Allowed(Track track, Xy offset)
    {
        var (label, placement) = (track.Label, track.Placement);
        offset = placement.Constrain(offset);
        if (placement.Style.Clamp)
        {
            var room = image.Inflate(-label.Half.X, -label.Half.Y).Offset(-label.Anchor.X, -label.Anchor.Y);
            if (room.IsEmpty)
                return null;
            offset = new(Math.Clamp(offset.X, room.MinX, room.MaxX), Math.Clamp(offset.Y, room.MinY, room.MaxY));
        }
        return placement.Allows(offset) ? offset : null;
    }

    private IEnumerable<Xy> Around(Track track, double radius) =>
        Compass.Select(direction => Allowed(track, track.Offset + direction * radius)).OfType<Xy>();

    private IEnumerable<Xy> Everywhere(Track track) =>
        Enumerable
            .Range(0, Distances.Length * Directions)
            .Select(i =>
                Allowed(
                    track,
                    track.Placement.Toward(
                        (double)(i % Directions) / Directions,
                        (track.Placement.Style.MinDistance + Distances[i / Directions]) * dpiScale
                    )
                )
            )
            .OfType<Xy>();

    /// <summary>True if the label moved.</summary>
    private bool Improve(Track track, bool mayJump)
    {
        var (label, from, step) = (track.Label, track.Place, Step * dpiScale);
        Gather(track, from.Box.Bounds.Union(Box.Around(label.Anchor)).Inflate(32 * dpiScale, 32 * dpiScale));
        var best = (track.Offset, Cost: Cost(track, track.Offset, out bool overlaps), Overlaps: overlaps);
        void Try(Xy offset)
        {
            if (Cost(track, offset, out bool hits) is var cost && cost < best.Cost - 0.02)
                best = (offset, cost, hits);
        }

        for (int i = 0; i < 2 * Compass.Length; i++)
        {
            var offset = track.Offset + Compass[i % Compass.Length] * (i < Compass.Length ? step / 4 : step);
            if (offset - track.Before is { } move && move.Length > step)
                offset = track.Before!.Value + move * (step / move.Length);
            if (Allowed(track, offset) is { } allowed && !((allowed - track.Before)?.Length > step + 1e-9))
                Try(allowed);
        }
        if (best.Overlaps && mayJump)
        {
            var gentle = best;
            double reach = (track.Placement.Style.MinDistance + Distances[^1] + 16) * dpiScale;
            Gather(track, Box.Around(label.Anchor).Inflate(reach + 2 * label.Half.X, reach + 2 * label.Half.Y));
            var before = track.Before;
            track.Before = null;
            foreach (var offset in Everywhere(track))
                Try(offset);

            // A jump that does not end the overlap is not worth the unrest.
            if (best.Overlaps && before != null)
                (best, track.Before) = (gentle, before);
        }

        if (best.Offset == track.Offset)
            return false;
        conflicts.Remove(label, from);
        track.Offset = best.Offset;
        conflicts.Add(label, track.Place);
        return true;
    }

    private void Gather(Track track, Box area)
    {
        var label = track.Label;
        _neighbours.Clear();
        void Add(Box box, Xy drift, double weight, bool isOwn = false) =>
            _neighbours.Add(new(box.Offset(-label.Anchor.X, -label.Anchor.Y), drift - track.Drift, weight, isOwn));
        Add(track.Placement.Marker.Offset(label.Anchor.X, label.Anchor.Y), track.Drift, 1, isOwn: true);
        conflicts.Visit(area, (other, box) =>
        {
            if (other == label || other.IsObstacle && other.Owner == label.Owner)
                return;
            Add(
                box,
                _drifts.GetValueOrDefault(other.Owner),
                other.IsForced || other.Placement is ContinuousPlacement || other.Rank.IsBefore(label.Rank)
                    ? 1
                    : YieldingShare
            );
        });
    }

    /// <param name="overlaps">Whether the label would lie on something that does not yield to it.</param>
    private double Cost(Track track, Xy offset, out bool overlaps)
    {
        var (label, movement, unit) = (track.Label, track.Placement.Style.Movement, 1 / dpiScale);
        var (margin, pull, freedom) = movement switch
        {
            LabelMovement.Minimal => (0, 0.001, 0),
            LabelMovement.Reduced => (3, 0.05, 16),
            _ => (8.0, 0.06, 0.0),
        };
        double moved = (offset - track.Before)?.Length * unit ?? 0;
        double cost =
            (track.Before is null ? Math.Max(0.06, pull) : pull)
                * Math.Max(0, (offset - track.Desired).Length * unit - (track.Before is null ? 0 : freedom))
            + 0.02 * moved * moved;
        Xy half = label.Half + new Xy(label.Padding, label.Padding),
            leader = ContinuousPlacement.Nearest(offset, label.Half);
        cost += pull * Math.Max(0, (leader.Length - track.DesiredDistance) * unit - freedom);
        overlaps = false;
        _tests += _neighbours.Count;
        foreach (ref readonly var other in CollectionsMarshal.AsSpan(_neighbours))
        {
            Xy apart = other.Center - offset,
                both = half + other.Half;
            double gap = Gap(apart, both) * unit,
                own = gap < 0 ? OverlapCost + margin - 4 * gap
                : gap < margin && !other.IsOwn ? (margin - gap) * (margin - gap) / margin
                : 0;
            overlaps |= gap < 0 && other.Weight == 1;
            if (movement != LabelMovement.Minimal && other.Drift != default && gap < 32)
            {
                // What would be hit in a few more maps is given way to now, while a step is enough.
                own +=
                    1.5 * Math.Max(0, 2 - Gap(apart + other.Drift * 3, both) * unit)
                    + 0.6 * Math.Max(0, 2 - Gap(apart + other.Drift * 8, both) * unit);
            }
            if (!other.IsOwn && Polylines.Clip(default, leader, other.Box) != null)
                own += CrossingCost;
            cost += own * other.Weight;
        }
        return cost;

        static double Gap(Xy apart, Xy both) =>
            double.MaxNative(Math.Abs(apart.X) - both.X, Math.Abs(apart.Y) - both.Y);
    }

    /// <param name="Box">From the anchor of the label that is being moved.</param>
    /// <param name="Drift">For each map, as seen from that anchor.</param>
    private readonly record struct Neighbour(Box Box, Xy Drift, double Weight, bool IsOwn)
    {
        public Xy Center { get; } = Box.Center;

        public Xy Half { get; } = new(Box.Width / 2, Box.Height / 2);
    }

    private sealed record Track(Label Label, ContinuousPlacement Placement, Xy Drift)
    {
        public Xy Desired { get; } = Placement.Desired;

        public double DesiredDistance { get; } = ContinuousPlacement.Nearest(Placement.Desired, Label.Half).Length;

        public Xy Offset { get; set; }

        /// <summary>The offset in the map before, while the label is bound to stay near it.</summary>
        public Xy? Before { get; set; }

        public Candidate Place => new(new(Label.Anchor + Offset, TurnedBox.Level, Label.Half.X, Label.Half.Y));
    }
}
