using System.Runtime.CompilerServices;
using MapServer.Rendering.Features;
using MapServer.Rendering.Pixels;
using MapServer.Rendering.Primitives;
using SkiaSharp;

namespace MapServer.Rendering.Rasterizing;

/// <summary>Strokes lines onto an image. They may wait in a mask until <see cref="Flush"/>. Not thread-safe.</summary>
internal sealed unsafe class Stroker : IDisposable
{
    private static readonly Affine Identity = new(Origin: default, StepX: new Xy(1, 0), StepY: new Xy(0, 1));

    private readonly StrokeMask _strokes;
    private readonly uint* _target;
    private readonly int _width;
    private readonly int _height;
    private readonly bool _antialias;

    // These are kept so that a stroke allocates nothing.
    private readonly List<Xy> _lineScratch = [];
    private readonly List<Xy> _offsetScratch = [];
    private readonly List<Xy> _dashScratch = [];
    private readonly Action<ReadOnlySpan<Xy>> _addDash;

    private Pen _pen;
    private bool _hasPendingStrokes;
    private SKSurface? _skia;

    /// <summary>The lines of the current stroke that are left to Skia, if any.</summary>
    private SKPathBuilder? _skiaPath;

    /// <param name="mask">Zeroed memory of <see cref="MaskBytes"/>, which each flush leaves zeroed.</param>
    public Stroker(byte* mask, uint* target, int width, int height, bool antialias)
    {
        _strokes = new StrokeMask((ushort*)mask, width, height);
        _target = target;
        _width = width;
        _height = height;
        _antialias = antialias;
        _addDash = AddDash;
    }

    private Box Area => new(0, 0, _width, _height);

    public static long MaskBytes(int width, int height) =>
        (long)sizeof(ushort) * StrokeMask.CellsPerRow(width) * height;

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
    /// Strokes a shape. Opaque lines of one width and colour wait in the mask, to be blended together.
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
                _strokes.Add(shape.Shapes.PointsOf(part), shape.ToPixels);
            else
                AddDashes(StrokeLine(shape, part, pen.Offset, _lineScratch, _offsetScratch), pen);
        }

        DrawSkiaPath(pen);
    }

    /// <summary>Strokes a line that is already in pixels.</summary>
    public void Stroke(ReadOnlySpan<Xy> line, in Pen pen)
    {
        if (!TryBeginStroke(pen))
            return;

        AddDashes(line, pen);
        DrawSkiaPath(pen);
    }

    public void Dispose()
    {
        _skiaPath?.Dispose();
        _skia?.Dispose();
    }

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
        _strokes.Begin(pen.Width);
        _pen = pen;
        _hasPendingStrokes = true;
        return true;
    }

    /// <summary>
    /// Whether a pen's lines can share the mask with those that wait in it. Translucent lines cannot, since they must
    /// darken where they cross.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool CanJoinPendingStrokes(in Pen pen) =>
        _hasPendingStrokes && pen.Width == _pen.Width && pen.Color == _pen.Color && pen.Color.A == 255 && pen.IsRound;

    public void Flush()
    {
        if (_hasPendingStrokes)
            _strokes.Flush(_target, _pen.Color.Premultiplied, _antialias);
        _hasPendingStrokes = false;
    }

    /// <summary>Adds the dashes of a line that can reach the canvas. A solid line counts as one long dash.</summary>
    private void AddDashes(ReadOnlySpan<Xy> line, in Pen pen)
    {
        _pen = pen;
        var paddedArea = Area.Inflate(pen.Reach, pen.Reach);
        Dasher.Cut(line, pen.Dash, pen.DashOffset, paddedArea, _dashScratch, _addDash);
    }

    /// <summary>Adds a dash to the stroke mask if the pen is round, and otherwise to the path for Skia.</summary>
    private void AddDash(ReadOnlySpan<Xy> dash)
    {
        if (_pen.IsRound)
        {
            _strokes.Add(dash, Identity);
            return;
        }

        _skiaPath ??= new SKPathBuilder();
        _skiaPath.MoveTo((float)dash[0].X, (float)dash[0].Y);
        foreach (var point in dash[1..])
            _skiaPath.LineTo((float)point.X, (float)point.Y);

        bool isClosed = dash.Length > 2 && dash[0] == dash[^1];
        if (isClosed)
            _skiaPath.Close();
    }

    /// <summary>Draws the lines that were left to Skia, if any.</summary>
    private void DrawSkiaPath(in Pen pen)
    {
        if (_skiaPath is null)
            return;

        _skia ??= new Strip((nint)_target, _width, Top: 0, _height).OpenSkia();
        using var builder = _skiaPath;
        using var path = builder.Detach();
        using var paint = pen.ToSkia(_antialias);
        _skiaPath = null;
        _skia.Canvas.DrawPath(path, paint);
    }
}
