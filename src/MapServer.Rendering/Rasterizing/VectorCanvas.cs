using MapServer.Rendering.Features;
using MapServer.Rendering.Pixels;

namespace MapServer.Rendering.Rasterizing;

/// <summary>
/// Fills, strokes and stamps onto a strip, in pixels from the strip's own top. Areas go through
/// <see cref="SmallAreaCells"/> or <see cref="AreaCells"/>, and lines through <see cref="Stroker"/>. A canvas belongs
/// to the thread that made it, and a thread has one canvas at a time.
/// </summary>
internal sealed unsafe class VectorCanvas : IDisposable
{
    /// <summary>The memory of the masks, which each finished canvas leaves zeroed for the thread's next.</summary>
    [ThreadStatic]
    private static NativeBuffer? _spareMasks;

    // The size of the pixels that are drawn on. A layer can be a little larger than its strip.
    private readonly int _width;
    private readonly int _height;
    private readonly bool _antialias;

    private readonly NativeBuffer _masks;
    private readonly Stroker _stroker;
    private readonly AreaCells _areas;
    private readonly SmallAreaCells _smallAreas;

    private readonly Strip _strip;
    private readonly NativeBuffer? _layer;

    /// <summary>The pixels that are drawn on: the layer if there is one, and otherwise the surface.</summary>
    private readonly uint* _target;

    private bool _isFinished;

    /// <param name="useSeparateLayer">
    /// Whether to draw apart from the surface until <see cref="Finish"/>. Fills and opacity need that.
    /// </param>
    public VectorCanvas(Strip strip, bool antialias, bool useSeparateLayer)
    {
        _strip = strip;
        _width = useSeparateLayer ? LayerWidth(strip.Width) : strip.Width;
        _height = useSeparateLayer ? LayerHeight(strip.Height) : strip.Height;
        _antialias = antialias;

        long touchedBytes = (long)sizeof(ulong) * AreaCells.WordsPerRow(_width) * _height;
        long areaBytes = (long)sizeof(int) * AreaCells.CellsPerRow(_width) * _height;
        long strokeBytes = Stroker.MaskBytes(_width, _height);
        _masks = TakeZeroedMasks(SmallAreaCells.Bytes + touchedBytes + areaBytes + strokeBytes);
        _smallAreas = new SmallAreaCells(_masks.Pointer, _width, _height);
        byte* touched = _masks.Pointer + SmallAreaCells.Bytes;
        byte* areaCells = touched + touchedBytes;
        byte* strokeCells = areaCells + areaBytes;
        _areas = new AreaCells((int*)areaCells, (ulong*)touched, _width, _height);

        _target = (uint*)strip.Address;
        if (useSeparateLayer)
        {
            _layer = new NativeBuffer((long)sizeof(uint) * _width * _height);
            _target = (uint*)_layer.Pointer;
            Target.Clear();
        }

        _stroker = new Stroker(strokeCells, _target, _width, _height, antialias);
    }

    /// <summary>Where the map's origin is in pixels, which anchors textures.</summary>
    public Xy Origin { get; init; }

    public Box Area => new(0, 0, _strip.Width, _strip.Height);

    private Span<uint> Target => new(_target, _width * _height);

    public void Fill(in PlacedShape shape, in Brush brush)
    {
        if (shape.Shapes.DimensionOf(shape.Feature) != GeometryDimensions.Areas)
            return;

        _stroker.Flush();
        if (_layer is not null && _smallAreas.TryFill(shape, _target, brush, _antialias, _stroker))
            return;

        var (firstPart, endPart) = shape.Shapes.PartsOf(shape.Feature);
        for (int part = firstPart; part < endPart; part++)
        {
            if (shape.Shapes.KindOf(part).IsFilled())
                _areas.Add(shape.Shapes.PointsOf(part), shape.ToPixels);
        }

        // A texture starts at the map's origin, so the canvas's first pixel lies at minus the origin within it.
        var anchoredBrush = brush with { Phase = Origin * -1 };
        _areas.Sweep(_target, anchoredBrush, _antialias);
    }

    /// <summary>Paints one pixel as the edge of an area would.</summary>
    /// <param name="coverage">How much of the pixel is covered, from 0 to 255.</param>
    public void FillPixel(int x, int y, uint color, uint coverage)
    {
        _stroker.Flush();
        uint* row = _target + (long)y * _width;
        new Brush(color).Paint(row, x, x + 1, y, coverage);
    }

    public void Stroke(in PlacedShape shape, in Pen pen) => _stroker.Stroke(shape, pen);

    /// <summary>Strokes a line that is already in pixels.</summary>
    public void Stroke(ReadOnlySpan<Xy> line, in Pen pen) => _stroker.Stroke(line, pen);

    public void Stamp(Sprite sprite, int x, int y)
    {
        _stroker.Flush();
        sprite.Stamp(Target, _width, x, y);
    }

    /// <summary>Draws the lines that still wait, and blends the layer, if there is one, onto the surface.</summary>
    public void Finish(double opacity)
    {
        _stroker.Flush();
        _isFinished = true;
        if (_layer is null)
            return;

        if (opacity < 1)
            Blend.Fade(Target, Color.ToByte(255 * opacity));
        for (int y = 0; y < _strip.Height; y++)
            Blend.Over(Target.Slice(y * _width, _strip.Width), _strip.Row(_strip.Top + y));
    }

    public void Dispose()
    {
        _stroker.Dispose();
        _layer?.Dispose();

        // The masks of an unfinished canvas may not be zero, so they cannot be passed on.
        if (_isFinished)
            _spareMasks = _masks;
        else
            _masks.Dispose();
    }

    /// <summary>
    /// Rounds a width up to an odd number of cache lines. With a width such as 1024, all the rows under a shape would
    /// compete for the same few places in the processor's cache.
    /// </summary>
    private static int LayerWidth(int width)
    {
        int cacheLines = (width + Prefetch.PixelsPerCacheLine - 1) / Prefetch.PixelsPerCacheLine;
        return (cacheLines | 1) * Prefetch.PixelsPerCacheLine;
    }

    private static int LayerHeight(int height) =>
        (height + SmallAreaCells.StepRows - 1) / SmallAreaCells.StepRows * SmallAreaCells.StepRows;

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
}
