using System.Runtime.CompilerServices;
using MapServer.Rendering.Features;
using MapServer.Rendering.Pixels;
using MapServer.Rendering.Primitives;
using SkiaSharp;

namespace MapServer.Rendering.Rasterizing;

/// <summary>
/// Fills, strokes and stamps onto a strip, in pixels from the strip's own top. Areas go through
/// <see cref="AreaCells"/>, round lines through <see cref="StrokeMask"/>, and other lines through Skia. A canvas
/// belongs to the thread that made it, and a thread has one canvas at a time.
/// </summary>
internal sealed unsafe class VectorCanvas : IDisposable
{
    private static readonly Affine Identity = new(Origin: default, StepX: new Xy(1, 0), StepY: new Xy(0, 1));

    /// <summary>The memory of the masks, which each finished canvas leaves zeroed for the thread's next.</summary>
    [ThreadStatic]
    private static NativeBuffer? _spareMasks;

    private readonly int _width;
    private readonly int _height;
    private readonly bool _antialias;

    private readonly NativeBuffer _masks;
    private readonly StrokeMask _strokes;
    private readonly AreaCells _areas;

    private readonly uint* _surface;
    private readonly NativeBuffer? _layer;

    /// <summary>The pixels that are drawn on: the layer if there is one, and otherwise the surface.</summary>
    private readonly uint* _target;

    // These are kept so that a stroke allocates nothing.
    private readonly List<Xy> _lineScratch = [];
    private readonly List<Xy> _offsetScratch = [];
    private readonly List<Xy> _dashScratch = [];
    private readonly Action<ReadOnlySpan<Xy>> _addDash;

    private Pen _pen;
    private bool _hasPendingStrokes;
    private bool _isFinished;
    private SKSurface? _skia;

    /// <summary>The lines of the current stroke that are left to Skia, if any.</summary>
    private SKPathBuilder? _skiaPath;

    /// <param name="useSeparateLayer">
    /// Whether to draw apart from the surface until <see cref="Finish"/>. Fills and opacity need that.
    /// </param>
    public VectorCanvas(Strip strip, bool antialias, bool useSeparateLayer)
    {
        _width = strip.Width;
        _height = strip.Height;
        _antialias = antialias;
        _addDash = AddDash;

        long touchedBytes = (long)sizeof(ulong) * AreaCells.WordsPerRow(_width) * _height;
        long areaBytes = (long)sizeof(int) * AreaCells.CellsPerRow(_width) * _height;
        long strokeBytes = (long)sizeof(ushort) * StrokeMask.CellsPerRow(_width) * _height;
        _masks = TakeZeroedMasks(touchedBytes + areaBytes + strokeBytes);
        byte* touched = _masks.Pointer;
        byte* areaCells = touched + touchedBytes;
        byte* strokeCells = areaCells + areaBytes;
        _areas = new AreaCells((int*)areaCells, (ulong*)touched, _width, _height);
        _strokes = new StrokeMask((ushort*)strokeCells, _width, _height);

        _surface = (uint*)strip.Address;
        _target = _surface;
        if (useSeparateLayer)
        {
            _layer = new NativeBuffer((long)sizeof(uint) * _width * _height);
            _target = (uint*)_layer.Pointer;
            Target.Clear();
        }
    }

    /// <summary>Where the map's origin is in pixels, which anchors textures.</summary>
    public Xy Origin { get; init; }

    public Box Area => new(0, 0, _width, _height);

    private Span<uint> Target => new(_target, _width * _height);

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

    public void Fill(in PlacedShape shape, in Brush brush)
    {
        bool hasRings = false;
        var (firstPart, endPart) = shape.Shapes.PartsOf(shape.Feature);
        for (int part = firstPart; part < endPart; part++)
        {
            if (!shape.Shapes.KindOf(part).IsFilled())
                continue;

            _areas.Add(shape.Shapes.PointsOf(part), shape.ToPixels);
            hasRings = true;
        }
        if (!hasRings)
            return;

        FlushStrokes();

        // A texture starts at the map's origin, so the canvas's first pixel lies at minus the origin within it.
        var anchoredBrush = brush with { Phase = Origin * -1 };
        _areas.Sweep(_target, anchoredBrush, _antialias);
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

    public void Stamp(Sprite sprite, int x, int y)
    {
        FlushStrokes();
        sprite.Stamp(Target, _width, x, y);
    }

    /// <summary>Draws the lines that still wait, and blends the layer, if there is one, onto the surface.</summary>
    public void Finish(double opacity)
    {
        FlushStrokes();
        _isFinished = true;
        if (_layer is null)
            return;

        if (opacity < 1)
            Blend.Fade(Target, Color.ToByte(255 * opacity));
        Blend.Over(Target, new Span<uint>(_surface, _width * _height));
    }

    public void Dispose()
    {
        _skiaPath?.Dispose();
        _skia?.Dispose();
        _layer?.Dispose();

        // The masks of an unfinished canvas may not be zero, so they cannot be passed on.
        if (_isFinished)
            _spareMasks = _masks;
        else
            _masks.Dispose();
    }

    /// <summary>Takes the thread's spare masks if they are large enough, and otherwise makes new ones.</summary>
    private static NativeBuffer TakeZeroedMasks(long bytes)
    {
        var spare = _spareMasks;
        _spareMasks = null;
        if (spare is not null && spare.Capacity >= bytes)
            return spare;

        spare?.Dispose();
        var masks = new NativeBuffer(bytes);
        new Span<byte>(masks.Pointer, (int)masks.Capacity).Clear();
        return masks;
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

        FlushStrokes();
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

    private void FlushStrokes()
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
