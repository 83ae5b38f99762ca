using System.Runtime.CompilerServices;
using MapServer.Rendering.Features;
using MapServer.Rendering.Primitives;

namespace MapServer.Rendering.Rasterizing;

/// <summary>Strokes lines onto an image. They may wait in a mask until <see cref="Flush"/>. Not thread-safe.</summary>
internal sealed unsafe class Stroker : IDisposable
{
    private static readonly Affine Identity = new(Origin: default, StepX: new Xy(1, 0), StepY: new Xy(0, 1));

    private readonly StrokeMask _mask;
    private readonly LineShaper _shaper;
    private readonly Box _image;
    private readonly uint* _target;
    private readonly bool _antialias;

    // These are kept so that a stroke allocates nothing.
    private readonly List<Xy> _lineScratch = [];
    private readonly List<Xy> _offsetScratch = [];
    private readonly Dasher _dasher;

    private Pen _pen;
    private StrokeInk _ink;
    private bool _hasPendingStrokes;

    /// <param name="mask">Zeroed memory of <see cref="MaskBytes"/>, which each flush leaves zeroed.</param>
    public Stroker(byte* mask, uint* target, int width, int height, bool antialias)
    {
        _image = new Box(0, 0, width, height);
        _mask = new StrokeMask(mask, width, height);
        _shaper = new LineShaper(_mask, _image);
        _dasher = new Dasher(AddDash);
        _target = target;
        _antialias = antialias;
    }

    public static long MaskBytes(int width, int height) => StrokeMask.Bytes(width, height);

    /// <summary>
    /// Returns the line that a stroke follows, in pixels. A positive offset moves a line to its left, and a ring away
    /// from the area that it bounds.
    /// </summary>
    /// <param name="lineScratch">A scratch list, which may hold the result.</param>
    /// <param name="offsetScratch">Another scratch list, which may hold the result.</param>
    public static ReadOnlySpan<Xy> StrokeLine(
        in PlacedShape shape,
        int part,
        double offset,
        List<Xy> lineScratch,
        List<Xy> offsetScratch
    )
    {
        var line = Polylines.InPixels(shape.Shapes.PointsOf(part), shape.ToPixels, lineScratch);
        if (offset == 0)
            return line;

        var kind = shape.Shapes.KindOf(part);
        if (kind.IsFilled())
        {
            bool isClockwise = Polylines.SignedArea(line) > 0;
            bool isShell = kind == PartKind.Shell;
            bool isAreaOnTheLeft = isClockwise != isShell;
            if (isAreaOnTheLeft)
                offset = -offset;
        }

        return Polylines.Offset(line, offset, offsetScratch);
    }

    /// <summary>
    /// Strokes a shape. Opaque round or thin lines of one pen wait in the mask, to be blended together.
    /// </summary>
    public void Stroke(in PlacedShape shape, in Pen pen)
    {
        if (!TryBeginStroke(pen))
            return;

        var (firstPart, endPart) = shape.Shapes.PartsOf(shape.Feature);
        for (int part = firstPart; part < endPart; part++)
        {
            if (!shape.Shapes.KindOf(part).IsStroked())
                continue;

            bool isPlain = pen.Dash is null && pen.Offset == 0 && pen.IsRound;
            if (isPlain)
                _shaper.AddRound(shape.Shapes.PointsOf(part), shape.ToPixels);
            else
                AddLine(StrokeLine(shape, part, pen.Offset, _lineScratch, _offsetScratch), pen);
        }
    }

    /// <summary>Strokes a line that is already in pixels.</summary>
    public void Stroke(ReadOnlySpan<Xy> line, in Pen pen)
    {
        if (TryBeginStroke(pen))
            AddLine(line, pen);
    }

    /// <summary>
    /// Has the mask under a box fetched, if lines have been drawn before and so are likely to follow.
    /// </summary>
    public void PrefetchUnder(DirtyBounds box)
    {
        if (_pen.Width > 0)
            _mask.PrefetchUnder(box);
    }

    /// <summary>Draws the lines that wait in the mask.</summary>
    public void Flush()
    {
        if (!_hasPendingStrokes)
            return;

        _shaper.Finish();
        _mask.Flush(_target, _ink);
        _hasPendingStrokes = false;
    }

    public void Dispose() => _shaper.Dispose();

    /// <summary>
    /// Readies the stroke mask for a pen, and first draws any waiting lines that the pen cannot join. Returns false if
    /// the pen draws nothing.
    /// </summary>
    private bool TryBeginStroke(in Pen pen)
    {
        if (pen.Width <= 0 || pen.Color.A == 0)
            return false;
        if (CanJoinPendingStrokes(pen))
            return true;

        Flush();
        if (pen != _pen)
            TakePen(pen);
        _shaper.BeginStroke();
        _hasPendingStrokes = true;
        return true;
    }

    /// <summary>A line under one pixel wide is drawn fainter.</summary>
    private void TakePen(in Pen pen)
    {
        _pen = pen;
        _ink = new StrokeInk(pen.Color.Premultiplied, strength: (float)Math.Min(1, pen.Width), _antialias);
        _shaper.TakePen(pen);
    }

    /// <summary>
    /// Whether a pen's lines can share the mask with those that wait in it. Translucent lines cannot, since they must
    /// darken where they cross. Nor can wide lines with flat ends or corners, whose seams depend on being blended
    /// apart.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool CanJoinPendingStrokes(in Pen pen)
    {
        bool looksTheSame = _hasPendingStrokes && pen.Width == _pen.Width && pen.Color == _pen.Color;
        bool hasSameShape = pen.Cap == _pen.Cap && pen.Join == _pen.Join;
        bool needsNoBlending = pen.IsRound || (pen.IsThinAndSolid && _pen.IsThinAndSolid);
        return looksTheSame && hasSameShape && needsNoBlending && pen.Color.A == byte.MaxValue;
    }

    private void AddLine(ReadOnlySpan<Xy> line, in Pen pen)
    {
        if (line.IsEmpty)
            return;

        if (pen.Dash is null)
            AddDash(line, line);
        else
            _dasher.Cut(line, pen.Dash, pen.DashOffset, _image.Inflate(pen.Reach, pen.Reach));
    }

    /// <summary>Adds a dash of a line. A solid line counts as one long dash.</summary>
    private void AddDash(ReadOnlySpan<Xy> dash, ReadOnlySpan<Xy> line)
    {
        if (_pen.IsRound)
            _shaper.AddRound(dash, Identity);
        else
            _shaper.Add(dash, line);
    }
}
