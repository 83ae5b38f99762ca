using MapServer.Rendering.Features;
using MapServer.Rendering.Pixels;
using SkiaSharp;

namespace MapServer.Rendering.Rasterizing;

/// <summary>A feature's shape, and where it lands on a canvas.</summary>
internal readonly record struct PlacedShape(Shapes Shapes, int Feature, Affine ToPixels);

/// <summary>Fills, strokes and stamps onto a strip, in pixels from its own top. It belongs to the thread that made it, which has one at a time.</summary>
internal sealed unsafe class VectorCanvas : IDisposable
{
    /// <summary>The masks, which each canvas leaves zeroed for the next.</summary>
    [ThreadStatic]
    private static NativeBuffer? _spareMasks;

    private readonly NativeBuffer _masks;
    private readonly NativeBuffer? _layer;
    private readonly uint* _surface,
        _target;
    private readonly int _width,
        _height;
    private readonly bool _antialias;
    private readonly StrokeMask _strokes;
    private readonly AreaCells _areas;
    private readonly List<Xy> _pixels = [],
        _shifted = [],
        _run = [];
    private readonly Action<ReadOnlySpan<Xy>> _addRun;
    private Pen _pen;
    private bool _pending,
        _finished;
    private SKSurface? _skia;
    private SKPathBuilder? _path;

    /// <param name="ownLayer">Whether to draw apart from the surface until <see cref="Finish"/>. Fills and opacity need that.</param>
    public VectorCanvas(Strip strip, bool antialias, bool ownLayer)
    {
        int height = strip.Height;
        (_width, _height, _antialias, _addRun) = (strip.Width, height, antialias, AddRun);
        long marks = 8L * AreaCells.WordsOf(_width) * height,
            cells = 4L * AreaCells.StrideOf(_width) * height,
            all = marks + cells + 2L * StrokeMask.StrideOf(_width) * height;
        var masks = _spareMasks;
        _spareMasks = null;
        if (masks is null || masks.Capacity < all)
        {
            masks?.Dispose();
            masks = new(all);
            new Span<byte>(masks.Pointer, (int)masks.Capacity).Clear();
        }
        _masks = masks;
        _areas = new((int*)(masks.Pointer + marks), (ulong*)masks.Pointer, _width, height);
        _strokes = new((ushort*)(masks.Pointer + marks + cells), _width, height);

        _surface = (uint*)strip.Address;
        _layer = ownLayer ? new(4L * _width * height) : null;
        _target = _layer is null ? _surface : (uint*)_layer.Pointer;
        if (ownLayer)
            Target.Clear();
    }

    /// <summary>Where the map's origin is in pixels, which anchors textures.</summary>
    public Xy Origin { get; init; }

    public Box Area => new(0, 0, _width, _height);

    private Span<uint> Target => new(_target, _width * _height);

    public void Fill(in PlacedShape shape, in Brush brush)
    {
        bool any = false;
        for (var (part, end) = shape.Shapes.PartsOf(shape.Feature); part < end; part++)
        {
            if (!shape.Shapes.KindOf(part).IsFilled())
                continue;
            _areas.Add(shape.Shapes.PointsOf(part), shape.ToPixels);
            any = true;
        }
        if (!any)
            return;
        Flush();
        _areas.Sweep(_target, brush with { Phase = Origin * -1 }, _antialias);
    }

    /// <summary>Opaque lines of one width and colour wait in the mask, and are blended together.</summary>
    public void Stroke(in PlacedShape shape, in Pen pen)
    {
        if (!Take(pen))
            return;
        for (var (part, end) = shape.Shapes.PartsOf(shape.Feature); part < end; part++)
        {
            if (!shape.Shapes.KindOf(part).IsStroked())
                continue;
            if (pen is { Dash: null, Offset: 0, IsRound: true })
            {
                _strokes.Add(shape.Shapes.PointsOf(part), shape.ToPixels);
                continue;
            }
            _pen = pen;
            Polylines.Dash(
                Course(shape, part, pen.Offset, _pixels, _shifted),
                pen.Dash,
                pen.DashOffset,
                Area.Inflate(pen.Reach, pen.Reach),
                _run,
                _addRun
            );
        }
        StrokePath(pen);
    }

    public void Stroke(ReadOnlySpan<Xy> line, in Pen pen)
    {
        if (!Take(pen))
            return;
        _pen = pen;
        Polylines.Dash(line, pen.Dash, pen.DashOffset, Area.Inflate(pen.Reach, pen.Reach), _run, _addRun);
        StrokePath(pen);
    }

    /// <summary>The line that a stroke follows, in pixels. It lives in one of the two scratch lists.</summary>
    public static ReadOnlySpan<Xy> Course(
        in PlacedShape shape,
        int part,
        double offset,
        List<Xy> first,
        List<Xy> second
    )
    {
        var line = Polylines.InPixels(shape.Shapes.PointsOf(part), shape.ToPixels, first);
        if (offset == 0)
            return line;
        var kind = shape.Shapes.KindOf(part);
        return Polylines.Offset(
            line,
            kind.IsFilled() && Polylines.Area(line) > 0 != (kind == PartKind.Shell) ? -offset : offset,
            second
        );
    }

    public void Stamp(Sprite sprite, int x, int y)
    {
        Flush();
        sprite.Stamp(Target, _width, x, y);
    }

    public void Finish(double opacity)
    {
        Flush();
        _finished = true;
        if (_layer is null)
            return;
        if (opacity < 1)
            Blend.Fade(Target, Color.ToByte(255 * opacity));
        Blend.Over(Target, new(_surface, _width * _height));
    }

    public void Dispose()
    {
        _path?.Dispose();
        _skia?.Dispose();
        _layer?.Dispose();
        if (_finished)
            _spareMasks = _masks;
        else
            _masks.Dispose();
    }

    /// <summary>False if the pen draws nothing.</summary>
    private bool Take(in Pen pen)
    {
        if (pen.Width <= 0 || pen.Color.A == 0)
            return false;
        if (_pending && pen.Width == _pen.Width && pen.Color == _pen.Color && pen.Color.A == 255 && pen.IsRound)
            return true;
        Flush();
        _strokes.Begin(pen.Width);
        (_pen, _pending) = (pen, true);
        return true;
    }

    /// <summary>Draws what was left to Skia, if anything.</summary>
    private void StrokePath(in Pen pen)
    {
        if (_path is null)
            return;
        _skia ??= new Strip((nint)_target, _width, 0, _height).OpenSkia();
        using var builder = _path;
        using var path = builder.Detach();
        using var paint = pen.ToSkia(_antialias);
        _path = null;
        _skia.Canvas.DrawPath(path, paint);
    }

    private void Flush()
    {
        if (_pending)
            _strokes.Flush(_target, _pen.Color.Premultiplied, _antialias);
        _pending = false;
    }

    private void AddRun(ReadOnlySpan<Xy> run)
    {
        if (_pen.IsRound)
        {
            _strokes.Add(run, new(default, new(1, 0), new(0, 1)));
            return;
        }
        (_path ??= new()).MoveTo((float)run[0].X, (float)run[0].Y);
        foreach (var point in run[1..])
            _path.LineTo((float)point.X, (float)point.Y);
        if (run.Length > 2 && run[0] == run[^1])
            _path.Close();
    }
}
