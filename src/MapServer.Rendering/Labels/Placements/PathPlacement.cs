using MapServer.Rendering.Styles;
using MapServer.Rendering.Text;

namespace MapServer.Rendering.Labels.Placements;

/// <summary>
/// Proposes places along a stretch of a line, from its middle outwards. The text is straight, or follows the curve
/// letter by letter.
/// </summary>
/// <param name="insideIsLeft">For an outline, whether the area lies to the left in the direction of the line.</param>
internal sealed class PathPlacement(Route route, LabelStyle style, bool curved, bool insideIsLeft, double dpiScale)
    : Placement
{
    /// <summary>Beyond this turn from the first letter, a word no longer reads as one.</summary>
    private const double MaxTurnDegrees = 75;

    /// <summary>A letter is upside down if the x of its baseline's unit vector is not above this.</summary>
    private const double MinUprightAxisX = -0.2;

    /// <summary>This bias makes text on a vertical line read upwards, whichever way rounding tips the line.</summary>
    private const double VerticalLineBias = -1e-4;

    /// <summary>The line under straight text is tested at this many points on each side of the middle.</summary>
    private const int StraightnessSamples = 4;

    /// <summary>The bounds of the route are found from points this far apart along the line.</summary>
    private const double BoundsSamplePixels = 8;

    // The limits of the factor that corrects the step between two letters beside a bend.
    private const double MinStepCorrection = 0.5;
    private const double MaxStepCorrection = 2;

    // The directions in which text can be read, as factors for distances along the line.
    private const int Forward = 1;
    private const int Backward = -1;

    private const int MaxBoxesOnStack = 64;

    private const long BytesPerRoutePoint = 24;
    private const long BytesOfClusterBoxes = 600;

    private static readonly double CosOfMaxTurn = double.CosPi(MaxTurnDegrees / 180);

    public override int Count => style.Attempts;

    public override long Bytes => BytesPerRoutePoint * route.PointCount + (curved ? BytesOfClusterBoxes : 0);

    public override bool IsAlongLine => true;

    /// <summary>Whether the text stays horizontal, whichever way the line runs.</summary>
    private bool IsLevel => !curved && !style.Rotate;

    public override Candidate Propose(Label label, int index)
    {
        double halfLength = IsLevel ? 0 : label.HalfSize.X;
        double maxSlide = route.Length / 2 - halfLength;
        if (maxSlide < 0)
            return Candidate.Unusable(Hindrance.Length);

        double middle = MiddleOfCandidate(index, maxSlide);
        double halfChord = Math.Max(halfLength, 1);
        var chord = route.At(middle + halfChord) - route.At(middle - halfChord);
        if (chord.Length == 0)
            return Candidate.Unusable(Hindrance.Bend);

        var along = chord * (1 / chord.Length);
        int direction = ReadingDirection(along);
        var axis = IsLevel ? TurnedBox.Level : along * direction;
        var box = new TurnedBox(route.At(middle), axis, label.HalfSize.X, label.HalfSize.Y);
        var up = new Xy(along.Y, -along.X) * direction;
        double lift = Lift(direction, box.Extent(up));
        if (curved)
            return ProposeOnCurve(label, middle, direction, lift);

        if (!IsLevel && LineLeavesBox(box, middle, up))
            return Candidate.Unusable(Hindrance.Bend);
        return new Candidate(box with { Center = box.Center + up * lift });
    }

    /// <summary>Gives a box around the whole route, wide enough for text on either side of it.</summary>
    public override Box CandidateBounds(Label label)
    {
        var routeBounds = Box.Empty;
        int steps = (int)(route.Length / BoundsSamplePixels) + 1;
        for (int i = 0; i <= steps; i++)
            routeBounds = routeBounds.Union(Box.Around(route.At(route.Length * i / steps)));

        double height = 2 * label.HalfSize.Y;
        double extent = IsLevel ? label.HalfSize.Length : height;
        double maxLift = Math.Max(Math.Abs(Lift(Forward, extent)), Math.Abs(Lift(Backward, extent)));
        double margin = BoundsSamplePixels / 2 + extent + maxLift + (curved ? height : 0);
        return routeBounds.Inflate(margin, margin);
    }

    /// <summary>
    /// Gives the distance along the route of a candidate's middle. The first is the route's own middle, and the others
    /// lie ever further ahead and behind in turn.
    /// </summary>
    private double MiddleOfCandidate(int index, double maxSlide)
    {
        int steps = (index + 1) / 2;
        int stepsEachSide = Math.Max(1, Count / 2);
        int side = index % 2 == 0 ? Backward : Forward;
        return route.Length / 2 + maxSlide * steps / stepsEachSide * side;
    }

    /// <summary>Gives Backward where text that ran with its line would be upside down, and otherwise Forward.</summary>
    private int ReadingDirection(Xy along)
    {
        bool staysUpright = curved || !style.UpsideDown;
        bool runsLeft = along.X + along.Y * VerticalLineBias < 0;
        return staysUpright && runsLeft ? Backward : Forward;
    }

    /// <summary>Tells whether the line bends out of the top or bottom of straight text that is centred on it.</summary>
    private bool LineLeavesBox(in TurnedBox box, double middle, Xy up)
    {
        for (int sample = -StraightnessSamples; sample <= StraightnessSamples; sample++)
        {
            var point = route.At(middle + box.HalfWidth * sample / StraightnessSamples);
            if (Math.Abs((point - box.Center).Dot(up)) > box.HalfHeight)
                return true;
        }

        return false;
    }

    /// <summary>Gives how far the label's middle lies above the line, as the label is read.</summary>
    private double Lift(int direction, double halfHeight)
    {
        int side = style.Align switch
        {
            LineAlignment.Above => 1,
            LineAlignment.Below => -1,
            LineAlignment.Left => direction,
            LineAlignment.Right => -direction,
            LineAlignment.Inside => insideIsLeft ? direction : -direction,
            LineAlignment.Outside => insideIsLeft ? -direction : direction,
            _ => 0,
        };
        double lineOffset = style.LineOffset * dpiScale;
        return side == 0 ? lineOffset : side * (halfHeight + lineOffset);
    }

    /// <summary>Walks along the route and gives each cluster of glyphs a box, unless the text bends too much.</summary>
    private Candidate ProposeOnCurve(Label label, double middle, int direction, double lift)
    {
        var clusters = label.Text!.Shaped.Clusters;
        double textWidth = clusters[^1].End - clusters[0].Start;
        double margin = label.HalfSize.X - textWidth / 2;
        double halfChord = label.HalfSize.Y / 2;
        double cosOfMaxBend = double.CosPi(style.MaxBend / 180);

        // Many candidates bend too much, so the boxes move to the heap only when all of them are found.
        int count = clusters.Length;
        var boxes = count <= MaxBoxesOnStack ? stackalloc TurnedBox[count] : new TurnedBox[count];
        var bounds = Box.Empty;
        double distance = middle + direction * clusters[0].Start;
        for (int i = 0; i < boxes.Length; i++)
        {
            double previousMiddle = i == 0 ? clusters[0].Start : clusters[i - 1].Middle;
            double advance = clusters[i].Middle - previousMiddle;
            var pose = PoseAt(distance + direction * advance, direction, halfChord, lift);

            // Beside a bend the letters' own track is longer or shorter than the line, so the step is corrected once.
            if (i > 0 && lift != 0)
            {
                double actualAdvance = (pose.Origin - boxes[i - 1].Center).Length;
                advance *= Math.Clamp(advance / actualAdvance, MinStepCorrection, MaxStepCorrection);
                pose = PoseAt(distance + direction * advance, direction, halfChord, lift);
            }
            distance += direction * advance;

            var axis = pose.Axis;
            bool isUpright = axis.X > MinUprightAxisX;
            bool bendsTooMuch =
                i > 0 && (axis.Dot(boxes[i - 1].Axis) < cosOfMaxBend || axis.Dot(boxes[0].Axis) < CosOfMaxTurn);
            if (!isUpright || bendsTooMuch)
                return Candidate.Unusable(Hindrance.Bend);
            if (distance < 0 || distance > route.Length)
                return Candidate.Unusable(Hindrance.Length);

            boxes[i] = new TurnedBox(pose.Origin, axis, clusters[i].Width / 2 + margin, label.HalfSize.Y);
            bounds = bounds.Union(boxes[i].Bounds);
        }

        return new Candidate(TurnedBox.Of(bounds), Clusters: boxes.ToArray());
    }

    /// <summary>Gives the middle and the axis of a letter, which is turned like a short chord of the route.</summary>
    private Pose PoseAt(double distance, int direction, double halfChord, double lift)
    {
        var chord = (route.At(distance + halfChord) - route.At(distance - halfChord)) * direction;
        var axis = chord * (1 / chord.Length);
        var up = new Xy(axis.Y, -axis.X);
        return new Pose(route.At(distance) + up * lift, axis);
    }
}
