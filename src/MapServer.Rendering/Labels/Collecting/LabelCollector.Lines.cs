using MapServer.Rendering.Features;
using MapServer.Rendering.Labels.Placements;
using MapServer.Rendering.Primitives;
using MapServer.Rendering.Rasterizing;
using MapServer.Rendering.Styles;
using MapServer.Rendering.Text;

namespace MapServer.Rendering.Labels.Collecting;

// Labels along lines and outlines.
internal sealed partial class LabelCollector
{
    /// <summary>The furthest that a label slides along its line to find room, at scale 1.</summary>
    private const double MaxSlidePixels = 160;

    /// <summary>A label is given this many times its length of line, as letters beside a bend need more.</summary>
    private const double BendAllowance = 1.15;

    /// <summary>Rounding changes the length of a line by far less than this.</summary>
    private const double LengthTolerancePixels = 0.01;

    /// <summary>Curved text has its line smoothed over this many half heights, and straight text over one.</summary>
    private const int CurveSmoothingHalfHeights = 3;

    /// <summary>A remembered label stays on a line that passes within this many of its half heights.</summary>
    private const int RememberedHalfHeights = 4;

    /// <summary>The low bits of a label's ordinal hold its slot, and the bits above them its stretch.</summary>
    private const int SlotBits = 40;

    /// <summary>Finds the middle of a line, or of its longest visible stretch. Null if none is visible.</summary>
    private Xy? MiddleOfLine(in LabelSubject subject)
    {
        if (!region.Clip)
            return subject.FindAnchor();

        var stretches = StretchesOf(subject.Shape);
        if (stretches.Count == 0)
            return null;

        var longest = Longest(stretches);
        return longest.Route.At(longest.Middle);
    }

    /// <summary>
    /// Adds the labels of a line. They lie at even steps from its middle, and in a session first where they were.
    /// Each may slide along the line to find room.
    /// </summary>
    private void AddAlongLines(in LabelSubject subject, bool curved)
    {
        var style = subject.Rule.Style;
        var text = subject.Rule.TextOf(subject.Feature, oneLine: curved || style.Rotate);
        if (text is null)
            return;

        var halfSize = subject.Rule.LookOf(subject.Feature).HalfSizeOf(text);
        var lineText = new LineText(text, halfSize, curved, Gap: style.Gap * _dpiScale);
        var stretches = StretchesOf(subject.Shape);
        if (stretches.Count == 0)
            return;

        var remembered = RememberedSpots(subject, stretches, halfSize);
        foreach (var spot in remembered)
            AddOnLine(subject, lineText, spot, ordinal: 0, Standing.Remembered);

        if (lineText.Repeats)
        {
            for (int i = 0; i < stretches.Count; i++)
                AddAlongStretch(subject, lineText, stretches[i], stretchIndex: i, remembered);
        }
        else if (remembered.Count == 0)
        {
            AddAlongStretch(subject, lineText, Longest(stretches), stretchIndex: 0, remembered);
        }
    }

    /// <summary>
    /// Adds a label for each slot of a stretch that lies in the region. Slot 0 is the middle of the stretch, and the
    /// others count steps from there in both directions.
    /// </summary>
    private void AddAlongStretch(
        in LabelSubject subject,
        in LineText text,
        LineStretch stretch,
        int stretchIndex,
        List<LineSpot> remembered
    )
    {
        if (stretch.Length < Math.Max(1, subject.Rule.Style.MinLength * _dpiScale))
            return;

        double middle = stretch.Middle;
        double step = 2 * text.HalfSize.X + text.Gap;
        double slotsEachSide = 0;
        if (text.Repeats)
            slotsEachSide = Math.Max(0, Math.Floor((stretch.To - middle - text.HalfSize.X) / step));

        // A line that is not clipped can be far longer than the region, so only its parts near the region are walked.
        var nearRegion = region.Clip ? [(stretch.From, stretch.To)] : stretch.Route.Within(region.Area.Inflate(1, 1));
        long lastVisitedSlot = long.MinValue;
        foreach (var (from, to) in nearRegion)
        {
            double firstSlotInRange = Math.Ceiling((from - middle) / step);
            long firstSlot = (long)Math.Max(-slotsEachSide, firstSlotInRange);
            double lastSlot = Math.Min(slotsEachSide, (to - middle) / step);
            for (long slot = Math.Max(lastVisitedSlot + 1, firstSlot); slot <= lastSlot; slot++)
            {
                lastVisitedSlot = slot;
                var spot = new LineSpot(stretch, middle + slot * step);
                if (!region.Holds(spot.Position) || IsNearAny(spot, remembered, step))
                    continue;

                long ordinal = ((long)stretchIndex << SlotBits) ^ slot;
                AddOnLine(subject, text, spot, ordinal, slot == 0 ? Standing.First : Standing.Repeat);
            }
        }
    }

    /// <summary>Adds one label at a spot of its line.</summary>
    private void AddOnLine(in LabelSubject subject, in LineText text, LineSpot spot, long ordinal, Standing standing)
    {
        var placement = PlacementAround(spot, text, subject.Rule.Style);
        var label = _factory.Create(
            subject,
            spot.Position,
            placement,
            text.Measured,
            ordinal,
            standing: standing,
            repeatGap: text.Gap
        );
        labels.Add(label);
    }

    /// <summary>Gives the places on a smoothed copy of the piece of line that a label may slide along.</summary>
    private Placement PlacementAround(LineSpot spot, in LineText text, LabelStyle style)
    {
        var (stretch, distance) = spot;
        double wantedSlide = text.Repeats ? Math.Max(text.Gap, text.HalfSize.X) : double.MaxValue;
        double slide = Math.Min(wantedSlide, MaxSlidePixels * _dpiScale);
        double toNearerEnd = Math.Min(distance - stretch.From, stretch.To - distance);
        double roomEachSide = Math.Min(text.HalfSize.X * BendAllowance + slide, toNearerEnd);

        // Smoothing never lengthens a line, so it is spared where the text cannot fit.
        bool followsLine = text.IsCurved || style.Rotate;
        if (followsLine && roomEachSide < text.HalfSize.X - LengthTolerancePixels)
            return ShortLinePlacement.Instance;

        double smoothingWidth = (text.IsCurved ? CurveSmoothingHalfHeights : 1) * text.HalfSize.Y;
        var route = stretch.Route.Smoothed(distance - roomEachSide, distance + roomEachSide, smoothingWidth);
        return new PathPlacement(route, style, text.IsCurved, stretch.InsideIsLeft, _dpiScale);
    }

    /// <summary>Lists a feature's lines in pixels. Where features are clipped, it lists their visible parts.</summary>
    private List<LineStretch> StretchesOf(in PlacedShape shape)
    {
        var (firstPart, endPart) = shape.Shapes.PartsOf(shape.Feature);
        var stretches = new List<LineStretch>(endPart - firstPart);
        for (int part = firstPart; part < endPart; part++)
        {
            var kind = shape.Shapes.KindOf(part);
            if (!kind.IsStroked())
                continue;

            var line = Polylines.InPixels(shape.Shapes.PointsOf(part), shape.ToPixels, _scratchPoints);
            var route = new Route(line.ToArray());
            bool insideIsLeft = kind.IsFilled() && IsInsideLeft(line, kind);
            var ranges = region.Clip ? route.Within(region.Area) : [(0, route.Length)];
            foreach (var (from, to) in ranges)
                stretches.Add(new LineStretch(route, from, to, insideIsLeft));
        }

        return stretches;
    }

    /// <summary>Finds the spots where the previous map labelled the feature's line, if a label still fits.</summary>
    private List<LineSpot> RememberedSpots(in LabelSubject subject, List<LineStretch> stretches, Xy halfSize)
    {
        List<LineSpot> spots = [];
        if (region.Memory is null)
            return spots;

        double tolerance = RememberedHalfHeights * halfSize.Y + Math.Abs(subject.Rule.Style.LineOffset) * _dpiScale;
        foreach (var previous in region.Memory.FindAll(_factory.IdentityOf(subject)))
        {
            foreach (var stretch in stretches)
            {
                if (stretch.Route.PointCount < 2)
                    continue;

                var spot = new LineSpot(stretch, stretch.Route.Locate(previous.Anchor));
                bool fits = spot.Distance - stretch.From >= halfSize.X && stretch.To - spot.Distance >= halfSize.X;
                if (fits && (spot.Position - previous.Anchor).Length <= tolerance)
                {
                    spots.Add(spot);
                    break;
                }
            }
        }

        return spots;
    }

    /// <summary>Tells whether the area is left of a ring: true for anticlockwise shells and clockwise holes.</summary>
    private static bool IsInsideLeft(ReadOnlySpan<Xy> ring, PartKind kind)
    {
        bool isClockwise = Polylines.SignedArea(ring) > 0;
        return kind == PartKind.Shell ? !isClockwise : isClockwise;
    }

    private static LineStretch Longest(List<LineStretch> stretches) =>
        stretches.Count == 1 ? stretches[0] : stretches.MaxBy(stretch => stretch.Length);

    private static bool IsNearAny(LineSpot spot, List<LineSpot> others, double maxDistance)
    {
        foreach (var other in others)
        {
            if (other.Stretch == spot.Stretch && Math.Abs(other.Distance - spot.Distance) < maxDistance)
                return true;
        }

        return false;
    }

    /// <summary>The part of a line between two distances along it.</summary>
    /// <param name="InsideIsLeft">For an outline, whether the area lies to the left of the line.</param>
    private readonly record struct LineStretch(Route Route, double From, double To, bool InsideIsLeft)
    {
        public double Length => To - From;

        public double Middle => (From + To) / 2;
    }

    /// <summary>A spot on a stretch, by its distance from the start of the whole line.</summary>
    private readonly record struct LineSpot(LineStretch Stretch, double Distance)
    {
        public Xy Position => Stretch.Route.At(Distance);
    }

    /// <summary>The text that all labels of one line share.</summary>
    /// <param name="Gap">The pixels between repeats, or 0 if the line gets one label.</param>
    private readonly record struct LineText(MeasuredText Measured, Xy HalfSize, bool IsCurved, double Gap)
    {
        public bool Repeats => Gap != 0;
    }
}
